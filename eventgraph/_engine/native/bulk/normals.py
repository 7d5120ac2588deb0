"""NumPy's C function for normal variates, which machine code can call without Python."""

from __future__ import annotations

import ctypes
from functools import cache
from typing import Any

import numpy as np

from ...randomness import generator
from ..block import words_at
from ..runtime.feeds import STATE

_FILL = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_ssize_t, ctypes.c_void_p)
_TRIAL = 1, 2**40, 3, 2**62


class NormalSource:
    """A generator for that function to draw from, with the addresses that it needs."""

    def __init__(self) -> None:
        self._generator = generator((0,) * STATE)
        interface: Any = self._generator.bit_generator.ctypes
        self.bit_generator: int = interface.bit_generator.value
        self.state: int = interface.state_address


@cache
def normal_fill() -> int | None:
    """Return the function's address, if this NumPy has it and it gives what its method gives."""
    try:
        library = ctypes.CDLL(np.random._generator.__file__)
        address = ctypes.cast(library.random_standard_normal_fill, ctypes.c_void_p).value or 0
    except (OSError, AttributeError):
        return None
    source, values = NormalSource(), np.empty(8)
    words_at(source.state, STATE)[:] = _TRIAL
    _FILL(address)(source.bit_generator, len(values), values.ctypes.data)
    return address if (values == generator(_TRIAL).standard_normal(len(values))).all() else None
