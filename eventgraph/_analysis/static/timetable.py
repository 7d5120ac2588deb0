"""Edges that constant delays keep apart, as a round at 8:00 each day is from one at midnight."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection
from itertools import combinations
from typing import NamedTuple

from ..._model import nodes as n
from ..._model.delays import Delays
from ..._model.program import Program

_TICKS = 1024  # in a unit of time; floats add multiples of a tick without rounding
_MOST_TIMETABLES = 300


class _Times(NamedTuple):
    """Those that lie a multiple of `period` from `first`, in ticks. A period of 0 is one time."""

    first: int
    period: int


def apart(program: Program, delays: Delays, edges: Collection[n.Schedule]) -> dict[n.Edge, int]:
    """Return, for some edges, a bit for each edge whose notices always fall at other times."""
    if program.has_resolution:
        return {}
    constants = {edge: delays.constant(edge.delay) if edge.delay else 0 for edge in edges}
    found = _from_the_start(program, constants)
    groups = defaultdict[_Times, list[n.Schedule]](list)
    for edge, times in _timetables(program, constants).items():
        groups[times].append(edge)
    bits = {times: sum(1 << program.edge_numbers[e] for e in own) for times, own in groups.items()}
    others = defaultdict[_Times, int](int)
    for a, b in combinations(groups if len(groups) <= _MOST_TIMETABLES else (), 2):
        if not (period := math.gcd(a.period, b.period)) or (a.first - b.first) % period:
            others[a], others[b] = others[a] | bits[b], others[b] | bits[a]
    for times, own in groups.items():
        found |= {edge: found.get(edge, 0) | others[times] for edge in own}
    return found


def _from_the_start(
    program: Program, constants: dict[n.Schedule, float | None]
) -> dict[n.Edge, int]:
    """The delays of `Run` are times, whatever their fractions."""
    if any(edge.target == "Run" for edge in constants):
        return {}
    times = {e: t for e, t in constants.items() if e.source == "Run" and t is not None}
    by_time = defaultdict[float, int](int)
    for edge, time in times.items():
        by_time[time] |= 1 << program.edge_numbers[edge]
    every = sum(by_time.values())
    return {edge: every & ~by_time[time] for edge, time in times.items()}


def _timetables(
    program: Program, constants: dict[n.Schedule, float | None]
) -> dict[n.Schedule, _Times]:
    """Hand the times on along the edges until nothing changes. None stands for any time."""
    events: dict[str, _Times | None] = {e.name: None for e in program.event_list if e.when}
    events["Run"] = _Times(0, 0)
    found: dict[n.Schedule, _Times | None] = {}
    pending = list(events)
    while pending:
        source = events[name := pending.pop()]
        for edge in program.events[name].edges:
            if not (isinstance(edge, n.Schedule) and edge in constants):
                continue
            found[edge] = times = _later(source, constants[edge])
            joined = _either(events[edge.target], times) if edge.target in events else times
            if edge.target not in events or joined != events[edge.target]:
                events[edge.target] = joined
                pending.append(edge.target)
    return {edge: times for edge, times in found.items() if times}


def _later(times: _Times | None, delay: float | None) -> _Times | None:
    if times is None or delay is None or not (delay < 2**32 and float(delay * _TICKS).is_integer()):
        return None
    return _on_grid(times.first + int(delay * _TICKS), times.period)


def _either(a: _Times | None, b: _Times | None) -> _Times | None:
    return a and b and _on_grid(a.first, math.gcd(a.period, b.period, a.first - b.first))


def _on_grid(first: int, period: int) -> _Times:
    return _Times(first % period if period else first, period)
