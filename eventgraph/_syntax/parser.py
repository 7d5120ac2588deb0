"""Parses a model, or the expression of a `--set`."""

from typing import Any

from lark import Token

from .. import _limits
from .._diagnostics.catalogue import syntax as say
from .._diagnostics.errors import ModelError
from .._diagnostics.source import Source, Span
from . import mistakes, tree
from .automaton import Automaton
from .depth import check_depth
from .scanner import scan
from .tokens import FREE_KEYWORDS, plain, used_as_names, with_item_ends


def parse_model(source: Source) -> tree.File:
    """Return the tree of a model, or raise ModelError for its first syntax error."""
    return parse_with_tokens(source)[0]


def parse_with_tokens(source: Source) -> tuple[tree.File, list[Token]]:
    """Also return the tokens as the parser took them: with one END after each item, and with the
    type NAME for a keyword that is used as one."""
    if len(source.text) > _limits.SOURCE_CHARACTERS:
        raise ModelError(say.TOO_LONG.at(Span(source, 0, 0), limit=_limits.SOURCE_CHARACTERS))
    return _parse(source, "start")


def parse_expression(source: Source) -> tree.Expr:
    """Return the tree of a text that holds one expression."""
    expression: tree.Expr = _parse(source, "setting")[0]
    return expression


def _parse(source: Source, start: str) -> tuple[Any, list[Token]]:
    parser, text = Automaton(source, start), plain(source.text)
    tokens, stray = scan(text)
    names = used_as_names(tokens)
    read: list[Token] = []

    def unexpected(token: Token) -> ModelError:
        return ModelError(mistakes.explain(mistakes.Scene(source, read, token, parser.expected())))

    for token in with_item_ends(tokens, len(text)):
        if stray is not None and token.type == "END" and _is_last(token, tokens):
            break  # a fault before the stray character is told first
        if token.value in FREE_KEYWORDS and (
            not parser.may_take(token.type) or token.start_pos in names
        ):
            token = token.update(type="NAME")
        if not parser.take(token):
            raise unexpected(token)
        read.append(token)
    if stray is not None:
        raise ModelError(mistakes.stray_character(source, stray))
    if not parser.take(end := Token("$END", "", start_pos=len(text), end_pos=len(text))):
        raise unexpected(end)
    check_depth(root := parser.values[-1])
    return root, read


def _is_last(end: Token, tokens: list[Token]) -> bool:
    last = next(token for token in reversed(tokens) if token.type != "END")
    return (end.start_pos or 0) > (last.start_pos or 0)
