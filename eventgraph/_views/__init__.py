"""Results, traces and findings as people see them."""
