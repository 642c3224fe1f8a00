"""Spreading the many runs of an experiment or a sweep over a Ray cluster."""
