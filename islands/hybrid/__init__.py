"""The default search: simulated annealing with a pool of jobs, and iterated local search (ILS)."""
