"""The policy `plan`: the search for routes, on a rolling horizon."""
