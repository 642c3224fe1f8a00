"""The particle swarm and the bee colony that the paper compares against. Both use its decoder."""
