"""Writing a result for people: the dispatch list and the HTML report."""
