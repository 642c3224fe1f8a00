"""Recording runs in MLflow. Only `client` imports it, and never in a process that searches."""
