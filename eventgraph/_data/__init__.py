"""The data files that a model reads with `csv(...)` and `excel(...)`, and those of `--scenarios`.

A file becomes a `Sheet` of text cells, `headers` finds the table in it, and `columns` or `matrix`
picks the cells, which `numbers`, `times` or `durations` then read. With `as`, `fields` finds the
columns and `entities` reads them, with `words` and `timeline`. `opening` takes these steps, and
`files` keeps the results.
"""
