"""Writes the Python for the methods of lists."""

from __future__ import annotations

from bisect import bisect_right
from collections import deque
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from ..._diagnostics.catalogue import running as say
from ..._diagnostics.errors import Failure
from ..._model import nodes as n
from ..._model import types

if TYPE_CHECKING:
    from .expressions import Expressions


def list_call(writer: Expressions, expr: n.ListCall) -> str:
    out, target, method = writer.out, expr.list, expr.method
    assert isinstance(target.type, types.List)
    cell = writer.cell(target)
    items = out.let(f"{out.part('cells', target.name)}[{cell}]")
    argument = writer.value(expr.argument) if expr.argument else "None"
    writer.before_change(target, cell, "push" if method == "push" else "alter", argument, expr)
    if method == "push":
        limit = "limits.items"
        writer.require(f"memory.items < {limit}", expr, say.TOO_MANY_ITEMS, limit=limit)
        out.line("memory.items += 1")
        if (rank := target.type.rank) is None:
            return out.let(f"{items}.append({argument})")
        writer.require_defined(f"{argument}[{rank}]", expr, "the field that ranks it")
        insert = f"{out.constant(_insert_by_rank)}({items}, {argument}, {rank}, limits._moved)"
        return out.let(insert, expr)
    if method == "clear":
        out.line(f"memory.items -= len({items})")
        return out.let(f"{items}.clear()")
    writer.require(items, expr, say.EMPTY_LIST, name=out.constant(target.span.text))
    out.line("memory.items -= 1")
    if method != "remove":
        return out.let(f"{items}.{'popleft' if method == 'pop' else 'pop'}()")
    writer.check_index(argument, f"len({items})", expr)
    result = out.let(f"{items}[{argument}]")
    out.line(f"del {items}[{argument}]")
    return result


def find(writer: Expressions, expr: n.Find) -> str:
    items = writer.value(expr.within)
    parts = [f"item[{field}]" for field in expr.fields] or ["item"]
    pairs = zip(parts, expr.values, strict=True)
    test = " and ".join(writer.equal(part, writer.value(v), v.type) for part, v in pairs)
    result = writer.out.temporary()
    with writer.out.block(f"for {result}, item in enumerate({items})"):
        writer.out.line(f"if {test}: break")
    writer.out.line(f"else: {result} = -1")
    return result


def _insert_by_rank(items: deque[Any], item: Any, rank: int, most_moved: int) -> None:
    position = bisect_right(items, item[rank], key=itemgetter(rank))
    if min(position, len(items) - position) > most_moved:
        raise Failure(say.TOO_MANY_MOVED, limit=most_moved)
    items.insert(position, item)
