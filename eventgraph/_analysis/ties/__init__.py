"""Exploration of tie orders on the interpreter, and repairs that it has verified."""
