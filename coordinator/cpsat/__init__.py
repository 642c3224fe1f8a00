"""The `exact` algorithm: the problem as a constraint program for OR-Tools CP-SAT."""
