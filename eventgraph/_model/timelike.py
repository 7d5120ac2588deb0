"""Finds the values that are times, so that the engines can allow for their rounding.

After `let waited = clock - came`, the test `waited > 30` must give what `clock - came > 30` does.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import cached_property

from .._syntax.tree import Node, walk
from . import nodes as n
from . import times
from .effects import reach
from .flows import Flow, flows_in, reached, target_of, variable_of
from .types import FLOAT

_PASSING = ("min", "max", "abs", "decimal")
_CONSTANT = n.Literal, n.ParamRef, n.Convert, n.Arithmetic


class Timelike:
    def __init__(
        self, events: Mapping[str, n.Event], outputs: Mapping[str, n.Expr], others: Sequence[Node]
    ) -> None:
        self._events, self._outputs = events, outputs
        self._roots = *events.values(), *outputs.values(), *others

    def difference_for(self, test: n.Compare) -> Callable[[float, float, float], float] | None:
        """Return how to subtract its sides, if the clock's rounding alone could part them."""
        if not test.may_round:
            return None
        terms = {term for side in test.operands for term in terms_of(side)}
        if n.Clock in terms or (terms and terms & self._in_its_unit):
            return times.difference
        if any(term in self._in_any_unit for side in test.operands for term in _converted(side)):
            return times.difference_in_another_unit
        return None

    def steps_a_time(self, assignment: n.Assign) -> bool:
        """Say whether it moves on a time that the clock is held against, as `next += 0.1` does."""
        value, target = assignment.value, target_of(assignment)
        if not (isinstance(value, n.Arithmetic) and value.type == FLOAT and value.op in ("+", "-")):
            return False
        adds_up = bool(assignment.op) or target in terms_of(value)
        return adds_up and target in self._beside_the_clock

    @cached_property
    def _parts(self) -> list[Node]:
        return list(reach(*self._roots))

    @cached_property
    def _flows(self) -> list[Flow]:
        outputs = [((n.OutputRef, name), value) for name, value in self._outputs.items()]
        return [*flows_in(self._parts, self._events), *outputs]

    @cached_property
    def _in_its_unit(self) -> set[Hashable]:
        return reached([n.Clock], self._flows, terms_of)

    @cached_property
    def _in_any_unit(self) -> set[Hashable]:
        return reached([n.Clock], self._flows, _converted)

    @cached_property
    def _beside_the_clock(self) -> set[Hashable]:
        """The variables that are compared with the clock, or from which it is taken."""
        found: set[Hashable] = set()
        for part in self._parts:
            if isinstance(part, n.Compare):
                sides = part.operands
            elif isinstance(part, n.Arithmetic) and part.op == "-":
                sides = part.left, part.right
            else:
                continue
            terms = {term for side in sides for term in terms_of(side)}
            found |= terms if n.Clock in terms else set()
        return found


def terms_of(value: n.Expr, any_unit: bool = False) -> Iterator[Hashable]:
    """Yield the clock and the variables that a value adds up.

    With `any_unit`, a duration that is multiplied or divided by a constant counts too.
    """
    inner: Sequence[n.Expr] = ()
    match value:
        case n.Clock():
            yield n.Clock
        case n.Arithmetic(op="+" | "-"):
            inner = value.left, value.right
        case n.Arithmetic(op="%"):
            inner = (value.left,)
        case n.Arithmetic(op="*" | "/") if any_unit and _is_constant(value.right):
            inner = () if isinstance(value.left, n.Clock) else (value.left,)
        case n.Arithmetic(op="*") if any_unit and _is_constant(value.left):
            inner = () if isinstance(value.right, n.Clock) else (value.right,)
        case n.Negate():
            inner = (value.operand,)
        case n.Conditional():
            inner = value.values
        case n.Computed():
            inner = (value.value,)
        case n.Invoke():
            inner = (value.function.body,)
        case n.Call() if value.builtin.name in _PASSING:
            inner = value.args
        case _ if not isinstance(value, n.ParamRef) and variable_of(value) is not None:
            yield variable_of(value)
    for each in inner:
        yield from terms_of(each, any_unit)


def _converted(value: n.Expr) -> Iterator[Hashable]:
    return terms_of(value, any_unit=True)


def _is_constant(value: n.Expr) -> bool:
    return all(isinstance(part, _CONSTANT) for part in walk(value))
