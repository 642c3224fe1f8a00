"""The strategy of the default algorithm: rounds of annealing and iterated local search."""
