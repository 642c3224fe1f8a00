"""Experiments and sweeps: many runs, whose results are stored on disk and compared."""
