"""Recording runs in MLflow.

Only `client` and `writer` import MLflow. They run in a child process, never in one that searches.
"""
