"""Epochs, migration and exhaustive search. The only package that starts Ray or makes actors."""
