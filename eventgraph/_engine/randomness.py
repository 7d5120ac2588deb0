"""Where random values come from, for both engines.

Each place that draws has an SFC64 generator for each kind of standard variate that it uses. Its
first state is a hash of the seed, the replication, the place and the kind. An engine takes the
variates in blocks. The values do not depend on the blocks' sizes, so engines that shape them alike
agree bit for bit.
"""

from __future__ import annotations

import hashlib
import struct
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._model.nodes import Site

if TYPE_CHECKING:
    from numpy.random import Generator

_Floats = TypeVar("_Floats", float, NDArray[np.float64])

KINDS = ("uniform", "exponential", "normal")
_FIRST_BLOCK, _LARGEST_BLOCK = 32, 2048

_ONE, _ROOT_OF_HALF, _TWO_TO_52 = 0x3FF0 << 48, 0x3FE6_A09E_667F_3BCD, 0x4330 << 48  # as words
_SERIES = tuple((2 / power, 2 / (power + 2)) for power in (13, 9, 5, 1))


def first_state(seed: int, replication: int, site: Site, kind: str) -> tuple[int, ...]:
    """Return a generator's four words. SHA-256 leaves nothing for NumPy's slower seeding to mix."""
    identity = f"{seed}/{replication}{name_of(site, kind)}"
    return struct.unpack("<4Q", hashlib.sha256(identity.encode()).digest())


def name_of(site: Site, kind: str) -> str:
    return f"/{site.owner}/{site.position}/{kind}"


def generator(state: Sequence[int], spare: Generator | None = None) -> Generator:
    """Return a generator in this state. Setting a spare one is quicker than making one."""
    found = spare or np.random.Generator(np.random.SFC64(0))
    found.bit_generator.state = {
        "bit_generator": "SFC64",
        "state": {"state": state},
        "has_uint32": 0,
        "uinteger": 0,
    }
    return found


def variates(source: Generator, kind: str, size: int) -> NDArray[np.float64]:
    if kind == "normal":
        return source.standard_normal(size)
    return source.random(size) if kind == "uniform" else exponential_of(source.random(size))


def exponential_of(u: _Floats) -> _Floats:
    """Return -log(1 - u), of an array here and of one float when the native engine translates it.

    It is plain arithmetic, so that it is the same on every processor and can be vectorised.
    With 1 - u = m * 2**k and m near 1, the logarithm of m is an odd series in (m - 1) / (m + 1).
    """
    word = bits(1.0 - u) + (_ONE - _ROOT_OF_HALF)
    halvings = (2.0**52 + 1023) - real(word >> 52 | _TWO_TO_52)
    m = real((word & (1 << 52) - 1) + _ROOT_OF_HALF)
    ratio = quotient(m - 1.0, m + 1.0)
    square = ratio * ratio
    fourth, even, odd = square * square, 2 / 17, 2 / 19  # two chains, which a processor overlaps
    for even_term, odd_term in _SERIES:
        even, odd = even * fourth + even_term, odd * fourth + odd_term
    result: _Floats = halvings * 0.6931471805599453 - ratio * (even + odd * square)
    return result


def bits(x: Any) -> Any:
    """Return the words of floats. Floats that are not negative sort as their words do."""
    return x.view(np.int64)


def real(word: Any) -> Any:
    return word.view(np.float64)


def quotient(a: Any, b: Any) -> Any:
    """Divide by what is known not to be 0, so that machine code need not test it."""
    return a / b


class _Block:
    """Values that never change, and the block after them once it has been generated.

    The copies of a run share its blocks. Whichever of them first needs the next block gets it
    from the feed that began the chain, so all of them see the same values.
    """

    __slots__ = ("feed", "following", "values")

    def __init__(self, feed: Feed, values: list[float]) -> None:
        self.feed, self.values = feed, values
        self.following: _Block | None = None


Mark = tuple[_Block, int]


class Feed:
    """One generator's variates. Going back to a mark costs nothing, since blocks form a chain."""

    __slots__ = ("_at", "_block", "_kind", "_site", "_source", "_unseeded", "_unused", "_values")

    def __init__(self, site: Site, kind: str) -> None:
        self._site, self._kind = site, kind
        self._source: Generator | None = None

    def start(self, seed: int, replication: int) -> None:
        self._unseeded: tuple[int, int] | None = seed, replication  # many are never used
        self._unused: NDArray[np.float64] | None = None
        self._block, self._at = _Block(self, []), 0
        self._values = self._block.values

    def next(self) -> float:
        at = self._at
        try:
            value = self._values[at]
        except IndexError:
            block = self._block
            self.seek((block.following or block.feed._extend(block), 0))
            return self.next()
        self._at = at + 1
        return value

    def mark(self) -> Mark:
        return self._block, self._at

    def seek(self, mark: Mark) -> None:
        self._block, self._at = mark
        self._values = self._block.values

    def resume(self, unused: NDArray[np.float64], source: Generator) -> None:
        """Go on from where another engine left this generator."""
        self._source, self._unused, self._unseeded = source, unused, None
        self.seek((_Block(self, []), 0))

    def _extend(self, last: _Block) -> _Block:
        if self._unseeded:
            state = first_state(*self._unseeded, self._site, self._kind)
            self._source, self._unseeded = generator(state, self._source), None
        source = self._source
        assert source
        size = min(max(4 * len(last.values), _FIRST_BLOCK), _LARGEST_BLOCK)
        values = variates(source, self._kind, size) if self._unused is None else self._unused
        last.following, self._unused = _Block(self, values.tolist()), None
        return last.following


class Variates:
    """What the library calls `Draws`: the feeds of one site, and its place in a `sequence`."""

    __slots__ = ("exponential", "feeds", "normal", "turns", "uniform")

    def __init__(self, site: Site) -> None:
        self.feeds = [Feed(site, kind) for kind in KINDS]
        self.uniform, self.exponential, self.normal = (feed.next for feed in self.feeds)

    def start(self, seed: int, replication: int) -> None:
        self.turns = 0
        for feed in self.feeds:
            feed.start(seed, replication)

    def turn(self) -> int:
        self.turns += 1
        return self.turns - 1

    def marks(self) -> list[Mark]:
        return [feed.mark() for feed in self.feeds]

    def seek(self, marks: list[Mark]) -> None:
        for feed, mark in zip(self.feeds, marks, strict=True):
            feed.seek(mark)
