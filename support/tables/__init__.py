"""One reader for every table: a network's links and nodes, counts, and results."""
