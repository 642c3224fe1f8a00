"""Helpers for every kind of user input: decoding files, and reporting errors in them."""
