"""Finds the cells of an .xls workbook that show an error. calamine gives them as empty cells.

The file is a small file system (Microsoft's compound file), whose `Workbook` is a row of records.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence
from contextlib import suppress

_TEXTS = {0: "#NULL!", 7: "#DIV/0!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_BEGIN, _END, _SHEET, _CONSTANT, _FORMULA = 0x809, 0x0A, 0x85, 0x205, 0x06
_NO_SECTOR = 0xFFFFFFFA  # and those above it
_SMALL_SECTOR, _ENTRY = 64, 128


def errors_of_xls(data: bytes, sheet: int) -> dict[tuple[int, int], str]:
    """Return the text for each row and column, which count from 0, as the sheets do."""
    found = {}
    with suppress(struct.error, LookupError):
        book = _workbook(data)
        starts = [_numbers(body[:4])[0] for kind, body in _records(book, 0) if kind == _SHEET]
        for kind, body in _records(book, starts[sheet]):
            if kind == _CONSTANT and body[7]:
                found[struct.unpack_from("<HH", body)] = _TEXTS.get(body[6], "#VALUE!")
            elif kind == _FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff":
                found[struct.unpack_from("<HH", body)] = _TEXTS.get(body[8], "#VALUE!")
    return found


def _records(book: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Yield those of the part that begins here, without those of the charts within it."""
    depth = 0
    while True:
        kind, size = struct.unpack_from("<HH", book, at)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth < 1:
            return
        if depth == 1:
            yield kind, book[at + 4 : at + 4 + size]
        at += 4 + size


def _workbook(data: bytes) -> bytes:
    size = 4096 if data[30] == 12 else 512
    sectors = data[size:]
    directory, _, least, small_table, _, more = _numbers(data[48:72])
    listed = _numbers(data[76:512])
    while more < _NO_SECTOR and len(listed) * size < len(data):
        *further, more = _numbers(sectors[more * size : (more + 1) * size]) or [_NO_SECTOR]
        listed += further
    listed = listed[: len(data) // size]
    table = _numbers(b"".join(sectors[at * size : (at + 1) * size] for at in listed))
    entries = _chain(sectors, size, table, directory)
    streams = {
        entries[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0].lower(): at
        for at in reversed(range(0, len(entries), _ENTRY))
    }
    entry = streams["workbook" if "workbook" in streams else "book"]
    first, length = struct.unpack_from("<II", entries, entry + 116)
    if length >= least:
        return _chain(sectors, size, table, first)
    # A short stream lies in small sectors, which together are the stream of the first entry.
    small = _chain(sectors, size, table, _numbers(entries[116:120])[0])
    return _chain(small, _SMALL_SECTOR, _numbers(_chain(sectors, size, table, small_table)), first)


def _chain(sectors: bytes, size: int, following: Sequence[int], at: int) -> bytes:
    parts: dict[int, bytes] = {}
    while at < _NO_SECTOR and at not in parts:
        parts[at] = sectors[at * size : (at + 1) * size]
        at = following[at]
    return b"".join(parts.values())


def _numbers(data: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(data) // 4}I", data))
