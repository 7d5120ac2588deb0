"""Writes the instructions for the methods of lists."""

from __future__ import annotations

from ..._model import nodes as n
from .arithmetic import calculate, compare, equal
from .code import INT, Value, llvm
from .pieces import Pieces
from .runtime.rings import Ring
from .values import Queue, width


def list_call(writer: Pieces, expr: n.ListCall) -> Value:
    code, cell, method = writer.code, writer.cell(expr.list), expr.method
    items: Queue = writer.read(expr.list, cell)
    ring, words = items.ring, width(items.element)
    index, item = (writer.value(each) if each else None for each in (expr.position, expr.item))
    writer.before_change(expr.list, cell)
    length = items.length(code)
    if writer.is_watched:  # an order matters most where a list is nearly empty
        writer.note_test(compare(code, "<=", length, int(not expr.item)))
    if expr.item:
        writer.require("<", writer.get("items"), writer.get("most_items"))
        writer.add("items", 1)
        if expr.position:
            beyond = not isinstance(expr.position, n.FromEnd)
            place = writer.position(expr.position, index, calculate(code, "+", length, int(beyond)))
        elif rank := writer.program.states[expr.list.name].rank:
            place = _place_by_rank(writer, items, rank, item)
        else:
            return writer.run(Ring.push, ring, words, item)
        writer.charge(0 if isinstance(expr.position, n.Literal) else length)
        return writer.run(Ring.insert, ring, words, place, item, writer.get("most_moved"))
    if method == "clear":
        writer.add("items", length, "-")
        return ring.set(code, "length", 0)
    if expr.position:
        position = writer.position(expr.position, index, length)
    else:
        position = llvm(0) if method == "pop" else calculate(code, "-", length, 1)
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


def _place_by_rank(writer: Pieces, items: Queue, rank: n.Function, item: Value) -> Value:
    """Return the position after the last item that does not rank behind the new one."""
    code, build = writer.code, writer.code.ir
    watched, writer.is_watched = writer.is_watched, False
    own, low, high = writer.invoke(rank, (item,)), code.variable(INT), code.variable(INT)
    code.fail_if(build.not_(equal(code, own, own)))
    build.store(llvm(0), low)
    build.store(items.length(code), high)
    with code.loop() as go_on_if:
        start, end = build.load(low), build.load(high)
        go_on_if(compare(code, "<", start, end))
        middle = calculate(code, ">>", build.add(start, end), 1)
        other, ahead = writer.invoke(rank, (items.get(code, middle),)), llvm(False)
        for a, b in reversed(list(zip(own, other, strict=True))):
            tied = build.and_(compare(code, "==", a, b), ahead)
            ahead = build.or_(compare(code, "<", a, b), tied)
        build.store(build.select(ahead, start, build.add(middle, llvm(1))), low)
        build.store(build.select(ahead, middle, end), high)
    writer.is_watched = watched
    return build.load(low)


def find(writer: Pieces, expr: n.Find) -> Value:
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
