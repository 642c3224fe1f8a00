"""The search algorithms that run on one island. Nothing here depends on Ray."""
