"""What the labels of rows and columns look like, and the headings that stand above them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise

from .moments import MONTHS, WEEKDAYS
from .sheet import folded

_CORNERS = re.compile(
    r"(id|no|nr|index|row|hour|day|weekday|week|month|year|period|time|shift|station|machine"
    r"|from|to|origin|name|type|kind)s?\.?|.*\bfrom\b.*"
)
_NUMBERED = re.compile(
    r"(id|no|nr|index|row|hour|hr|day|weekday|week|month|quarter|year|period|shift|slot|station"
    r"|machine|origin|type|kind|job|product|part|item|server|ward|node|class|customer|patient"
    r"|order|task|stage|step|zone|site|route|state|group|category)( ?(id|no|nr|number|type|#))?\.?"
    r"|#|.* (id|nr|#)|(hour|day|week|month) of (the )?(day|week|month|year)"
)
_LONGEST = 18  # digits


def names_rows(heading: str) -> bool:
    """Say whether a word is put above the labels of rows, and is hardly ever one of them."""
    return bool(_CORNERS.fullmatch(folded(heading)))


def numbers_rows(heading: str) -> bool:
    """Say whether the numbers beneath a heading tell which one, rather than how many."""
    return bool(_NUMBERED.fullmatch(folded(heading.replace("_", " "))))


def family(label: str) -> str:
    """Return what `Mon` shares with `Tue`, `M1` with `M2`, and `A` with `B`."""
    word = folded(label)
    for names in (WEEKDAYS, MONTHS):
        if len(word) > 1 and any(name.startswith(word) for name in names):
            return names[0]
    return re.sub(r"\d+|\b\w\b", "#", word)


def heads_series(first: str, others: Sequence[str]) -> bool:
    """`A` leads `B` and `C`, but `x` is only a short name for them."""
    if len(first) == 1:
        return any(len(other) == 1 and abs(ord(other) - ord(first)) <= 1 for other in others)
    return family(first) in map(family, others)


def whole(cells: Sequence[str]) -> list[int]:
    """Return the cells as whole numbers, or nothing if one of them is none."""
    fits = all(cell.isdecimal() and len(cell) <= _LONGEST for cell in cells)
    return list(map(int, cells)) if fits else []


def rise(cells: Sequence[str]) -> bool:
    numbers = whole(cells)
    return len(numbers) > 1 and all(a < b for a, b in pairwise(numbers))


def counts_up(cells: Sequence[str]) -> bool:
    numbers = whole(cells)
    return len(numbers) > 2 and all(b == a + 1 for a, b in pairwise(numbers))
