"""Proven lower bounds on the cost."""
