"""Recording runs in MLflow.

Only the `client` module imports MLflow. It runs as a child process, never in one that searches.
"""
