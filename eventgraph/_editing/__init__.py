"""What helps while a model is being written: the language server, the live page, and `%%eg`."""
