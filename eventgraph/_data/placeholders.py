"""The dates that databases and programs write where they have none, such as 0001-01-01."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .sheet import Cell

_FIRST = r"(?:0001|1753|1900|1901)"
_PLACEHOLDER = re.compile(
    rf"(?:{_FIRST}-01-0[01]|1899-12-3[01]|0000-00-00|0?1[-/.]0?1[-/.]{_FIRST})"
    r"(?:[ T](?:0?0:00|12:00(?=.*AM))(?::00(?:\.0+)?)?(?![:.\d]).*)?"
    r"|(?:9999-12-31|12[-/.]31[-/.]9999|31[-/.]12[-/.]9999)(?:[ T].*)?"
)
_YEARS = ("0000", "0001", "1753", "1899", "1900", "1901", "9999")
_YEAR = re.compile(r"(?:\d\d?[-/.]\d\d?[-/.])?(\d{4})\b")
_FAR = 80  # years


def placeholders(cells: Sequence[Cell]) -> set[str]:
    """An early one counts only if the other dates lie far from it: a log may well begin there."""
    joined = "\n".join([text for _, text in cells])
    if not any(year in joined for year in _YEARS):
        return set()
    found = {text for _, text in cells if _PLACEHOLDER.fullmatch(text)}
    if not found:
        return found
    years = {_year(text) for _, text in cells if text not in found} - {0}
    return {
        text
        for text in found
        if _year(text) in (0, 9999)
        or min((abs(_year(text) - year) for year in years), default=0) > _FAR
    }


def _year(text: str) -> int:
    return int(match[1]) if (match := _YEAR.match(text)) else 0
