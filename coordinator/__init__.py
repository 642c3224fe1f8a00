"""The coordinator: it gives the islands their work, collects results and computes lower bounds.

This is the only package that starts Ray or creates actors.
"""
