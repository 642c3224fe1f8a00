"""The epoch loop that runs a strategy over islands. Nothing here imports Ray."""
