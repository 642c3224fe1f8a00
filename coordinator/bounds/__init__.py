"""Proven lower bounds on the cost: simple closed-form ones, and one by column generation."""
