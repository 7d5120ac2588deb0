"""Finds the states that keep a running total, because events only add to them or take from them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from .._lowering.composition import is_run
from . import nodes as n
from .effects import reach


class Slot(NamedTuple):
    """A state, or a field of one. All the elements of an array go together."""

    state: str
    fields: tuple[int, ...] = ()


class Amount(NamedTuple):
    """A term that a statement adds to a total, or takes from it."""

    value: n.Expr
    is_taken: bool


def slot_of(expr: n.Expr) -> tuple[n.Cell, Slot] | None:
    """Return the cell and the slot of an expression such as `made[i]` or `machine[i].made`."""
    fields: tuple[int, ...] = ()
    while isinstance(expr, n.Field):
        fields = (expr.position, *fields)
        expr = expr.base
    return (expr, Slot(expr.name, fields)) if isinstance(expr, n.Cell) else None


class Totals:
    """What `Run` assigns counts as a first value, as long as nothing schedules it again."""

    def __init__(self, events: Collection[n.Event]) -> None:
        self._amounts: dict[Slot, list[Amount]] = defaultdict(list)
        self._overwrites: dict[Slot, n.Assign] = {}
        edges = [edge for event in events for edge in event.edges]
        repeated = {e.target for e in edges if e.source == e.target or not is_run(e.source)}
        for event in events:
            is_start = is_run(event.name) and event.name not in repeated
            for part in reach(event):
                if isinstance(part, n.Assign) and isinstance(part.root, n.Cell):
                    self._note(Slot(part.root.name, part.fields), part, is_start)

    def _note(self, slot: Slot, statement: n.Assign, is_start: bool) -> None:
        terms = _terms(statement.value)
        old = [each for each in terms if _is_old_value(each.value, statement)]
        adds = len(old) == 1 and not old[0].is_taken and statement.position is None
        if adds and not is_start:
            self._amounts[slot] += (each for each in terms if each is not old[0])
        elif not is_start:
            self._overwrites.setdefault(slot, statement)

    def overwrite(self, slot: Slot) -> n.Assign | None:
        """Return a statement that replaces the slot's value, or that of an entity round it."""
        outer = (Slot(slot.state, slot.fields[:depth]) for depth in range(len(slot.fields) + 1))
        return next((self._overwrites[each] for each in outer if each in self._overwrites), None)

    @property
    def amounts(self) -> dict[Slot, list[Amount]]:
        """For each running total, all that events add to it and take from it."""
        return {slot: each for slot, each in self._amounts.items() if not self.overwrite(slot)}


def _terms(expr: n.Expr) -> list[Amount]:
    """Split `x + a - b` into its terms. What stands in the right side of `+=` stays one term."""
    terms = [Amount(expr, False)]
    while isinstance(whole := terms[0].value, n.Arithmetic) and whole.op in ("+", "-"):
        terms[:1] = Amount(whole.left, False), Amount(whole.right, whole.op == "-")
    return terms


def _is_old_value(term: n.Expr, statement: n.Assign) -> bool:
    if isinstance(term, n.Previous):
        return True
    found = slot_of(term)
    if not found or found[1].fields != statement.fields:
        return False
    return n.form(found[0]) == n.form(statement.root)
