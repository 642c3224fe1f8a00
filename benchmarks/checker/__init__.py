"""A plain checker of the simulator's log, written from the docs and sharing no code with it."""
