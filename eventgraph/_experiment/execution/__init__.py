"""Where replications run: here, on threads, in processes or on a cluster."""
