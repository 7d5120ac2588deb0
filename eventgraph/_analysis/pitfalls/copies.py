"""Changes to a local that nothing reads, where the modeller meant to change the original."""

from __future__ import annotations

from collections.abc import Iterator

from ..._diagnostics.catalogue import pitfalls as say
from ..._diagnostics.diagnostic import Diagnostic
from ..._model import nodes as n
from ..._model.effects import effects
from ..._syntax.tree import Node, children, walk
from .flow import Text

Part = tuple[int, ...]
"""The key of a local, and then the positions of fields within it."""


def changed_copies(text: Text) -> Iterator[Diagnostic]:
    for event in text.program.event_list:
        unread: list[n.Assign] = []
        if any(isinstance(p, n.Assign) and isinstance(p.root, n.Local) for p in walk(event.body)):
            _read_from(event.body, _reads(*event.edges), unread)
        told = set[int]()
        for change in reversed(unread):
            assert isinstance(change.root, n.Local)
            if change.root.key not in told and (warning := _warning(text, change)):
                told.add(change.root.key)
                yield warning
        for part in walk(event.body):
            if isinstance(part, n.Assign) and part.declares:
                name, states = part.root.name, text.program.states
                if name in states and (part in unread or name in effects(part.value).reads):
                    yield say.HIDDEN_STATE.at(part.span, name=name)


def _warning(text: Text, change: n.Assign) -> Diagnostic | None:
    assert isinstance(change.root, n.Local)
    name, first = change.root.name, text.assignments[change.root.key][0]
    origin = first.value if first.declares else None
    origin = origin.operand if isinstance(origin, n.Convert) else origin
    in_state = isinstance(origin, n.Cell | n.Element | n.Field) and bool(effects(origin).reads)
    if change.declares or not (change.fields or in_state):
        return None
    hint = "change it before it is pushed, stored or passed on; each of those makes another copy"
    if origin and in_state:
        hint = f"store it back afterwards: `{origin.span.text} = {name}`"
    if isinstance(origin, n.Element) and getattr(origin.base.type, "rank", None) is not None:
        line = origin.base.span.text
        hint = f"take it out with `{line}.remove(...)`, change it, and then `{line}.push({name})`"
    return say.CHANGED_COPY.at(change.span, name=name, hint=hint)


def _read_from(block: n.Block, later: set[Part], unread: list[n.Assign]) -> set[Part]:
    """Go backwards through a block, and return what is read from its start on."""
    for statement in reversed(block.statements):
        match statement:
            case n.Assign(root=n.Local(key=key)):
                part = (key, *statement.fields)
                if not any(each[: len(part)] == part[: len(each)] for each in later):
                    unread.append(statement)
                    later = later | {each for each in _reads(statement.value) if each[0] != key}
                else:
                    kept = {each for each in later if statement.op or each[: len(part)] != part}
                    later = kept | _reads(statement.value)
            case n.If():
                branches = [_read_from(each, later, unread) for each in statement.blocks]
                later = later.union(*branches, _reads(*statement.conditions))
            case n.For() | n.While():
                lets = (p.root for p in walk(statement) if isinstance(p, n.Assign) and p.declares)
                inner = {root.key for root in lets if isinstance(root, n.Local)}
                later = later | {each for each in _reads(statement) if each[0] not in inner}
                _read_from(statement.body, later, unread)
            case _:
                later = later | _reads(statement)
    return later


def _reads(*nodes: Node) -> set[Part]:
    found, pending = set[Part](), list(nodes)
    while pending:
        node = base = pending.pop()
        fields: Part = ()
        while isinstance(base, n.Field):
            fields = (base.position, *fields)
            base = base.base
        if isinstance(base, n.Local):
            found.add((base.key, *fields))
        elif isinstance(node, n.Assign) and isinstance(node.root, n.Local):
            pending.append(node.value)
        else:
            pending += children(node)
    return found
