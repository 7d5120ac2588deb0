"""Writes the instructions for the methods of lists."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from ..._model import nodes as n
from . import lookahead
from .arithmetic import calculate, compare, convert, equal
from .code import INT, Code, Value, leaves, llvm
from .intrinsics import rarely
from .list_shapes import key_words
from .pieces import Pieces
from .queues import LongQueue
from .runtime import long_lists
from .runtime.long_lists import MOST_MOVED, MOST_SCANNED
from .runtime.rings import Ring
from .runtime.shape import ListShape
from .translator import translate
from .values import Items, Queue, load, width


def list_call(writer: Pieces, expr: n.ListCall) -> Value:
    code, cell, method = writer.code, writer.cell(expr.list), expr.method
    items: Queue = writer.read(expr.list, cell)
    ring, shape = items.ring, items.shape if isinstance(items, LongQueue) else None
    index, item = (writer.value(each) if each else None for each in (expr.position, expr.item))
    writer.before_change(expr.list, cell)
    length = items.length(code)
    if writer.is_watched:  # an order matters most where a list is nearly empty
        writer.note_test(compare(code, "<=", length, int(not expr.item)))
    if expr.item:
        writer.require("<", writer.get("items"), writer.get("most_items"))
        writer.add("items", 1)
        return _add(writer, expr, items, index, item)
    if method == "clear":
        writer.add("items", length, "-")
        return writer.run(long_lists.clear, ring, shape) if shape else ring.set(code, "length", 0)
    if expr.position:
        position = writer.position(expr.position, index, length)
    else:
        position = llvm(0) if method == "pop" else calculate(code, "-", length, 1)
        writer.check_index(position, length)
    item = items.get(code, position)
    writer.add("items", -1)
    if expr.position:
        _charge(writer, position, length, MOST_MOVED)
    if shape and method == "pop_last":
        writer.run(long_lists.drop_last, ring, shape)
    elif shape:
        writer.run(long_lists.drop, ring, shape, position)
        if not expr.position:
            _expect_next(writer, items, shape, item)
    elif method == "pop_last":
        ring.set(code, "length", position)
    else:
        assert method == "pop"
        writer.run(Ring.drop_first, ring)
    return item


def _expect_next(writer: Pieces, items: Queue, shape: ListShape, popped: Value) -> None:
    """Whoever leaves the front of a long queue is often looked up elsewhere."""
    code = writer.code
    for offset in [each.words[0].offset for each in shape.patterns if each.is_one_int][:1]:
        with code.when(rarely(code, translate(code, long_lists.is_long, items.ring))):
            following = code.ir.load(code.word(offset, items.address(code, llvm(0))), typ=INT)
            lookahead.expect(writer, convert(code, leaves(popped)[offset], INT), following)


def _add(writer: Pieces, expr: n.ListCall, items: Queue, index: Value, item: Value) -> None:
    code, ring, length = writer.code, items.ring, items.length(writer.code)
    if not isinstance(items, LongQueue):
        writer.run(Ring.push, ring, width(items.element), item)
    elif expr.position:
        beyond = not isinstance(expr.position, n.FromEnd)
        place = writer.position(expr.position, index, calculate(code, "+", length, int(beyond)))
        _charge(writer, place, length, MOST_MOVED)
        writer.run(long_lists.insert, ring, items.shape, place, item)
    elif rank := writer.program.states[expr.list.name].rank:
        writer.charge(_at_most(code, length, MOST_MOVED))
        watched, writer.is_watched = writer.is_watched, False
        _push_by_rank(writer, rank, items, item)
        writer.is_watched = watched
    else:
        writer.run(long_lists.push, ring, items.shape, item)


def _push_by_rank(writer: Pieces, rank: n.Function, items: LongQueue, item: Value) -> None:
    """Put an item after the last one that does not rank behind it."""
    code, ring = writer.code, items.ring
    own = writer.invoke(rank, (item,))
    code.fail_if(code.ir.not_(equal(code, own, own)))

    def goes_before(own: Value, address: Value) -> Value:
        other, ahead = writer.invoke(rank, (load(code, address, items.element),)), llvm(False)
        for a, b in reversed(list(zip(own, other, strict=True))):
            tied = code.ir.and_(compare(code, "==", a, b), ahead)
            ahead = code.ir.or_(compare(code, "<", a, b), tied)
        return ahead

    def into_tree(ring: Value, item: Value, own: Value) -> None:
        test = partial(goes_before, own)
        translate(code, long_lists.insert_ranked, ring, items.shape, item, test)

    def into_ring() -> None:
        place = _bisect(code, Queue(items.element, ring), partial(goes_before, own))
        writer.run(long_lists.insert, ring, items.shape, place, item)

    long = partial(code.call, (rank, "long"), into_tree, (ring, item, own), "noinline")
    is_long = translate(code, long_lists.is_long, ring)
    code.choose([lambda: rarely(code, is_long)], [long, into_ring])


def _bisect(code: Code, items: Queue, goes_before: Callable[[Value], Value]) -> Value:
    build, low, high = code.ir, code.variable(INT), code.variable(INT)
    build.store(llvm(0), low)
    build.store(items.length(code), high)
    with code.loop() as go_on_if:
        start, end = build.load(low), build.load(high)
        go_on_if(compare(code, "<", start, end))
        middle = calculate(code, ">>", build.add(start, end), 1)
        ahead = goes_before(items.address(code, middle))
        build.store(build.select(ahead, start, build.add(middle, llvm(1))), low)
        build.store(build.select(ahead, middle, end), high)
    return build.load(low)


def find(writer: Pieces, expr: n.Find) -> Value:
    code, items = writer.code, writer.whole(expr.within)
    wanted = tuple([writer.value(value) for value in expr.values])
    length = items.length(code)
    if (number := _pattern_number(items, expr.fields)) is None:
        writer.charge(length)
        return _scan(code, items, length, expr.fields, wanted, lambda: -1)
    is_long = translate(code, long_lists.is_long, items.ring)
    near = code.ir.select(is_long, llvm(0), _at_most(code, length, MOST_SCANNED))

    def beyond() -> Value:
        far = partial(translate, code, long_lists.find_far, items.ring, items.shape, number, wanted)
        return code.choose(
            [lambda: rarely(code, compare(code, "<", near, length))], [far, lambda: -1]
        )

    found = _scan(code, Queue(items.element, items.ring), near, expr.fields, wanted, beyond)
    _charge(writer, found, length, MOST_SCANNED)
    return found


def _pattern_number(items: Items, fields: tuple[int, ...]) -> int | None:
    if not isinstance(items, LongQueue):
        return None
    words = key_words(items.element, fields)
    return next((i for i, each in enumerate(items.shape.patterns) if each.words == words), None)


def _scan(
    code: Code,
    items: Items,
    count: Value,
    fields: tuple[int, ...],
    wanted: Value,
    otherwise: Callable[[], Value],
) -> Value:
    found = code.join()
    with code.count(count) as position:
        item = items.get(code, position)
        with code.when(equal(code, tuple(item[f] for f in fields) or (item,), wanted)):
            found.arrive(position)
    found.arrive(otherwise())
    return found.value()


def _charge(writer: Pieces, position: Value, length: Value, most: int) -> None:
    """Work at the front is free. Elsewhere, the long form bounds it."""
    with writer.code.when(compare(writer.code, "!=", position, 0)):
        writer.charge(_at_most(writer.code, length, most))


def _at_most(code: Code, count: Value, most: int) -> Value:
    return code.ir.select(compare(code, "<", count, most), count, llvm(most))
