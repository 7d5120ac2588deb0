"""Finds in a workbook's XML what calamine cannot see, or would get wrong.

calamine gives a formula without a result as an empty cell, and -0:30 as 23:30. It has no errors or
merged ranges for an .ods file, and it makes room for every cell up to the last that is filled.
"""

import io
import re
from itertools import product
from typing import NamedTuple
from xml.etree.ElementTree import Element, fromstring
from zipfile import ZipFile, is_zipfile

from .._diagnostics.catalogue.data import FAR_CELL
from .._diagnostics.errors import Failure
from .._syntax.files import check_bytes
from .sheet import ERRORS, UNCALCULATED

Place = tuple[int, int]
"""A row and a column, which count from 0."""

_MOST_EMPTY_CELLS = 10_000_000
_XLS_FROM_1904 = b"\x22\0\2\0\1\0\x0e\0\2\0"  # the record Date1904, and the one that follows it
_ADDRESS = re.compile(rb""" r=["']([A-Z]{1,3})(\d+)["'][^>/]*>""")
_SUSPECT = re.compile(rb"[<:]f[ />]|v>(-|\d{7}|[\d.]+[eE]\+?\d)")
_CELL = re.compile(rb"<(\w+:|)c\b([^>/]*)>(.*?)</\1c>", re.DOTALL)


class Unseen(NamedTuple):
    data: bytes
    """The workbook as calamine is to read it."""
    from_1904: bool
    faults: dict[Place, str]
    merged: list[tuple[Place, Place]] | None = None
    """The corners of each merged range. It is None if calamine knows them."""


def unseen(data: bytes, title: str, calculated: bool, name: str) -> Unseen:
    """Look at one sheet. With `calculated`, a formula whose stored result is 0 is trusted."""
    if data.startswith(b"PK") and is_zipfile(io.BytesIO(data)):
        book = ZipFile(io.BytesIO(data))
        check_bytes(name, max((each.file_size for each in book.infolist()), default=0))
        if "content.xml" in book.namelist():
            return _of_ods(data, book.read("content.xml"), title, name)
        if "xl/workbook.xml" in book.namelist():
            return _of_xlsx(data, book, title, calculated, name)
    return Unseen(data, _XLS_FROM_1904 in data, {})


def _attributes(element: Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}


def _check_extent(rows: int, columns: int, filled: int, cell: str, name: str) -> None:
    """Refuse a sheet in which a stray cell lies so far out that it would fill the memory."""
    if rows * columns - 10 * filled > _MOST_EMPTY_CELLS:
        raise Failure(FAR_CELL, place=name, cell=cell, limit=_MOST_EMPTY_CELLS)


def _of_xlsx(data: bytes, book: ZipFile, title: str, calculated: bool, name: str) -> Unseen:
    index = fromstring(book.read("xl/workbook.xml"))
    settings = {key for each in index for key, value in each.items() if value in ("1", "true")}
    ids = {tab.get("name"): _attributes(tab)["id"] for tab in index.iterfind(".//{*}sheet")}
    links = fromstring(book.read("xl/_rels/workbook.xml.rels"))
    target = {link.get("Id"): link.get("Target", "") for link in links}[ids[title]]
    part = target[1:] if target.startswith("/") else f"xl/{target}"
    xml = book.read(part)
    if addresses := _ADDRESS.findall(xml):
        widest = max(dict(addresses).items(), key=lambda each: (len(each[0]), each[0]))
        rows, letters = int(addresses[-1][1]), reversed(widest[0].decode())
        columns = sum(26**power * (int(letter, 36) - 9) for power, letter in enumerate(letters))
        farthest = b"".join(addresses[-1] if rows > 64 * columns else widest).decode()
        _check_extent(rows, columns, len(addresses), farthest, name)
    # Some libraries store 0 for every formula, and ask for all to be calculated on opening.
    doubts_zero = "fullCalcOnLoad" in settings and not calculated
    if _SUSPECT.search(xml):
        mended = _CELL.sub(lambda cell: _mended(cell, doubts_zero), xml)
        with ZipFile(copy := io.BytesIO(), "w") as other:
            for each in book.namelist():
                other.writestr(each, mended if each == part else book.read(each))
        data = copy.getvalue()
    return Unseen(data, "date1904" in settings, {})


def _mended(cell: re.Match[bytes], doubts_zero: bool) -> bytes:
    """Mark a formula that has no result. A number that no time can be loses its cell's format."""
    prefix, attributes, content = cell.groups()
    if not _SUSPECT.search(content):
        return cell[0]
    stored = re.search(rb"[<:]v\b[^>/]*>([^<]*)", content)
    value, is_text = stored[1] if stored else b"", re.search(rb"""t=["']str""", attributes)
    is_placeholder = (doubts_zero and value in (b"0", b"0.0")) or not (value or is_text)
    if is_placeholder and re.search(rb"[<:]f[ />]", content):
        attributes = re.sub(rb"""\st=["']\w*["']""", b"", attributes) + b' t="str"'
        content = b"<%sv>%s</%sv>" % (prefix, UNCALCULATED.encode(), prefix)
    elif _SUSPECT.search(b"v>" + value):
        attributes = re.sub(rb"""\ss=["']\d+["']""", b"", attributes)
    return b"<%sc%s>%s</%sc>" % (prefix, attributes, content, prefix)


def _of_ods(data: bytes, xml: bytes, title: str, name: str) -> Unseen:
    tables = fromstring(xml).iterfind(".//{*}table")
    table = {_attributes(each).get("name"): each for each in tables}[title]
    faults: dict[Place, str] = {}
    merged, top, filled, width = [], 0, 0, 0
    for row in table.iterfind(".//{*}table-row"):
        rows, left = range(top, top + int(_attributes(row).get("number-rows-repeated", 1))), 0
        for cell in row:
            given = _attributes(cell)
            columns = range(left, left + int(given.get("number-columns-repeated", 1)))
            if "formula" in given or "value-type" in given or len(cell):
                width, filled = max(width, columns.stop), filled + 1
                place = f"in row {rows.stop} and column {columns.stop}"
                _check_extent(rows.stop, width, filled, place, name)
                if fault := _fault_of_ods(cell, given):
                    faults.update(dict.fromkeys(product(rows, columns), fault))
                if "number-rows-spanned" in given or "number-columns-spanned" in given:
                    bottom = top + int(given.get("number-rows-spanned", 1)) - 1
                    right = left + int(given.get("number-columns-spanned", 1)) - 1
                    merged.append(((top, left), (bottom, right)))
            left = columns.stop
        top = rows.stop
    return Unseen(data, bool(re.search(rb'null-date [^>]*"1904-', xml)), faults, merged)


def _fault_of_ods(cell: Element, given: dict[str, str]) -> str:
    if "error" in (value for key, value in cell.items() if key.endswith("}value-type")):
        shown = "".join(cell.itertext()).strip()
        return shown if shown in ERRORS else "#VALUE!"
    return "" if "value-type" in given or len(cell) else UNCALCULATED
