"""What an editor shows at the cursor: a description, names to go on with, a call's parameters."""

from __future__ import annotations

import re
from collections.abc import Mapping
from textwrap import dedent
from typing import NamedTuple

from .._syntax import tree
from .._syntax.tokens import CLAUSE_WORDS, DECLARATION_WORDS, NAME, RESERVED, STATEMENT_WORDS
from . import glossary
from .index import Index
from .recovery import code_of
from .symbols import Symbol, Use

_PLACE = rf"{NAME}(?:\[(?:[^\[\]]|\[[^\[\]]*\])*\]|\([^()]*\)|\.{NAME})*"
_TARGETS = {
    r"schedule|cancel(?: +all)?|allow +tie(?:.*,)?|on": ("event", "process", "part"),
    r"interrupt(?: +all)?|join": ("process", "part"),
    r"with|seize|release|of": ("resource", "part", "parameter", "local"),
}
_FAR = 2_000  # characters that a call may have before the cursor


class Offer(NamedTuple):
    text: str
    kind: str
    detail: str = ""


class Call(NamedTuple):
    name: str
    forms: list[list[str]]
    form: int
    positions: list[int]
    """For each form, the parameter that is being given."""


def description(index: Index, use: Use, types: Mapping[tuple[str, str], str]) -> str | None:
    """Return Markdown."""
    text, symbol = index.file.source.text, use.symbol
    if not symbol:
        name, is_attribute = text[use.start : use.end], text[: use.start].endswith(".")
        calls = "\n".join(f"{name}({', '.join(each)})" for each in glossary.forms(name))
        parts = [calls and _fenced(calls), glossary.MEANINGS.get(name, "")]
        return None if is_attribute else "\n\n".join(filter(None, parts)) or None
    owner = symbol.owner.name if symbol.owner and symbol.kind in ("local", "parameter") else ""
    of = types.get(("output" if symbol.kind == "output" else owner, symbol.name))
    of = of or types.get((str(index.path), str(use.start)))
    is_typed = of and symbol.kind not in ("field", "member", "event", "process")
    parts = [_fenced(heading(symbol)), f"`{symbol.name}`: {of}" * bool(is_typed), _remarks(symbol)]
    return "\n\n".join(filter(None, parts))


def as_plain_text(markdown: str) -> str:
    """Return a description without its fences, for an editor that would show them."""
    return "\n".join(line for line in markdown.splitlines() if not line.startswith("```"))


def heading(symbol: Symbol) -> str:
    node, owner = symbol.node, symbol.owner
    body = getattr(node, "body", None)
    if isinstance(node, tree.Component):
        return f"component {symbol.name}"
    if owner and symbol.kind in ("field", "member"):
        return f"{owner.name}.{node.span.text}"
    text = node.span.source.text[node.span.start : body.span.start] if body else node.span.text
    text = " ".join(text.split())
    return text if len(text) <= 200 else f"{text[:197]}..."


def _remarks(symbol: Symbol) -> str:
    """Return the comments above a declaration, and at the end of its first line."""
    if not isinstance(symbol.node, tree.Declaration):
        return ""
    source, number = symbol.node.span.source, symbol.node.span.line
    line = source.line(number)
    found = re.findall(r"""^(?:[^#"']|"[^"]*"|'[^']*')*#(.*)""", line)
    while (number := number - 1) and (above := source.line(number).strip()).startswith("#"):
        found.insert(0, above[1:])
    return dedent("\n".join(found)).strip()


def _fenced(code: str) -> str:
    return f"```eventgraph\n{code}\n```"


def offers(index: Index, offset: int) -> list[Offer]:
    source = index.file.source
    number, column = source.locate(offset)
    typed = source.line(number)[: column - 1]
    if not re.fullmatch(r"""[^"']*\$""", code_of(f"{typed}$")):  # in a comment, or in quotes
        return []
    before = re.sub(rf"{NAME}\Z", "", code_of(typed))
    if before.endswith("."):
        base = re.search(rf"{_PLACE}\Z", before[:-1])
        return _members(index, base[0], offset) if base else []
    visible = index.visible(offset).values()
    for words, kinds in _TARGETS.items():
        if re.search(rf"(?<![\w.])(?:{words}) +\Z", before):
            return [_offer(each) for each in visible if each.kind in kinds]
    if not before and not _is_inside(index, offset):
        return [Offer(each, "keyword") for each in (*DECLARATION_WORDS, "on")]
    call = call_at(index, offset) if before.rstrip().endswith(("(", ",")) else None
    named = (p.partition(" ")[0].rstrip(":") for form in (call.forms if call else ()) for p in form)
    keywords = sorted({*RESERVED, *STATEMENT_WORDS, *CLAUSE_WORDS, "observed"})
    found = [Offer(f"{each} = ", "parameter") for each in dict.fromkeys(named)]
    found += map(_offer, visible)
    found += (Offer(x, "func", glossary.MEANINGS.get(x, "")) for x in glossary.NAMES)
    first: dict[str, Offer] = {}
    for each in (*found, *(Offer(word, "keyword") for word in keywords)):
        first.setdefault(each.text, each)
    return list(first.values())


def _is_inside(index: Index, offset: int) -> bool:
    code = code_of(index.file.source.text[:offset])
    return code.count("{") > code.count("}")


def _offer(symbol: Symbol) -> Offer:
    return Offer(symbol.name, symbol.kind, heading(symbol))


def _members(index: Index, base: str, offset: int) -> list[Offer]:
    symbol = index.lookup(base, offset)
    if symbol and (holder := symbol.component or (symbol if symbol.kind == "enum" else None)):
        return list(map(_offer, holder.members.values()))
    kind = symbol.kind if symbol else ""
    owner, _, last = base.rpartition(".")
    if not symbol and owner and (holder := index.lookup(owner, offset)):
        is_tally = last in ("wait", "time")
        kind = ("tally" if is_tally else "track") if holder.kind in ("resource", "process") else ""
    of = getattr(symbol and symbol.node, "annotation", None)
    is_list = bool(of and of.name.name == "list") and base.count("[") <= len(
        getattr(symbol and symbol.node, "sizes", ())
    )
    entity = index.visible(offset).get((of.element or of).name.name) if of else None
    names = [*glossary.OF_LISTS * is_list, *glossary.ATTRIBUTES.get(kind, ())]
    if entity and entity.kind == "entity" and not is_list:
        return list(map(_offer, entity.members.values()))
    fields = index.fields.values() if kind in ("", "local", "parameter", "field", "param") else ()
    return [*map(_offer, fields), *(Offer(each, "field") for each in names)]


def call_at(index: Index, offset: int) -> Call | None:
    """Return the innermost call whose parentheses hold the cursor."""
    source = index.file.source
    start = source.offset(source.locate(max(offset - _FAR, 0))[0], 1)
    code, opened = code_of(source.text[start:offset]), list[tuple[str, int, list[int]]]()
    for mark in re.finditer(r"[()\[\]{},]", code):
        if mark[0] in "{}":
            opened.clear()
        elif mark[0] in "([":
            opened.append((mark[0], mark.start(), [mark.end()]))
        elif opened and mark[0] == ",":
            opened[-1][2].append(mark.end())
        elif opened:
            opened.pop()
    for bracket, at, starts in reversed(opened):
        line = code[code.rfind("\n", 0, at) + 1 : at]
        callee = re.search(rf"{_PLACE}\Z", line) if bracket == "(" else None
        if callee and (forms := _forms(index, callee[0], offset)):
            given = [re.compile(rf"\s*({NAME})\s*=(?!=)").match(code, each) for each in starts]
            return _chosen(
                callee[0].rpartition(".")[2], forms, [each and each[1] for each in given]
            )
    return None


def _forms(index: Index, callee: str, offset: int) -> list[list[str]]:
    if not (symbol := index.lookup(callee, offset)):
        return glossary.forms(callee)
    own = symbol.members.values()
    if symbol.kind == "component":
        return [[f"{x.name} = ..." for x in own if x.kind in ("param", "stream", "resource")]]
    is_callable = symbol.kind in ("event", "process", "func", "entity", "stream")
    return [[" ".join(each.node.span.text.split()) for each in own]] * is_callable


def _chosen(name: str, forms: list[list[str]], given: list[str | None]) -> Call:
    names = [[re.split(r"[ :]", each)[0] for each in form] for form in forms]
    fitting = (
        number
        for number, own in enumerate(names)
        if len(own) >= len(given) and all(each in own for each in given if each)
    )
    positions = [own.index(given[-1]) if given[-1] in own else len(given) - 1 for own in names]
    return Call(name, forms, next(fitting, 0), positions)
