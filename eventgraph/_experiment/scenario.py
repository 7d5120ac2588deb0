"""What an experiment is asked to do, and what one replication of it gives."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from .._diagnostics.diagnostic import Diagnostic
from .._diagnostics.errors import RunError
from .._diagnostics.phrases import command_line
from .._engine.gauges import Gauge
from .._engine.plan import DEFAULT_SEED, Plan
from .._engine.results import Run
from .._engine.running import replicate
from .._engine.stepper import Interpreted, Monitor, Stepper
from .._limits import Limits
from .._model import types
from .._model.blueprint import Blueprint
from .._model.program import Instance
from .._model.settings import as_text, plain_settings
from .basis import Basis, Floats
from .measures import Measure, measures
from .periods import Periods, Table
from .statistics.intervals import Kind, estimate_mean
from .statistics.pooled import estimate_pooled, pseudo_values
from .statistics.summary import Summary
from .statistics.warmup import Series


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
    gauges: Sequence[Gauge] = ()
    basis: tuple[float, ...] = field(default=(), compare=False)
    """The numbers that the scenario's `basis` names. A batch has none."""
    periods: Table | None = field(default=None, compare=False)


Outcome = Record | FailedRun
Parts = Mapping[str, Series]
"""For each statistic, its sum and its weight in each of some equal parts of a batch."""


def describe(settings: Mapping[str, Any]) -> str:
    return " ".join(f"{name}={as_text(value)}" for name, value in settings.items())


@dataclass(frozen=True, eq=False)
class Scenario:
    """A model with its settings. It pickles with all that a worker needs to run it."""

    blueprint: Blueprint
    settings: Mapping[str, Any]
    options: Mapping[str, Any]
    """The arguments of `Plan.of`, and perhaps `every` and `cycle`."""
    varied: Mapping[str, Any] = field(default_factory=dict)
    """The settings that tell it from the other scenarios of a sweep."""
    label: str | None = None
    instance: Instance | None = None
    """The typed model for these settings, if it is at hand."""

    @cached_property
    def plan(self) -> Plan:
        options = {key: v for key, v in self.options.items() if key not in ("every", "cycle")}
        return Plan.of(self.instance or self.blueprint.instance(self.settings), **options)

    @cached_property
    def periods(self) -> Periods | None:
        return Periods.of(self.options.get("every"), self.options.get("cycle"))

    @cached_property
    def _without_warmup(self) -> Plan:
        return replace(self.plan, warmup=math.inf)

    @cached_property
    def measures(self) -> list[Measure]:
        return measures(self.plan.instance)

    @cached_property
    def basis(self) -> Basis:
        return Basis(self.plan, self.measures)

    @cached_property
    def has_collections(self) -> bool:
        program = self.plan.instance.program
        variables = (*program.states.values(), *program.tallies.values())
        return any(isinstance(each.type, types.Collection) for each in variables)

    def may_vary(self, measure: Measure) -> bool:
        program = self.plan.instance.program
        return program.is_random and measure.output not in program.fixed_outputs

    def kind(self, measure: Measure) -> Kind:
        if self.basis.is_ratio(measure.name):  # even a rounded one is no count
            return Kind.NUMBER
        if self.may_vary(measure) and measure.type == types.BOOL:
            return Kind.SHARE
        if self.may_vary(measure) and measure.type == types.INT:
            return Kind.COUNT
        return Kind.NUMBER

    @cached_property
    def kinds(self) -> dict[str, Kind]:
        return {each.name: self.kind(each) for each in self.measures}

    @cached_property
    def varying(self) -> frozenset[str]:
        """The names of the measures that may differ between replications."""
        return frozenset(each.name for each in self.measures if self.may_vary(each))

    def sample(self, output: str, values: Floats, basis: Floats, pools_all: bool = False) -> Floats:
        """Return the values whose mean estimates an output, which for a pooled one are not its own.

        `pools_all` also pools a ratio of which the model does not say how it is meant.
        """
        sums = self.basis.sums(output, basis)
        if sums and (self.basis.is_pooled(output) or (pools_all and self.basis.is_open(output))):
            return pseudo_values(*sums)
        return values

    def summary(
        self, measure: Measure, values: Floats, basis: Floats, confidence: float
    ) -> Summary:
        name = measure.name
        found, sums = (
            estimate_mean(values, confidence, self.kind(measure)),
            self.basis.sums(name, basis),
        )
        if sums:
            pooled = estimate_pooled(*sums, confidence)
            if self.basis.is_pooled(name):
                sd = None if pooled.ci_low is None else found.sd  # it stays that of single runs
                found = replace(pooled, sd=sd, _is_pooled=True)
            found = replace(found, pooled=pooled, _is_open=self.basis.is_open(name))
        return replace(found, unfinished=self.basis.unfinished(name, basis))

    @property
    def name(self) -> str:
        return self.label or describe(self.varied) or "unchanged"

    def with_warmup(self, warmup: float) -> Scenario:
        return replace(
            self, options={**self.options, "warmup": warmup}, instance=self.plan.instance
        )

    def replicate(self, stepper: Stepper, replication: int, monitor: Monitor) -> Outcome:
        """The stepper must be one for this scenario's plan."""
        try:
            run, gauges, hidden = replicate(stepper, replication, monitor)
            values = tuple([each.of(run) for each in self.measures])
            record = Record(run, values, gauges or (), self.basis.of_run(hidden, run.clock))
            return self._with_periods(record, stepper, monitor) if self.periods else record
        except RunError as error:
            return FailedRun(replication, error.diagnostics[0], self.command(replication))

    def _with_periods(self, record: Record, stepper: Stepper, monitor: Monitor) -> Record:
        if not self.periods or (run := record.run).ended == "interrupted":
            return record
        engine = "python" if isinstance(stepper, Interpreted) else "native"
        plans = self._without_warmup, self.plan.warmup
        if (
            table := self.periods.table(*plans, self.measures, self.basis, run, engine, monitor)
        ) is None:
            return replace(record, run=replace(run, ended="interrupted"))
        return replace(record, periods=table)

    def failed(self, replication: int, error: Diagnostic) -> FailedRun:
        """Give a failure the commands that repeat it and check it, for this system's shell."""
        check = f"`{self.command(replication, 'check')}`"
        notes = (re.sub("`eg check .*`", lambda _: check, note) for note in error.notes)
        return FailedRun(replication, replace(error, notes=tuple(notes)), self.command(replication))

    def command(self, replication: int | None = None, verb: str = "run") -> str:
        """Return the command line that runs this scenario, or one replication of it."""
        return command_line(self.words(replication, verb))

    def words(self, replication: int | None = None, verb: str = "run") -> list[str]:
        words = ["eg", verb, self.blueprint.source.name]
        for name, value in self.settings.items():
            words += ["--set", f"{name}={as_text(value)}"]
        limits = vars(self.options.get("limits") or Limits()).items()
        options = {key: value for key, value in self.options.items() if key != "limits"}
        options |= {f"max_{key}": value for key, value in limits if value != getattr(Limits, key)}
        if verb == "check":
            options = {key: options.get(key) for key in ("until", "seed", "warmup")}
            options["seed"] = None if options["seed"] == DEFAULT_SEED else options["seed"]
        for key, value in (*options.items(), ("replication", replication)):
            words += [f"--{key.replace('_', '-')}", as_text(value)] if value is not None else []
        return words

    def __getstate__(self) -> dict[str, Any]:
        own = {key: getattr(self, key) for key in ("blueprint", "options", "label")}
        return own | {key: plain_settings(getattr(self, key)) for key in ("settings", "varied")}
