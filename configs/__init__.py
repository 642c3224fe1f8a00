"""Validated settings, the TOML presets, and the file reading and errors common to all input."""
