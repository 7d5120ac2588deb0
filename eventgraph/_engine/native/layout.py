"""Where each part of a run lies in its block of words."""

from __future__ import annotations

from dataclasses import replace
from enum import Enum, auto

from ..._model import nodes as n
from ..._model import types
from ..._model.program import Program, Variable
from ..._syntax.tree import walk
from .. import agenda
from ..gauges import Gauge
from ..randomness import KINDS
from ..statistics import Level, Tally
from .list_shapes import list_shapes
from .runtime import tournament
from .runtime.feeds import Draws, Feed
from .runtime.kernel import Kernel
from .runtime.matches import LINKS, Matches
from .runtime.rings import Ring
from .runtime.shape import Pattern, Seat, Shape, Word
from .values import floats, size_of, width

_MOST_LEVELS = 256
_MOST_SEATS = 4  # each is looked at whenever the clock moves


class Build(Enum):
    PLAIN = auto()
    NARROW = auto()
    """Plain, but without the tournament, which slows a run that has few notices."""
    FLEXIBLE = auto()
    SURVEYING = auto()


class Layout:
    def __init__(self, program: Program, build: Build) -> None:
        flexible = build in (Build.FLEXIBLE, Build.SURVEYING) or bool(program.urgent_events)
        self.size = 0
        self.kernel = self.reserve(size_of(Kernel))
        self.ranks = [] if flexible else _ranks(program)
        """The rank of each level of priority. Empty if each notice carries its own rank."""
        key = 2 if self.ranks else 3
        self.seats = {
            name: Seat(program.event_numbers[name], self.reserve(key))
            for name in ([] if flexible else _seated(program))
        }
        self.shape, self.patterns = _notices(program, key, tuple(self.seats.values()))
        if flexible:
            surveys = build is Build.SURVEYING
            self.shape = replace(self.shape, holds=0, is_flexible=True, surveys=surveys)
        elif build is Build.PLAIN:
            self.shape = replace(self.shape, tournament=self.reserve(tournament.WORDS))
        self.tunable = {
            number: self.reserve(1)
            for number, edge in enumerate(program.edges if self.shape.surveys else ())
            if isinstance(edge, n.Schedule) and _is_constant(edge.priority)
        }
        """For the edges whose rank is read from memory, by their numbers: where."""
        self.arguments = self.reserve(2 * self.shape.arguments)
        self.counts = self.reserve(len(program.events))
        self.entered = self.reserve(len(program.events))
        """For each event, its notices that were scheduled and not cancelled."""
        self.unobserved = self.reserve(len(program.events))
        self.gauges = self.reserve(len(program.gauged) * size_of(Gauge))
        constants = {**program.params, **program.derived}
        self.params = {name: self.reserve(width(p.cell)) for name, p in constants.items()}
        self.draws = {site: self.reserve(size_of(Draws)) for site in program.sites}
        self.feeds = [
            (site, kind, offset + position * size_of(Feed))
            for site, offset in self.draws.items()
            for position, kind in enumerate(KINDS)
        ]
        self.matches = {
            p: self.reserve(size_of(Matches)) for ps in self.patterns for p in ps.values()
        }
        sizes = {name: each.size for name, each in program.variables.items()}
        self.cells = {name: self.reserve(sizes[name]) for name in program.tracks}
        self.cells |= {
            name: self.reserve(s.size * cell_width(s)) for name, s in program.states.items()
        }
        self.baselines: dict[str, int] = {}
        self.restart_copies = [(self.unobserved, self.counts, len(program.events))]
        """What is copied when statistics restart: where to, where from, and how many words."""
        for name in program.baselined:
            words = sizes[name] * cell_width(program.states[name])
            self.baselines[name] = self.reserve(words)
            self.restart_copies.append((self.baselines[name], self.cells[name], words))
        self.lists = list_shapes(program)
        self.levels = {n: self.reserve(sizes[n] * size_of(Level)) for n in sorted(program.timed)}
        self.tallies = {n: self.reserve(sizes[n] * size_of(Tally)) for n in program.tallies}
        self.samples = {n: self.reserve(sizes[n] * size_of(Ring)) for n in sorted(program.sampled)}
        self.bins = {n: self.reserve(sizes[n] * size_of(Ring)) for n in program.binned}
        self.agendas = {n: self.reserve(agenda.words(w.size)) for n, w in program.watches.items()}
        self.rows = {name: self.reserve(size_of(Ring)) for name in program.records}
        self.tables: dict[n.Literal, int] = {}
        """Filled in as the code is written."""

    def table(self, literal: n.Literal) -> int:
        if literal not in self.tables:
            self.tables[literal] = self.reserve(2)
        return self.tables[literal]

    def reserve(self, words: int) -> int:
        self.size += words
        return self.size - words


def cell_width(state: Variable) -> int:
    return size_of(Ring) if isinstance(state.cell, types.List) else width(state.cell)


def literal_rank(edge: n.Schedule) -> float | None:
    if edge.priority is None:
        return 0.0
    return 0.0 - edge.priority.value if isinstance(edge.priority, n.Literal) else None


def _is_constant(priority: n.Expr | None) -> bool:
    plain = n.Literal, n.ParamRef, n.Convert, n.Negate, n.Arithmetic
    return priority is None or all(isinstance(part, plain) for part in walk(priority))


def _ranks(program: Program) -> list[float]:
    ranks = {0.0, *(literal_rank(edge) for edge in program.edges if isinstance(edge, n.Schedule))}
    fixed = [rank for rank in ranks if rank is not None]
    return sorted(fixed) if len(fixed) == len(ranks) <= _MOST_LEVELS else []


def _seated(program: Program) -> list[str]:
    """Choose the events that get a seat. Their notices have to be no more than a key."""
    edges = [e for e in program.edges if isinstance(e, n.Schedule) and e.delay]
    edges = [edge for edge in edges if not edge.path.loops]
    plain = dict.fromkeys(
        edge.target
        for edge in edges
        if not edge.args and not program.cancel_patterns[program.event_numbers[edge.target]]
    )
    return list(plain) if len(plain) <= _MOST_SEATS else []


def _notices(
    program: Program, key: int, seats: tuple[Seat, ...]
) -> tuple[Shape, list[dict[tuple[int, ...], Pattern]]]:
    arguments = max(sum(width(p.type) for p in event.parameters) for event in program.event_list)
    patterns = []
    for event, matched in zip(program.event_list, program.cancel_patterns, strict=True):
        kinds = [(i, f) for i, p in enumerate(event.parameters) for f in floats(p.type)]
        patterns.append(
            {
                positions: Pattern(
                    tuple(Word(1 + at, f) for at, (i, f) in enumerate(kinds) if i in positions),
                    links=arguments + key + LINKS * number,
                )
                for number, positions in enumerate(matched)
            }
        )
    most = max(map(len, patterns))
    slot = arguments + (key + LINKS * most if most else 1)
    at_once = (sum(may_hold(program, edge) for edge in each.edges) for each in program.event_list)
    holds = min(max(at_once), 2)
    return Shape(slot, key, arguments, most > 0, holds, seats, False, False), patterns


def may_hold(program: Program, edge: n.Edge) -> bool:
    """Say whether an edge's notice can stay off the heap: it has no delay, and is not sought."""
    at_once = isinstance(edge, n.Schedule) and edge.delay is None and not edge.path.loops
    return at_once and not program.cancel_patterns[program.event_numbers[edge.target]]
