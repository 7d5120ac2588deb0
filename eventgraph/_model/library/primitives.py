"""The operations that the library is built from, and that each engine has to supply itself."""

import math
from math import atan2, cos, isfinite, log, sin, sqrt, tan

from ..._diagnostics.catalogue import running as say
from ..._diagnostics.errors import Failure
from ..types import INT_MAX, INT_MIN

__all__ = [
    "atan2",
    "checked",
    "cos",
    "exp",
    "floor",
    "isfinite",
    "log",
    "power",
    "sin",
    "sqrt",
    "tan",
]


def checked(value: int) -> int:
    """Return the result of int arithmetic, or fail if it does not fit 64 bits."""
    if not INT_MIN <= value <= INT_MAX:
        raise Failure(say.INT_OVERFLOW)
    return value


def floor(x: float) -> float:
    """As in C: the result is a float."""
    return math.copysign(math.floor(x), x) if isfinite(x) else x


def exp(x: float) -> float:
    """As in C: too large a result is infinite."""
    try:
        return math.exp(x)
    except OverflowError:
        return math.inf


def power(base: float, exponent: float) -> float:
    """As in C, but for the sign of a result that is too large."""
    try:
        return math.pow(base, exponent)
    except OverflowError:
        return math.inf
