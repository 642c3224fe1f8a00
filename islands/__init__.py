"""The search of one subpopulation. Nothing here knows of Ray."""
