"""The table of built-in functions and distributions, which the checker and both engines use.

Each is written once, as a plain function. The interpreter calls it, and the native engine
translates its source, so it keeps to a small part of Python: numbers, `if`, `while`, `for`,
`raise`, indexing, and calls to other such functions and to those in `primitives`.
"""

from . import continuous, discrete, functions
from .builtin import BUILTINS

__all__ = ["BUILTINS", "continuous", "discrete", "functions"]
