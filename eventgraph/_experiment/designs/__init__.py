"""What is to be run: the scenarios, and how many replications of each."""
