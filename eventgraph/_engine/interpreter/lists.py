"""Writes the Python for the methods of lists."""

from __future__ import annotations

from bisect import bisect_right
from collections import deque
from functools import partial
from operator import itemgetter
from typing import Any, TypeGuard

from ..._diagnostics.catalogue import running as say
from ..._diagnostics.errors import Failure
from ..._model import nodes as n
from .pieces import Pieces


def list_call(writer: Pieces, expr: n.ListCall) -> str:
    out, target, method = writer.out, expr.list, expr.method
    cell = writer.cell(target)
    items = out.let(f"{out.part('cells', target.name)}[{cell}]")
    position, item = (writer.value(each) if each else "None" for each in (expr.position, expr.item))
    writer.before_change(target, cell, "push" if method == "push" else "alter", item, expr)
    if expr.item:
        limit = "limits.items"
        writer.require(f"memory.items < {limit}", expr, say.TOO_MANY_ITEMS, limit=limit)
        out.line("memory.items += 1")
        return _add(writer, expr, items, position, item)
    if method == "clear":
        out.line(f"memory.items -= len({items})")
        return out.let(f"{items}.clear()")
    writer.require(items, expr, say.EMPTY_LIST, name=out.constant(target.span.text))
    out.line("memory.items -= 1")
    if not expr.position:
        return out.let(f"{items}.{'popleft' if method == 'pop' else 'pop'}()")
    position = writer.position(expr.position, position, f"len({items})", expr)
    result = out.let(f"{items}[{position}]")
    out.line(f"del {items}[{position}]")
    return result


def _add(writer: Pieces, expr: n.ListCall, items: str, position: str, item: str) -> str:
    out, size = writer.out, f"len({items})"
    if isinstance(expr.position, n.FromEnd):
        position = writer.position(expr.position, position, size, expr)
    elif expr.position:
        writer.require(f"0 <= {position} <= {size}", expr, say.BAD_INDEX, index=position, size=size)
    elif rank := writer.program.states[expr.list.name].rank:
        assert isinstance(rank.body, n.Construct)
        function = f"{out.constant(partial)}({writer.function(rank)}, clock)"
        fields = [key.position for key in rank.body.args if _is_own_field(key)]
        function = (
            out.constant(itemgetter(*fields)) if len(fields) == len(rank.body.args) else function
        )
        own = out.let(f"{writer.function(rank)}(clock, {item})", expr)
        test = writer.equal(own, own, rank.body.type)
        writer.require(test, expr, say.UNDEFINED, what=out.constant("what ranks it"))
        key = f"{own}[0]" if len(fields) == len(rank.body.args) == 1 else own
        position = out.let(f"{out.constant(bisect_right)}({items}, {key}, key={function})")
    else:
        return out.let(f"{items}.append({item})")
    return out.let(f"{out.constant(_insert)}({items}, {position}, {item}, limits._moved)", expr)


def _is_own_field(key: n.Expr) -> TypeGuard[n.Field]:
    return isinstance(key, n.Field) and isinstance(key.base, n.Local)


def _insert(items: deque[Any], position: int, item: Any, most_moved: int) -> None:
    if min(position, len(items) - position) > most_moved:
        raise Failure(say.TOO_MANY_MOVED, limit=most_moved)
    items.insert(position, item)


def find(writer: Pieces, expr: n.Find, items: str) -> str:
    parts = [f"item[{field}]" for field in expr.fields] or ["item"]
    pairs = zip(parts, expr.values, strict=True)
    test = " and ".join(writer.equal(part, writer.value(v), v.type) for part, v in pairs)
    result = writer.out.temporary()
    with writer.out.block(f"for {result}, item in enumerate({items})"):
        writer.out.line(f"if {test}: break")
    writer.out.line(f"else: {result} = -1")
    return result
