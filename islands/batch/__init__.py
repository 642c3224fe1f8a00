"""The default algorithm on instances with batch machines: annealing on sequences of batches."""
