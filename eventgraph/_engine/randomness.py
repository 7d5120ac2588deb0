"""Where random values come from, for both engines.

Each place that draws has a NumPy generator for each kind of standard variate that it uses, seeded
by the seed, the replication, the place and the kind. An engine takes the variates in blocks. The
values do not depend on the blocks' sizes, so engines that shape them alike agree bit for bit.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._model.nodes import Site

KINDS = ("uniform", "exponential", "normal")
_METHODS = {"uniform": "random", "exponential": "standard_exponential", "normal": "standard_normal"}
_FIRST_BLOCK, _LARGEST_BLOCK = 32, 1024


def filler(seed: int, replication: int, site: Site, kind: str) -> Callable[..., Any]:
    """Return the method of a new generator that gives the site's variates of one kind."""
    identity = f"{seed}/{replication}/{site.owner}/{site.position}/{kind}"
    entropy = np.frombuffer(hashlib.sha256(identity.encode()).digest(), dtype="<u4")
    generator = np.random.Generator(np.random.SFC64(entropy))
    method: Callable[..., Any] = getattr(generator, _METHODS[kind])
    return method


class _Block:
    """Values that never change, and the block after them once it has been generated."""

    __slots__ = ("following", "values")

    def __init__(self, values: list[float]) -> None:
        self.values = values
        self.following: _Block | None = None


Mark = tuple[_Block, int]


class Feed:
    """One generator's variates. Going back to a mark costs nothing, since blocks form a chain."""

    __slots__ = ("_at", "_block", "_fill", "_identity", "_unused", "_values")

    def __init__(self, seed: int, replication: int, site: Site, kind: str) -> None:
        self._identity = seed, replication, site, kind
        self._fill: Callable[..., Any] | None = None  # seeding is slow, and many are never used
        self._unused: NDArray[np.float64] | None = None
        self._block, self._at = _Block([]), 0
        self._values = self._block.values

    def next(self) -> float:
        at = self._at
        try:
            value = self._values[at]
        except IndexError:
            self.seek((self._following(), 0))
            return self.next()
        self._at = at + 1
        return value

    def mark(self) -> Mark:
        return self._block, self._at

    def seek(self, mark: Mark) -> None:
        self._block, self._at = mark
        self._values = self._block.values

    def resume(self, unused: NDArray[np.float64], fill: Callable[..., Any]) -> None:
        """Go on from where another engine left this generator."""
        self._fill, self._unused = fill, unused
        self.seek((_Block([]), 0))

    def _following(self) -> _Block:
        if self._block.following is None:
            self._fill = self._fill or filler(*self._identity)
            size = min(max(4 * len(self._values), _FIRST_BLOCK), _LARGEST_BLOCK)
            values = self._fill(size) if self._unused is None else self._unused
            self._block.following, self._unused = _Block(values.tolist()), None
        return self._block.following


class Variates:
    """What the library calls `Draws`: the feeds of one site, and its place in a `sequence`."""

    __slots__ = ("exponential", "feeds", "normal", "turns", "uniform")

    def __init__(self, seed: int, replication: int, site: Site) -> None:
        self.feeds = [Feed(seed, replication, site, kind) for kind in KINDS]
        self.uniform, self.exponential, self.normal = (feed.next for feed in self.feeds)
        self.turns = 0

    def turn(self) -> int:
        self.turns += 1
        return self.turns - 1

    def marks(self) -> list[Mark]:
        return [feed.mark() for feed in self.feeds]

    def seek(self, marks: list[Mark]) -> None:
        for feed, mark in zip(self.feeds, marks, strict=True):
            feed.seek(mark)
