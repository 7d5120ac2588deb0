"""Puts the expansion together: what the modeller wrote, the steps, and then the books."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

from ..._lowering.outline import GO_ON, REST, TOO_LATE, Outline, is_hidden
from ..._lowering.rewriting import Context, declared_in
from ..._lowering.stage import Lowering
from ..._model.checker.symbols import Symbols
from ..._model.library import BUILTINS
from ..._syntax import tree
from ..._syntax.tokens import FREE_KEYWORDS
from . import printer
from .flow import structured
from .forms import Spelling, with_shared_sequences
from .naming import global_names, renamed, unused

_HEAD = """\
# {name}, written out as a plain event graph by `eg expand`.
# A process has an event for its start, and one for each line from which it goes on."""
_BOOKS = """\
# The books. `who` is the number of a process, and `at` that of the place where it waits.
# A frame keeps its locals meanwhile. A claim waits in a resource's line, then in its holds."""
_REMARK = re.compile(r"[^\S\r\n]*#[^\r\n]*")
_PURPOSES = {
    GO_ON: "Those who were granted, interrupted or joined go on in turn, before any notice.",
    REST: "Sleepers whose conditions still fail are not tested again until they are stirred.",
    TOO_LATE: "A process gives up only when all else at this instant has happened.",
}


def expansion(model: Lowering, symbols: Symbols, name: str) -> str:
    written = model.written
    if model.events is written:
        return written.span.source.text
    context = Context(declared_in(model.events.declarations))
    found = with_shared_sequences(context, _needed(model))
    context = Context(declared_in(found))
    taken = {each.name for each in tree.walk(written) if isinstance(each, tree.Name)}
    names = global_names(context.declared, {*taken, *BUILTINS, *FREE_KEYWORDS})
    own, books = [_HEAD.format(name=name)], [_BOOKS]
    kept = {id(each) for each in written.declarations}
    for each in found:
        if id(each) in kept and names.keys().isdisjoint(_mentions(each)):
            source = each.span.source.text
            remark = _REMARK.match(source, each.span.end)
            text = source[each.span.start : remark.end() if remark else each.span.end]
        else:
            text = _printed(context, symbols, names, each)
        is_book = isinstance(each, tree.Named) and is_hidden(each.name.name)
        (books if is_book else own).append("\n".join([*_remarks(model.outline, each), text]))
    return _spaced([*own, *books * bool(books[1:])])


def _printed(
    context: Context, symbols: Symbols, names: dict[str, str], node: tree.Declaration
) -> str:
    node = renamed(context, names, Spelling(context, symbols).visit(node))
    if isinstance(node, tree.Event | tree.Func):
        node = replace(node, body=structured(node.body, partial(unused, taken=_mentions(node))))
    return printer.declaration(node)


def _mentions(node: tree.Node) -> set[str]:
    return {each.name for each in tree.walk(node) if isinstance(each, tree.Name)}


def _needed(model: Lowering) -> list[tree.Declaration]:
    """Leave out the funcs that were written out where they wait, and what nothing uses."""
    every = [each for each in model.events.declarations if each.keyword != "resource"]
    optional = {
        each.name.name: each
        for each in every
        if isinstance(each, tree.Named) and each.span.is_made and each.keyword != "event"
        if is_hidden(each.name.name) or each.keyword == "func"
    }
    found = [each for each in every if each not in optional.values()]
    for each in found:
        found += (optional.pop(name) for name in _mentions(each) & optional.keys())
    return [each for each in every if each not in optional.values()]


def _remarks(outline: Outline | None, node: tree.Declaration) -> Iterator[str]:
    """Yield the comments that stood above it, or else what it is for."""
    name = node.name.name if isinstance(node, tree.Event) else ""
    if not node.span.is_made:
        before = node.span.source.text[: node.span.start]
        above = re.search(r"(?:^[^\S\n]*#.*\n)*\Z", before[-2000:], re.MULTILINE)
        yield from above[0].splitlines() if above else ()
    elif name in _PURPOSES:
        yield f"# {_PURPOSES[name]}"
    elif outline and (point := outline.steps.get(name)):
        what = (
            ", if its time is up" if name != point.name else ", giving up" * (point.kind == "else")
        )
        yield f"# {point.process} at line {point.span.line}{what}: {point.span.text}"


def _spaced(parts: list[str]) -> str:
    """Declarations of one line and one kind stand together."""
    text = parts[0]
    for last, part in pairwise(parts):
        is_alike = "\n" not in last + part and last.split()[0] == part.split()[0] != "event"
        text += ("\n" if is_alike else "\n\n") + part
    return text + "\n"
