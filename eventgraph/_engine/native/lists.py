"""Writes the instructions for the methods of lists."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..._model import nodes as n
from ..._model import types
from .arithmetic import calculate, compare, equal
from .code import Value, llvm
from .runtime.rings import Ring, place_by_rank
from .translator import translate
from .values import Queue, width

if TYPE_CHECKING:
    from .expressions import Expressions


def list_call(writer: Expressions, expr: n.ListCall) -> Value:
    code, cell, method = writer.code, writer.cell(expr.list), expr.method
    items: Queue = writer.read(expr.list, cell)
    ring, words = items.ring, width(items.element)
    argument = writer.value(expr.argument) if expr.argument else None
    writer.before_change(expr.list, cell)
    length = items.length(code)
    if writer.is_watched:  # an order matters most where a list is nearly empty
        writer.note_test(compare(code, "<=", length, int(method != "push")))
    if method == "push":
        writer.require("<", writer.get("items"), writer.get("most_items"))
        writer.add("items", 1)
        assert isinstance(expr.list.type, types.List)
        if (rank := expr.list.type.rank) is None:
            return writer.run(Ring.push, ring, words, argument)
        assert argument is not None
        writer.require("==", argument[rank], argument[rank])
        writer.charge(length)
        place = translate(code, place_by_rank, items, rank, argument)
        return writer.run(Ring.insert, ring, words, place, argument, writer.get("most_moved"))
    if method == "clear":
        writer.add("items", length, "-")
        return ring.set(code, "length", 0)
    position = {"pop": llvm(0), "remove": argument}.get(method) or calculate(code, "-", length, 1)
    writer.check_index(position, length)
    item = items.get(code, position)
    writer.add("items", -1)
    if method == "pop":
        writer.run(Ring.drop_first, ring)
    elif method == "pop_last":
        ring.set(code, "length", position)
    else:
        writer.charge(length)
        writer.run(Ring.drop, ring, words, position)
    return item


def find(writer: Expressions, expr: n.Find) -> Value:
    code, items = writer.code, writer.value(expr.within)
    wanted = tuple([writer.value(value) for value in expr.values])
    writer.charge(items.length(code))
    found = code.join()
    with code.count(items.length(code)) as position:
        item = items.get(code, position)
        with code.when(equal(code, tuple(item[f] for f in expr.fields) or (item,), wanted)):
            found.arrive(position)
    found.arrive(-1)
    return found.value()
