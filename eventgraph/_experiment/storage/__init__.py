"""Keeps results: in the results file, and in bounded memory."""
