"""Running a search on Ray: starting or joining a cluster, and the actors on it."""
