"""Tells a process that is kept waiting from an idle server, though both wait in a loop.

The first has noted a time, in a local or a state, and will work out an observation from it. The
second notes or fetches its times only once it has work.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import NamedTuple

from ..._lowering.outline import Point, generated, is_hidden
from ..._model import nodes as n
from ..._model import types
from ..._model.effects import reach
from ..._model.flows import field_of, flows_in, reached, target_of, variable_of
from ..._model.hidden_outputs import item_type
from ..._model.program import Program, ProgramCache
from ..._model.timelike import terms_of
from ..._syntax.tree import walk

Variables = frozenset[Hashable]


class Noted(NamedTuple):
    """The variables in which a process may keep a time while it waits."""

    own: Variables
    """Its locals, and the arrays that it writes a time into."""
    shared: Variables
    """The single states that it writes a time into, as every other process of its name does."""


def noted_times(program: Program, point: Point) -> Noted:
    assert program.outline
    times = _times(program)
    frame = item_type(program, generated(point.process, "frames"))
    own, shared = set[Hashable](), set[Hashable]()
    for position, name in enumerate(frame.field_names):
        if name in point.live and not times.isdisjoint(_within(frame, position)):
            own.add(field_of(frame, position))
    steps = (name for name, step in program.outline.steps.items() if step.process == point.process)
    for part in walk(*(program.events[name] for name in steps if name in program.events)):
        if not (isinstance(part, n.Assign) and isinstance(part.root, n.Cell)):
            continue
        is_time = not times.isdisjoint(terms_of(part.value))
        if is_time and not part.op and not is_hidden(part.root.name):
            (own if part.root.indices else shared).add(target_of(part))
    return Noted(frozenset(own), frozenset(shared))


def holders_after(program: Program, statement: n.Statement, holders: Variables) -> Variables:
    """Given the variables whose values depend on a noted time, return those after a statement."""
    found = set(holders)
    for target, value in flows_in(walk(statement), program.events):
        if target in program.tallies or is_hidden(str(target)):
            continue
        if depends_on(value, holders):
            found.add(target)
        elif not (isinstance(statement, n.Assign) and statement.op):
            found.discard(target)
    return frozenset(found)


def depends_on(value: n.Expr, variables: Variables) -> bool:
    return any(variable_of(part) in variables for part in reach(value))


def _within(entity: types.Entity, position: int) -> Iterator[Hashable]:
    """Yield a field, and all the fields inside it."""
    yield field_of(entity, position)
    inner = entity.field_types[position]
    if isinstance(inner, types.Entity):
        for each in range(len(inner.field_types)):
            yield from _within(inner, each)


def _find_times(program: Program) -> set[Hashable]:
    flows = list(flows_in(reach(*program.events.values()), program.events))
    return reached([n.Clock], flows, terms_of)


_times = ProgramCache(_find_times)
