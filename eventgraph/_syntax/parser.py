"""Parses a model, or the expression of a `--set`."""

from typing import Any

from lark import Token, UnexpectedCharacters, UnexpectedToken

from .. import _limits
from .._diagnostics.catalogue import syntax as say
from .._diagnostics.errors import ModelError
from .._diagnostics.source import Source, Span
from . import mistakes, tables, tree
from .builder import build
from .tokens import FREE_KEYWORDS, plain, with_item_ends


def parse_model(source: Source) -> tree.File:
    """Return the tree of a model, or raise ModelError for its first syntax error."""
    if len(source.text) > _limits.SOURCE_CHARACTERS:
        raise ModelError(say.TOO_LONG.at(Span(source, 0, 0), limit=_limits.SOURCE_CHARACTERS))
    file: tree.File = _parse(source, "start")
    return file


def parse_expression(source: Source) -> tree.Expr:
    """Return the tree of a text that holds one expression."""
    expression: tree.Expr = _parse(source, "setting")
    return expression


def _parse(source: Source, start: str) -> Any:
    parser = tables.parser().parse_interactive("", start=start)
    text = plain(source.text)
    read: list[Token] = []
    try:
        for token in with_item_ends(tables.parser().lex(text), len(text)):
            if token in FREE_KEYWORDS and token.type not in parser.choices():
                token = token.update(type="NAME")
            parser.feed_token(token)
            read.append(token)
        parsed = parser.feed_token(Token("$END", "", start_pos=len(text), end_pos=len(text)))
    except UnexpectedCharacters as error:
        raise ModelError(mistakes.stray_character(source, error.pos_in_stream or 0)) from None
    except UnexpectedToken as error:
        scene = mistakes.Scene(source, read, error.token, parser.accepts())
        raise ModelError(mistakes.explain(scene)) from None
    root = build(source, parsed)
    _check_depth(root)
    return root


def _check_depth(root: tree.Node) -> None:
    """Refuse a tree that is too deep for the recursive passes that follow."""
    stack = [(root, 0, 0, 0)]
    while stack:
        node, nesting, chain, loops = stack.pop()
        loops += len(node.loops) if isinstance(node, tree.Edge) else 0
        loops += isinstance(node, tree.For | tree.While)
        for what, depth, limit in (
            ("this is nested", nesting, _limits.NESTING),
            ("operators are chained", chain, _limits.OPERATOR_CHAIN),
            ("loops are nested", loops, _limits.NESTED_LOOPS),
        ):
            if depth > limit:
                raise ModelError(say.TOO_DEEP.at(node.span, what=what, limit=limit))
        for child in tree.children(node):
            chained = isinstance(node, tree.Binary) and child is node.left
            nested = not chained and not isinstance(node, tree.Block | tree.Argument)
            stack.append((child, nesting + nested, chain + chained, loops))
