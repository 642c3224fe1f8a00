"""The epoch loop that runs a strategy over islands. Nothing here knows of Ray."""
