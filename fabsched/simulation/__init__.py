"""Simulating a fab, or one area of it, under a policy."""
