"""Experiments and sweeps: many runs on Ray, whose results are stored on disk and compared."""
