"""The scenarios that may be chosen: a position on each of some axes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import permutations
from typing import Any

from ..._engine.plan import bad_setting
from ..designs.grid import CONTINUOUS, Choice, axes_of, choice_of

Point = tuple[int, ...]
_STEPS = 500  # a continuous range has this many, and up to ten times as many
_MOST_TRADED = 10  # axes


class Space:
    """The first axis is that of the rows of a file of scenarios."""

    def __init__(self, vary: Mapping[str, Iterable[Any] | str], rows: Sequence[Choice]) -> None:
        ranges = {
            name: _lattice(name, given)
            for name, given in vary.items()
            if isinstance(given, str) and CONTINUOUS.fullmatch(given)
        }
        self.is_continuous = bool(ranges)
        self._rows, self._axes = axes_of({**vary, **ranges}, rows, "`optimize`")
        self.sizes = (len(self._rows), *map(len, self._axes.values()))
        self.count = math.prod(self.sizes)

    def choice(self, point: Point) -> Choice:
        values = {
            name: axis[i] for (name, axis), i in zip(self._axes.items(), point[1:], strict=True)
        }
        return choice_of(self._rows[point[0]], values)

    def neighbours(self, point: Point, trades: bool) -> list[Point]:
        """A step along one axis, short or long. With `trades`, also one up and another down, which
        is how to move along a constraint."""
        moves = [{axis: step} for axis, size in enumerate(self.sizes) for step in _steps(size)]
        axes = [axis for axis, size in enumerate(self.sizes) if size > 1]
        for up, down in permutations(axes[:_MOST_TRADED] * trades, 2):
            moves.append({up: 1, down: -1})
            moves.append({up: self.sizes[up] // 100 + 1, down: -(self.sizes[down] // 100 + 1)})
        moved = (tuple(at + move.get(axis, 0) for axis, at in enumerate(point)) for move in moves)
        inside = (p for p in moved if all(0 <= at < n for at, n in zip(p, self.sizes, strict=True)))
        return list(dict.fromkeys(inside))


def _steps(size: int) -> Iterator[int]:
    longer = (4**power for power in range(1, 7) if 8 * 4**power <= size)
    for step in range(1, size) if size <= 4 else (1, *longer):
        yield from (step, -step)


def _lattice(name: str, text: str) -> list[float]:
    """Take round steps that are too small to matter, so that the answer is fit to print."""
    low, high = (Decimal(each.strip()) for each in text.split("..", 1))
    if not low < high:
        raise bad_setting(name, "varied as LOW..HIGH, in that order", text)
    step = Decimal(10) ** ((high - low) / _STEPS).adjusted()
    between = (i * step for i in range(math.ceil(low / step), math.floor(high / step) + 1))
    return list(dict.fromkeys(map(float, (low, *between, high))))
