"""How numbers, lengths of time, timestamps and lists are written in a cell.

Nothing here guesses. A cell that is wrong, or that could be read in two ways, raises `ValueError`.
"""
