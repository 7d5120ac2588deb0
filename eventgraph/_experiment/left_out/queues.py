"""Counts the processes that end a run waiting: by their places, and by the tallies that lack them.

A process that may or may not go on to feed a tally counts in part: as much as those before it did.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from ..._lowering.outline import Outline, Point, generated
from ..._model import nodes as n
from ..._model import types
from ..._model.hidden_outputs import Key, Path, field_key, hidden_outputs, item_type, leaves
from ..._model.program import Instance, Program, ProgramCache
from ..._syntax.tree import walk
from .futures import Cell, Future, future_of
from .known import BY_STATE, Cause, Unknown

Hidden = Mapping[Key, Any]
"""The hidden outputs of one run."""

_WHO, _AT = (0,), (1,)
_WORDS = {"request": "{}", "until": "{} to hold", "join": "{} to end", "wait": "an interrupt"}
_MOST_SCENARIOS = 8  # whose futures are remembered, where they depend on the params


class Place(NamedTuple):
    process: str
    line: int
    awaits: str


class _Claim(NamedTuple):
    who: int
    resource: str
    cell: int
    is_lost: bool


class _Memory(NamedTuple):
    """What all the scenarios of one program share."""

    futures: dict[tuple[Point, tuple[tuple[Path, int], ...]], list[Future]]
    causes: dict[n.Expr, Cause | None]


_memory = ProgramCache(lambda _: _Memory({}, {}))


class Queues:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._program = instance, instance.program
        self._outline = instance.program.outline or Outline({}, {}, [], False)
        self._keys = hidden_outputs(instance.program)
        self._futures: dict[tuple[int, tuple[tuple[Path, int], ...]], Future] = {}
        frames = ((name, generated(name, "frames")) for name in self._outline.processes)
        self._frames = {name: own for name, own in frames if Key("field", own, _WHO) in self._keys}

    @property
    def parked(self) -> list[Key]:
        """If all of these hidden outputs are empty, nobody is waiting."""
        return [Key("field", each, _WHO) for each in self._frames.values()]

    @cached_property
    def places(self) -> dict[Place, str]:
        """Where a process can be left waiting, each with the name of its first step."""
        found: dict[Place, str] = {}
        for point in self._outline.points if self._frames else ():
            if point.can_be_stuck:
                found.setdefault(_place(point), point.name)
        for name, process in self._outline.processes.items() if self._frames else ():
            if process.is_preemptible:
                found[self._place_of_victims(name)] = f"{name}:preempted"
        return found

    def count(self, hidden: Hidden) -> tuple[Counter[Place], dict[Cell, float]]:
        """Return how many wait at each place, and how many each cell of a tally still lacks."""
        claims = list(self._claims(hidden))
        victims = {each.who for each in claims if each.is_lost}
        going = self._going(hidden) - victims
        places: Counter[Place] = Counter()
        held_up: dict[int, tuple[Point, int]] = {}
        joining: dict[int, tuple[Point, int]] = {}
        for process, frames in self._frames.items():
            whos, ats = hidden[Key("field", frames, _WHO)], hidden[Key("field", frames, _AT)]
            for row, (who, at) in enumerate(zip(whos, ats, strict=True)):
                point = self._outline.points[at]
                if who in victims:
                    places[self._place_of_victims(process)] += 1
                    held_up[who] = point, row
                elif point.can_be_stuck and who not in going:
                    places[self._place_of_point[at]] += 1
                    if point.kind != "wait":
                        (joining if point.kind == "join" else held_up)[who] = point, row
        held_up |= {who: joining[who] for who in self._parents(hidden, held_up) if who in joining}
        lacking: dict[Cell, float] = defaultdict(float)
        for claim in claims:
            cells = [] if claim.is_lost else self._cells_of(claim)
            for cell in cells:
                lacking[cell] += 1 / len(cells)
        self._add_futures(hidden, list(held_up.values()), lacking)
        return places, lacking

    def _add_futures(
        self, hidden: Hidden, held_up: list[tuple[Point, int]], lacking: dict[Cell, float]
    ) -> None:
        alike: Counter[tuple[Point, tuple[tuple[Path, int], ...]]] = Counter()
        for point, row in held_up:
            frames, fields = self._frames[point.process], self._future(point, ()).fields
            alike[point, tuple((x, hidden[Key("field", frames, x)][row]) for x in fields)] += 1
        of_process = Counter(point.process for point, _ in held_up)
        for (point, given), number in alike.items():
            future = self._future(point, given)
            if future.comes_back and self._is_idle(point):
                continue
            for cell in future.sure:
                lacking[cell] += number
            passed = hidden[Key("started", point.process)] - of_process[point.process]
            for cell, chance in _chances(hidden, future, self._future(point, ()), passed):
                lacking[cell] += number * chance

    def _is_idle(self, point: Point) -> bool:
        """A server that waits for work in a loop holds no time that a tally could be lacking."""
        frame = item_type(self._program, self._frames[point.process])
        fields = zip(frame.field_names, frame.field_types, strict=True)
        kept = (of for name, field in fields if name in point.live for _, of in leaves(field))
        return point.kind == "until" and types.FLOAT not in kept

    def _future(self, point: Point, given: tuple[tuple[Path, int], ...]) -> Future:
        """`given` has the values of some fields of the frame."""
        if (point.number, given) not in self._futures:
            constants, memory = self._instance.constants, _memory(self._program)
            earlier = memory.futures.setdefault((point, given), [])
            fitting = (f for f in earlier if all(constants[k] == v for k, v in f.params.items()))
            found = next(fitting, None)
            if found is None:
                of = item_type(self._program, self._frames[point.process])
                frame = _frame(of, (), dict(given))
                found = future_of(self._instance, point, frame, memory.causes)
                earlier[:] = [found, *earlier[:_MOST_SCENARIOS]]
            self._futures[point.number, given] = found
        return self._futures[point.number, given]

    @cached_property
    def _place_of_point(self) -> dict[int, Place]:
        return {each.number: _place(each) for each in self._outline.points if each.can_be_stuck}

    def _place_of_victims(self, process: str) -> Place:
        line = self._outline.processes[process].span.line
        return Place(process, line, "units that were pre-empted")

    # The generated lists

    def _column(self, hidden: Hidden, owner: str, member: str, field: str) -> Any:
        """Return one field of every item, or None if the model has no use for that field."""
        key = field_key(self._program, generated(owner, member), field)
        return hidden.get(key) if key else None

    def _claims(self, hidden: Hidden) -> Iterator[_Claim]:
        for name in self._outline.resources:
            whos = self._column(hidden, name, "line", "who")
            if whos:
                cells = self._column(hidden, name, "line", "cell") or [0] * len(whos)
                lost = self._column(hidden, name, "line", "lost") or [False] * len(whos)
                yield from map(_Claim, whos, [name] * len(whos), cells, lost)

    def _going(self, hidden: Hidden) -> set[int]:
        """Return those who had been granted when the run stopped in the middle of an instant."""
        whos = self._column(hidden, "", "ready", "who") or []
        tasks = self._column(hidden, "", "ready", "task") or [0] * len(whos)
        return {who for who, task in zip(whos, tasks, strict=True) if not task}

    def _parents(self, hidden: Hidden, children: Mapping[int, object]) -> list[int]:
        """Return those who wait for one of these to end, directly or through others."""
        links = (self._column(hidden, "", "children", each) or [] for each in ("who", "parent"))
        parent_of = dict(zip(*links, strict=True))
        found = []
        for who in children if parent_of else ():
            while who in parent_of:
                who = parent_of.pop(who)
                found.append(who)
        return found

    def _cells_of(self, claim: _Claim) -> list[Cell]:
        """A claim beyond the last element is for any one of a row of them."""
        tally = generated(claim.resource, "wait")
        size = self._program.tallies[tally].size
        if claim.cell < size:
            return [(tally, claim.cell)]
        rows = self._program.parts.choices.get(claim.resource, [range(size)])
        return [(tally, cell) for cell in rows[claim.cell - size]]


def tallies_at_risk(program: Program) -> set[str]:
    """Return the tallies that may be fed after some process has had to wait."""
    outline = program.outline
    if not outline:
        return set()
    found = {generated(k, "wait") for k, each in outline.resources.items() if each.is_requested}
    waiting = {point.process for point in outline.points if point.can_be_stuck}
    events = [name for name, point in outline.steps.items() if point.process in waiting]
    seen = set(events)
    for name in events:
        event = program.events[name]
        found.update(part.tally.name for part in walk(event) if isinstance(part, n.Observe))
        targets = {edge.target for edge in event.edges} - seen
        events += targets
        seen |= targets
    return found - {generated(name, "gave_up") for name in outline.resources}


def _place(point: Point) -> Place:
    return Place(point.process, point.span.line, _WORDS[point.kind].format(point.subject))


def _frame(of: types.Type, path: Path, given: Mapping[Path, int]) -> Any:
    if isinstance(of, types.Entity):
        return tuple(_frame(each, (*path, i), given) for i, each in enumerate(of.field_types))
    if path == _WHO or of == types.FLOAT or not types.is_number(of):
        return BY_STATE
    return given.get(path, Unknown(Cause.FRAME, frozenset([path])))


def _chances(
    hidden: Hidden, own: Future, of_any: Future, passed: int
) -> Iterator[tuple[Cell, float]]:
    """Estimate how likely a process is to feed each cell, from those that were not held up.

    These are of every class, so the cells of all the classes in `of_any` give the chance.
    """
    for tally in sorted({name for name, _ in own.by_chance}):
        counts = hidden.get(Key("count", tally))
        if not counts:
            continue
        cells = sorted(cell for name, cell in own.by_chance if name == tally)
        total = sum(counts[cell] for cell in cells)
        of_all = sum(counts[cell] for name, cell in of_any.by_chance if name == tally)
        chance = min(max(total, of_all) / passed, 1.0) if passed > 0 else 1.0
        for cell in cells:
            yield (tally, cell), chance * (counts[cell] / total if total else 1 / len(cells))
