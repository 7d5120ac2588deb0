"""Finds the cells of a workbook that hold an error, or a formula without a result.

calamine gives both as empty cells, which would shorten a column in silence.
"""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from xml.etree.ElementTree import Element, ParseError, fromstring, iterparse
from zipfile import BadZipFile, ZipFile

from .sheet import ERRORS, UNCALCULATED

Found = dict[tuple[int, int], str]
"""The text for each row and column, which count from 0."""

_SUSPECT = re.compile(rb"""t=["']e["']|<(\w+:)?f[ />]""")
_MOST_REPEATS = 10_000


def faulty_cells(data: bytes, title: str) -> Found:
    """Look into an .xlsx or .ods file. An .xlsb file yields nothing."""
    with suppress(BadZipFile, KeyError, ParseError, ValueError), ZipFile(io.BytesIO(data)) as book:
        if "content.xml" in book.namelist():
            return dict(_of_ods(book.read("content.xml"), title))
        return _of_xlsx(book, title)
    return {}


def _attributes(element: Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}


def _error(text: str | None) -> str:
    return text if text and text in ERRORS else "#VALUE!"


def _of_xlsx(book: ZipFile, title: str) -> Found:
    index = fromstring(book.read("xl/workbook.xml"))
    ids = {tab.get("name"): _attributes(tab)["id"] for tab in index.iterfind(".//{*}sheet")}
    links = fromstring(book.read("xl/_rels/workbook.xml.rels"))
    target = {link.get("Id"): link.get("Target", "") for link in links}[ids[title]]
    xml = book.read(target[1:] if target.startswith("/") else f"xl/{target}")
    found: Found = {}
    results: dict[tuple[int, int], str | None] = {}
    for place, cell in _cells(xml) if _SUSPECT.search(xml) else ():
        value = cell.findtext("{*}v")
        if cell.get("t") == "e":
            found[place] = _error(value)
        elif cell.find("{*}f") is not None:
            results[place] = value
            if value is None or (not value and cell.get("t") != "str"):
                found[place] = UNCALCULATED
    # Some libraries store 0 for every formula, and ask for all to be calculated on opening.
    settings = index.find("{*}calcPr")
    asks = settings is not None and settings.get("fullCalcOnLoad") in ("1", "true")
    if asks and set(results.values()) == {"0"}:
        found |= dict.fromkeys(results, UNCALCULATED)
    return found


def _cells(xml: bytes) -> Iterator[tuple[tuple[int, int], Element]]:
    """A row or a cell without an address follows the one before it."""
    line = 0
    for _, row in iterparse(io.BytesIO(xml)):
        if row.tag.endswith("}row"):
            line, column = int(row.get("r") or line + 1), 0
            for cell in row.iterfind("{*}c"):
                letters = cell.get("r", "").rstrip("0123456789")
                digits = (26**i * (ord(c) - ord("A") + 1) for i, c in enumerate(letters[::-1]))
                column = sum(digits) or column + 1
                yield (line - 1, column - 1), cell
            row.clear()


def _of_ods(xml: bytes, title: str) -> Iterator[tuple[tuple[int, int], str]]:
    tables = fromstring(xml).iterfind(".//{*}table") if b"formula=" in xml else ()
    for table in (each for each in tables if _attributes(each).get("name") == title):
        top = 0
        for row in table.iterfind(".//{*}table-row"):
            rows, left = range(top, top + int(_attributes(row).get("number-rows-repeated", 1))), 0
            for cell in row:
                columns = range(
                    left, left + int(_attributes(cell).get("number-columns-repeated", 1))
                )
                if (text := _fault_of_ods(cell)) and len(rows) * len(columns) <= _MOST_REPEATS:
                    yield from ((place, text) for place in product(rows, columns))
                left = columns.stop
            top = rows.stop


def _fault_of_ods(cell: Element) -> str:
    given, shown = _attributes(cell), "".join(cell.itertext()).strip()
    if "formula" not in given:
        return ""
    if "error" in (value for key, value in cell.items() if key.endswith("}value-type")):
        return _error(shown)
    return "" if "value-type" in given or len(cell) else UNCALCULATED
