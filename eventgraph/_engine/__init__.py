"""Runs a typed model. Engines return data; they format nothing but their errors."""
