"""The default search: annealing with a pool of priced jobs, and hops between local optima."""
