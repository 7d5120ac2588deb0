"""What `eg check` finds, as plain data."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from .._diagnostics.diagnostic import Diagnostic
from .._engine.results import strict

VERDICTS = ("breaks", "matters", "possible", "allowed", "harmless")


@dataclass(frozen=True)
class Budget:
    seeds: int = 3
    events: int = 20_000
    """For each seed: the length of the default run. Other outcomes share three times as many."""
    steps: int = 3_000
    """For each seed: events executed to explore the default run's ties. As many again serve the
    other outcomes, and an instant that has been started may take as many of its own."""


@dataclass(frozen=True)
class Move:
    """One event of an order."""

    event: str
    args: tuple[Any, ...]
    edge: int
    changes: dict[str, Any]
    effects: tuple[str, ...]
    """What else it did that the other order does differently, in words."""


@dataclass(frozen=True)
class Order:
    moves: tuple[Move, ...]
    is_default: bool
    """It ends as the order that `eg run` takes does."""
    failure: Diagnostic | None
    failure_time: float | None


@dataclass(frozen=True)
class Witness:
    """Two permitted orders from one state. They part at `depth`, where the pair is swapped."""

    seed: int
    on_default_run: bool
    """False if only another order of an earlier tie leads to this state."""
    before: dict[str, Any]
    orders: tuple[Order, Order]
    """For `breaks`, the order that fails comes first; otherwise today's order does."""
    depth: int
    differences: tuple[tuple[str, str, str], ...]
    """What ends differently, and how it ends in each order."""


@dataclass(frozen=True)
class Edit:
    """A new priority for the edge on a line."""

    line: int
    priority: float
    old: str
    new: str


@dataclass(frozen=True)
class Tie:
    """The verdict on a pair of events, which are in alphabetical order."""

    events: tuple[str, str]
    verdict: str
    """`breaks`, `matters`, `possible`, `harmless` or `allowed`."""
    time: float | None
    """When the witness's tie, or else the first one, falls. None if none was seen."""
    advice: str | None = field(default=None, repr=False)
    _edges: tuple[tuple[int, str], ...] = field(default=(), repr=False)
    """The line and text of the edges that schedule the tied notices."""
    _witness: Witness | None = field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Return the verdict as `--json` prints it."""
        found = {"events": list(self.events), "verdict": self.verdict, "time": self.time}
        details: dict[str, Any] = {
            "lines": [line for line, _ in self._edges],
            "advice": self.advice,
        }
        return found | details | {"witness": self._witness and _witness_dict(self._witness)}


@dataclass(frozen=True)
class Coverage:
    """How far the default run of one seed was explored."""

    seed: int
    horizon: float
    events: int
    ended: str
    """As for a run; or `failed`; or `budget`, if the run was longer than the budget allows."""
    instants: int
    """Those with a tie that were explored, in this run and in the other outcomes."""
    other_outcomes: int
    cuts: tuple[str, ...]
    """Where the budget cut the exploration short, in words."""
    skipped_instants: bool
    """Some instant within the horizon was explored only in part."""
    shares_draws: bool


@dataclass(frozen=True)
class Findings:
    diagnostics: list[Diagnostic]
    ties: list[Tie]
    coverage: list[Coverage]

    def conflicts(self) -> list[Tie]:
        return [tie for tie in self.ties if tie.verdict in ("breaks", "matters")]


@dataclass(frozen=True)
class Repair:
    text: str
    """The whole model, repaired."""
    edits: list[Edit]
    findings: Findings
    """What a check of that text finds."""
    keeps_results: bool


def _witness_dict(witness: Witness) -> Any:
    orders = [
        {
            "default": order.is_default,
            "steps": [
                {"event": m.event, "args": m.args, "changes": m.changes} for m in order.moves
            ],
            "failure": order.failure and order.failure.to_dict() | {"time": order.failure_time},
        }
        for order in witness.orders
    ]
    keys = ("seed", "on_default_run", "before", "differences")
    return strict({key: getattr(witness, key) for key in keys} | {"orders": orders})
