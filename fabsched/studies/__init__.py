"""Experiments and sweeps: many runs over a cluster, kept on disk and compared."""
