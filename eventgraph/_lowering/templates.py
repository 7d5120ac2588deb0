"""Lets a pass write its after as model text. Words in capitals stand for the modeller's parts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from .._diagnostics.source import Source, Span
from .._syntax import tree
from .._syntax.parser import parse_model
from . import core
from .rewriting import Context, Rewritten, mapped

Turns = tuple[tree.Loop | tree.Expr, ...]


def filled(
    context: Context, text: str, span: Span, parts: Mapping[str, tree.Node | Turns]
) -> tree.Block:
    """Return statements that seem to stand at a span, and whose own locals are hidden.

    `while TURNS { }` stands for the loops and filters of a generator, put round that block.
    """
    scope = -context.fresh()

    def fill(node: tree.Node, key: str = "") -> Any:
        match node:
            case tree.Name(name="UNSET"):
                return core.Unset(span)
            case tree.Name(name=name) | tree.Perform(value=tree.Name(name=name)) if name.isupper():
                return parts[name]
            case tree.Name():
                return tree.Name(span, node.name, scope)
            case tree.While(condition=tree.Name(name=name)) if name.isupper():
                turns = parts[name]
                assert isinstance(turns, tuple)
                return _around(turns, fill(node.body))
        return replace(mapped(node, fill), span=span)

    block: tree.Block = fill(_parsed(text))
    return block


def expression(
    context: Context, text: str, span: Span, parts: Mapping[str, tree.Node]
) -> tree.Expr:
    (statement,) = filled(context, f"return {text}", span, parts).statements
    assert isinstance(statement, tree.Return) and statement.value
    return statement.value


def _around(turns: Turns, body: tree.Block) -> Rewritten:
    for turn in reversed(turns):
        if isinstance(turn, tree.Loop):
            body = tree.Block(body.span, (tree.For(turn.span, turn, body),))
        else:
            body = tree.Block(body.span, (tree.If(turn.span, (turn,), (body,)),))
    return list(body.statements)


@cache
def _parsed(text: str) -> tree.Block:
    (func,) = parse_model(Source("template", f"func template() {{\n{text}\n}}")).declarations
    assert isinstance(func, tree.Func)
    return func.body
