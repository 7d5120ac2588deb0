"""Finds a `//` that was meant to start a comment, but parses as a division."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator
from dataclasses import replace

from .._diagnostics.catalogue import syntax as say
from .._diagnostics.diagnostic import Diagnostic
from . import tree

_REST_OF_LINE = re.compile(r"[^\S\r\n]*([\r\n]|\Z)")
_WHOLE_PERIODS = (24, 60, 168, 365, 480, 1440, 3600, 10_080, 86_400)  # people do divide these
_UNIT = re.compile(r"(?i)(sec|second|min|minute|hr|hour|day|week|month|year)s")
_PLURAL = re.compile(r"(?i)[^\W_]*[^\Ws_]s")
_SHARE = re.compile(r"(?i)(.*_)?(per|each|share|hourly|daily|weekly)(_.*)?")


class SlashComments:
    """The divisions by `//` that end a line, in the declarations that are not replaced."""

    def __init__(self, file: tree.File, replaced: Container[str]) -> None:
        text = file.span.source.text
        written = [
            each
            for each in (file.declarations if "//" in text or file.is_composed else ())
            if not (isinstance(each, tree.Definition) and each.name.name in replaced)
        ]
        self._numbers = {
            each.name.name: each.value.value
            for each in written
            if isinstance(each, tree.Definition) and each.keyword == "param"
            if isinstance(each.value, tree.Literal)
        }
        self._divisions = [
            (node, owner)
            for owner in written
            for node in tree.walk(owner)
            if isinstance(node, tree.Binary) and node.op == "//"
            if node.span.end == node.right.span.end  # it is not in parentheses
        ]

    def warnings(self) -> Iterator[Diagnostic]:
        for node, owner in self._divisions:
            left, right, text = node.left, node.right, node.span.source.text
            if not (isinstance(right, tree.Name) and _REST_OF_LINE.match(text, right.span.end)):
                continue
            before, _, after = text[left.span.end : right.span.start].partition("//")
            left = left.operand if isinstance(left, tree.Unary) else left
            captions = isinstance(left, tree.Literal) and self._captions(left.value, right, owner)
            if captions or before != after or _is_distribution(left):
                yield say.SLASH_COMMENT.at(right.span, name=right.name, text=node.span.text)

    def _captions(self, number: float, word: tree.Name, owner: tree.Declaration) -> bool:
        """Say whether it reads as `4 servers` does, or makes little sense as a division."""
        divisor = self._numbers.get(word.name, 1)
        if number < max(10, divisor) or number % 1 or divisor % 1 or isinstance(owner, tree.Rule):
            return True
        if isinstance(owner, tree.Definition) and _SHARE.fullmatch(owner.name.name):
            return False
        counted = _PLURAL.fullmatch(word.name) and number not in _WHOLE_PERIODS
        return bool(counted or _UNIT.fullmatch(word.name))

    def explained(self, error: Diagnostic) -> Diagnostic:
        """Give the right hint to an error in what was meant as a comment."""
        for node, _ in self._divisions:
            span = error._span
            if span and span.source is node.span.source and span.start == node.right.span.start:
                hint = "`//` divides; comments start with `#`"
                meant = error.hint and error.hint.startswith("did you mean")
                return replace(error, hint=f"{hint}. Or {error.hint}" if meant else hint)
        return error


def _is_distribution(node: tree.Expr) -> bool:
    return isinstance(node, tree.Call) and any(argument.name for argument in node.arguments)
