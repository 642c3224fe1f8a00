"""One solve, from an instance and its settings to a checked result."""
