"""What the engines hand back, as plain values: entities are dicts, arrays and lists are lists."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from .gauges import Gauge

_HEAVY = ("state", "statistics")
_REBUILT = (*_HEAVY, "pending")


@dataclass(frozen=True)
class Notice:
    """An event that is due at some time."""

    time: float
    event: str
    args: tuple[Any, ...]
    priority: float

    def to_dict(self) -> dict[str, Any]:
        """Return the notice as `--json` prints it."""
        return {key: strict(value) for key, value in vars(self).items()}


@dataclass(frozen=True)
class Run:
    """One replication, as it ended. An undefined number is None."""

    replication: int
    clock: float
    events: int
    ended: str
    """`time`, `condition`, `events`, `empty`, or `interrupted` for a partial run."""
    state: dict[str, Any] = field(repr=False)
    outputs: dict[str, Any]
    statistics: dict[str, Any] = field(repr=False)
    """For each state, track, tally and event, its statistics by the names that a model uses."""
    pending: tuple[Notice, ...] = field(repr=False)
    """The first few notices still on the event list. `statistics` counts them all."""

    def to_dict(self) -> dict[str, Any]:
        """Return the run as `--json` prints it."""
        plain = {f.name: strict(getattr(self, f.name)) for f in fields(self) if f.name != "pending"}
        return plain | {"pending": [notice.to_dict() for notice in self.pending]}

    def _without_state(self, again: Callable[["Run"], "Run"]) -> "Run":
        """Return it without its state, which it then gets from running the replication again."""
        light = object.__new__(Run)
        vars(light).update({k: v for k, v in vars(self).items() if k not in _HEAVY}, _again=again)
        return light

    @property
    def _is_bare(self) -> bool:
        """It comes from `Endings`, and has not been rebuilt."""
        return "pending" not in vars(self)

    def _may_have_notice_within(self, span: float) -> bool:
        """Say, without running it again, whether one might be due so soon after the clock."""
        return not self._is_bare or vars(self)["_next_time"] - self.clock <= span

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name in _REBUILT and "_again" in vars(self):
                return getattr(self._again(self), name)
            raise AttributeError(f"'Run' object has no attribute {name!r}")


@dataclass(frozen=True)
class Endings:
    """How the replications of one call in bulk ended. Each column has a value for each of them."""

    replications: Sequence[int]
    clocks: list[float]
    events: list[int]
    ended: list[str]
    next_times: list[float]
    outputs: dict[str, list[Any]]
    gauges: Sequence[Sequence[Gauge]]
    cost: int
    """Of them all, in events."""
    declined: bool
    """The replication after them has to be run singly."""

    def runs(self) -> list[Run]:
        """Return runs that have to be told how to get the rest of their fields."""
        names, runs = tuple(self.outputs), []
        headings = self.replications, self.clocks, self.events, self.ended, self.next_times
        values = zip(*self.outputs.values(), strict=True)
        for replication, clock, events, ended, time, row in zip(*headings, values, strict=True):
            runs.append(run := object.__new__(Run))
            vars(run).update(
                replication=replication,
                clock=clock,
                events=events,
                ended=ended,
                outputs=dict(zip(names, row, strict=True)),
                _next_time=time,
            )
        return runs


@dataclass(frozen=True)
class Step:
    """One executed event, with the state and the event list after it."""

    time: float
    event: str
    args: tuple[Any, ...]
    state: dict[str, Any] = field(repr=False)
    pending: tuple[Notice, ...] = field(repr=False)
    """In the order of execution."""
    changes: dict[str, Any]
    """The new value of each variable or element that changed, such as `{"Q[1]": 3}`."""
    observations: tuple[tuple[str, float], ...] = field(repr=False)
    scheduled: tuple[Notice, ...] = field(repr=False)
    cancelled: tuple[Notice, ...] = field(repr=False)
    _edges: tuple[int, ...] = field(repr=False)
    """The numbers of the edges whose condition held."""

    def to_dict(self) -> dict[str, Any]:
        """Return the step as `eg trace --json` prints it."""
        keys = ("time", "event", "args", "state", "changes")
        return (
            {key: strict(getattr(self, key)) for key in keys}
            | {"observations": [{"tally": t, "value": strict(v)} for t, v in self.observations]}
            | {
                key: [notice.to_dict() for notice in getattr(self, key)]
                for key in ("scheduled", "cancelled", "pending")
            }
        )


def strict(value: Any) -> Any:
    """Return a value as strict JSON can hold it: with None for what is infinite or undefined."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    return [strict(item) for item in value] if isinstance(value, list | tuple) else value
