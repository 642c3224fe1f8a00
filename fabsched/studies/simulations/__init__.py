"""Experiments and sweeps whose runs are simulations of a fab."""
