"""Reads the data files of `csv(...)`, `excel(...)`, `eg fit` and `--scenarios`.

A file is read right, or refused with a hint that names the argument that settles the doubt.
`reader` takes the steps: a file becomes a `Sheet` of text cells, `headers` and `fields` find the
columns, `days` puts their times on one clock, and `rows` or `matrix` gives the values.
"""
