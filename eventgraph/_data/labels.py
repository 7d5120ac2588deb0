"""What kind of value a cell holds, and what the labels of rows and columns look like."""

import re
from collections.abc import Sequence
from itertools import pairwise

from .durations import is_duration
from .moments import MONTHS, WEEKDAYS, is_moment
from .numbers import TRUTH, looks_like_number
from .sheet import MISSING, folded, words_of

_OF_LABELS = re.compile(
    r"(id|no|nr|index|row|hour|hr|day|weekday|week|month|quarter|year|period|time|shift|slot"
    r"|station|machine|origin|name|type|kind|job|product|part|item|server|ward|node|class|customer"
    r"|patient|order|task|stage|step|zone|site|route|state|group|category)"
    r"( ?(id|no|nr|number|type|#))?\.?|#|.* (id|nr|#)|hour of .*|day of .*|.*\bfrom\b.*"
)
_LONGEST = 18  # digits


def kind(cell: str) -> str:
    """Return `number`, `moment`, `duration`, `truth` or `text`, or nothing for a missing value."""
    if cell in MISSING:
        return ""
    if looks_like_number(cell):
        return "number"
    if cell.lower() in TRUTH:
        return "truth"
    if is_moment(cell):
        return "moment"
    return "duration" if is_duration(cell) else "text"


def heads_labels(heading: str) -> bool:
    """Say whether this is a word such as `hour` or `job`, which usually stands above labels."""
    return bool(_OF_LABELS.fullmatch(words_of(heading)))


def family(label: str) -> str:
    """Return what `Mon` shares with `Tue`, `M1` with `M2`, and `A` with `B`."""
    word = folded(label)
    for names in (WEEKDAYS, MONTHS):
        if len(word) > 1 and any(name.startswith(word) for name in names):
            return names[0]
    return re.sub(r"\d+|\b[a-z]\b", "#", word)


def in_series(first: str, others: Sequence[str]) -> bool:
    """Say whether a label belongs with these. `A` belongs with `B` and `C`, but `x` does not."""
    if len(first) == 1:
        return any(len(other) == 1 and abs(ord(other) - ord(first)) <= 1 for other in others)
    return family(first) in map(family, others)


def rises(cells: Sequence[str]) -> list[int]:
    """Return the steps by which whole numbers rise, or nothing if the cells are not such."""
    if not all(cell.isdecimal() and len(cell) <= _LONGEST for cell in cells):
        return []
    steps = [b - a for a, b in pairwise(map(int, cells))]
    return steps if all(step > 0 for step in steps) else []


def counts_up(cells: Sequence[str], least: int = 3) -> bool:
    """Say whether there are so many whole numbers, and they rise in equal steps."""
    return len(cells) >= least and len(set(rises(cells))) == 1
