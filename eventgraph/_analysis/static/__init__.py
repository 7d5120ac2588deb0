"""Analysis of the event graph, without running it."""
