"""Strategies: what the coordinator asks of the islands in each epoch, and what migrates."""
