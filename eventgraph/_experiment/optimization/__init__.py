"""Finds the best scenario under constraints, with as few replications as it can."""
