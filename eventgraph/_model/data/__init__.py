"""The data files that a model reads with `csv(...)`, and the sheets of `--scenarios`."""
