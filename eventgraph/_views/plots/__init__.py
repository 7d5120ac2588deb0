"""Plots, with matplotlib. Importing this package is slow."""
