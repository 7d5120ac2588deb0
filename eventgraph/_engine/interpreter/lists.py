"""Writes the Python for the methods of lists."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable
from functools import partial
from operator import indexOf, itemgetter
from typing import Any, TypeGuard

from ..._diagnostics.catalogue import running as say
from ..._model import nodes as n
from .pieces import Pieces
from .writer import tuple_of

_FEW = 24  # items; a loop in Python goes through these sooner than a scan in C gets going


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
    return out.let(f"{items}.insert({position}, {item})")


def _is_own_field(key: n.Expr) -> TypeGuard[n.Field]:
    return isinstance(key, n.Field) and isinstance(key.base, n.Local)


def find(writer: Pieces, expr: n.Find, items: str) -> str:
    out, values = writer.out, [writer.value(value) for value in expr.values]

    def matches(item: str) -> str:
        parts = [f"{item}[{field}]" for field in expr.fields] or [item]
        triples = zip(parts, values, expr.values, strict=True)
        return " and ".join(writer.equal(part, value, of.type) for part, value, of in triples)

    result = out.temporary()
    out.line(f"if {items} and {matches(f'{items}[0]')}: {result} = 0")
    with out.block(f"elif len({items}) > {_FEW}"):
        keys = f"map({out.constant(itemgetter(*expr.fields))}, {items})" if expr.fields else items
        sought = values[0] if len(values) == 1 else tuple_of(values)
        defined = writer.are_defined(values, expr.values)
        out.line(f"{result} = {out.constant(_position)}({keys}, {sought}) if {defined} else -1")
    with out.block("else"):
        with out.block(f"for {result}, item in enumerate({items})"):
            out.line(f"if {matches('item')}: break")
        out.line(f"else: {result} = -1")
    return result


def _position(keys: Iterable[Any], sought: Any) -> int:
    """What is sought must hold no NaN, which Python would find by its identity."""
    try:
        return indexOf(keys, sought)
    except ValueError:
        return -1
