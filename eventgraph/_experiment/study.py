"""What an experiment is asked to do, and what one replication of it gives."""

from __future__ import annotations

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from .._diagnostics.diagnostic import Diagnostic
from .._diagnostics.errors import RunError
from .._engine.plan import Plan
from .._engine.results import Run
from .._engine.running import replicate
from .._engine.stepper import Monitor, Stepper
from .._limits import Limits
from .._model.blueprint import Blueprint, as_text
from .._model.program import Instance
from .measures import Measure, measures
from .summary import Summary, summarise


@dataclass(frozen=True)
class FailedRun:
    """A replication that failed, and the command that makes it fail again."""

    replication: int
    error: Diagnostic
    command: str

    def to_dict(self) -> dict[str, Any]:
        """Return the failure as `--json` prints it."""
        return {
            "replication": self.replication,
            "error": self.error.to_dict(),
            "command": self.command,
        }


@dataclass(frozen=True)
class Record:
    """A finished replication, with the value of each measure."""

    run: Run
    values: tuple[float | None, ...]


Outcome = Record | FailedRun


def describe(settings: Mapping[str, Any]) -> str:
    return " ".join(f"{name}={as_text(value)}" for name, value in settings.items())


@dataclass(frozen=True, eq=False)
class Scenario:
    """A model with its settings. It pickles with all that a worker needs to run it."""

    blueprint: Blueprint
    settings: Mapping[str, Any]
    options: Mapping[str, Any]
    """The arguments of `Plan.of`."""
    varied: Mapping[str, Any] = field(default_factory=dict)
    """The settings that tell it from the other scenarios of a sweep."""
    label: str | None = None
    instance: Instance | None = None
    """The typed model for these settings, if it is at hand."""

    @cached_property
    def plan(self) -> Plan:
        return Plan.of(self.instance or self.blueprint.instance(self.settings), **self.options)

    @cached_property
    def measures(self) -> list[Measure]:
        return measures(self.plan.instance.program)

    @property
    def name(self) -> str:
        return self.label or describe(self.varied)

    def with_warmup(self, warmup: float) -> Scenario:
        return replace(
            self, options={**self.options, "warmup": warmup}, instance=self.plan.instance
        )

    def replicate(self, stepper: Stepper, replication: int, monitor: Monitor) -> Outcome:
        """The stepper must be one for this scenario's plan."""
        try:
            run = replicate(stepper, replication, monitor)
        except RunError as error:
            return FailedRun(replication, error.diagnostics[0], self.command(replication))
        return Record(run, tuple([measure.of(run) for measure in self.measures]))

    def command(self, replication: int | None = None) -> str:
        """Return the command line that runs this scenario, or one replication of it."""
        words = ["eg", "run", self.blueprint.source.name]
        for name, value in self.settings.items():
            words += ["--set", f"{name}={as_text(value)}"]
        limits = vars(self.options.get("limits") or Limits()).items()
        options = {key: value for key, value in self.options.items() if key != "limits"}
        options |= {f"max_{key}": value for key, value in limits if value != getattr(Limits, key)}
        for key, value in (*options.items(), ("replication", replication)):
            words += [f"--{key.replace('_', '-')}", as_text(value)] if value is not None else []
        return shlex.join(words)

    def __getstate__(self) -> dict[str, Any]:
        return {
            key: value
            for key, value in vars(self).items()
            if key not in ("instance", "plan", "measures")
        }


@dataclass
class Findings:
    """What one scenario has given so far."""

    scenario: Scenario
    engine: str
    outcomes: dict[int, Outcome] = field(default_factory=dict)
    batches: list[Record] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)

    def records(self) -> list[Record]:
        return [each for _, each in sorted(self.outcomes.items()) if isinstance(each, Record)]

    def summary(self, confidence: float, records: Sequence[Record]) -> dict[str, Summary]:
        return {
            measure.name: summarise([record.values[i] for record in records], confidence)
            for i, measure in enumerate(self.scenario.measures)
        }
