"""Writes the instructions for a `record`. Rows gather in a ring, which Python gets when full."""

from __future__ import annotations

from functools import reduce
from operator import getitem

from ..._model import nodes as n
from ..._model import types
from ..._model.records import parts_of
from ..sink import BLOCK_ROWS
from .arithmetic import compare, convert
from .code import FLOAT, INT, llvm
from .intrinsics import ask_python, rarely
from .mailbox import ROWS
from .pieces import Pieces
from .runtime.rings import Ring


def add_row(writer: Pieces, statement: n.Record) -> None:
    code, tables, parts = writer.code, writer.program.records, parts_of(statement)
    values, row = [writer.value(each) for each in statement.values], [writer.get("clock")]
    for name, of in tables[statement.name].items():
        number = reduce(getitem, parts[name].fields, values[parts[name].value])
        row.append(convert(code, llvm(number), FLOAT if of == types.FLOAT else INT))
    ring = writer.record(Ring, writer.layout.rows[statement.name], 0)
    writer.run(Ring.push, ring, len(row), tuple(row))
    with code.when(rarely(code, compare(code, "==", ring.get(code, "length"), BLOCK_ROWS))):
        table, words = list(tables).index(statement.name), BLOCK_ROWS * len(row)
        ask_python(code, writer.get("mailbox"), ROWS, ring.get(code, "data"), words, table)
        ring.set(code, "length", 0)
