"""The particle swarm and the bee colony that the paper compares with, on its decoder."""
