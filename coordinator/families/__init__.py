"""The families of algorithms: one description of each, and finding one by a name."""
