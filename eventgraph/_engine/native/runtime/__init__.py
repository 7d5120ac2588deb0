"""The data structures and the main loop of a compiled model.

This is Python for `translator` to read; it is never run as it stands. Each dataclass describes
words of the run's memory, which start as zeros.
"""
