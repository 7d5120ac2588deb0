"""Intervals, comparisons and the choice of a warm-up."""
