"""Instances, schedules, their files, and the arrays that kernels read."""
