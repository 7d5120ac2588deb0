"""Resolves names and infers types over a whole model, reporting every error at once."""
