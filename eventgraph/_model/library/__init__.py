"""The table of built-in functions and distributions, which the checker and both engines use.

Each is written once, as a plain function. The interpreter calls it, and the native engine
translates its source, so it keeps to a small part of Python: numbers, `if`, `while`, `for`,
`raise`, indexing, and calls to other such functions and to those in `primitives`.
"""

from . import arrivals, continuous, discrete, functions, tables
from .builtin import BUILTINS

__all__ = ["BUILTINS", "arrivals", "continuous", "discrete", "functions", "tables"]
