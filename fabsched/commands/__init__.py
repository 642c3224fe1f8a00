"""The implementation of each command. `fabsched.cli` declares their arguments."""
