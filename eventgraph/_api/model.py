"""A model, and what can be done with it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._analysis.findings import Budget
from .._diagnostics.catalogue import meaning as say
from .._diagnostics.errors import UsageError
from .._diagnostics.phrases import listing, suggest
from .._diagnostics.source import Source
from .._engine.interpreter.tracing import Trace
from .._engine.plan import DEFAULT_SEED, Plan, duration, whole
from .._engine.results import Step
from .._engine.running import choose, replicate
from .._experiment.summary import measures, summarise
from .._limits import Limits
from .._model.blueprint import Blueprint
from .._model.graph import event_graph
from .._model.program import Instance
from .checked import Check
from .result import Result

if TYPE_CHECKING:
    from networkx import MultiDiGraph

Params = Mapping[str, Any]
FilePath = str | os.PathLike[str]


def load(path: FilePath, *, params: Params | None = None) -> Model:
    """Read a `.eg` file. Raises ModelError with all of the model's errors.

    `params` replaces params and streams with numbers, lists, NumPy arrays, or expressions as text.
    """
    return Model(Blueprint.read(Path(path)), params)


def parse(text: str, *, name: str = "model", params: Params | None = None) -> Model:
    """Like `load`, for text. Its `csv` paths are relative to the working directory."""
    return Model(Blueprint(Source(f"<{name}>", text), name, Path.cwd()), params)


class Model:
    """A checked model. Make one with `load` or `parse`."""

    def __init__(self, blueprint: Blueprint, params: Params | None) -> None:
        self._blueprint = blueprint
        self._settings = dict(params or {})
        self._instance = blueprint.instance(self._settings)

    @property
    def name(self) -> str:
        return self._instance.program.name

    @property
    def params(self) -> dict[str, Any]:
        """The value of each param."""
        return self._instance.plain_params()

    @cached_property
    def graph(self) -> MultiDiGraph[str]:
        """A node for each event. Edges have `kind`, `condition`, `delay`, `priority` and `args`."""
        return event_graph(self._instance.program)

    def run(
        self,
        *,
        params: Params | None = None,
        until: float | None = None,
        max_events: int | None = None,
        seed: int = DEFAULT_SEED,
        warmup: float | None = None,
        engine: str = "auto",
        limits: Limits | None = None,
    ) -> Result:
        """Run the model. Raises RunError if the run fails."""
        instance = self._with(params)
        plan = Plan.of(
            instance, until=until, warmup=warmup, max_events=max_events, seed=seed, limits=limits
        )
        engine = choose(engine, plan, 1)
        run = replicate(plan, 0, engine)
        summary = {name: summarise([value], 0.95) for name, value in measures(run).items()}
        return Result(self.name, plan.seed, engine, instance.plain_params(), [run], summary)

    def trace(
        self,
        *,
        params: Params | None = None,
        until: float | None = None,
        max_events: int | None = None,
        seed: int = DEFAULT_SEED,
        warmup: float | None = None,
        replication: int = 0,
        events: Iterable[str] | None = None,
        start: float = 0,
        limits: Limits | None = None,
    ) -> Iterator[Step]:
        """Run lazily, and yield a step for each of the named `events` from time `start` on."""
        instance = self._with(params)
        plan = Plan.of(
            instance, until=until, warmup=warmup, max_events=max_events, seed=seed, limits=limits
        )
        known = instance.program.events
        wanted = None if events is None else [events] if isinstance(events, str) else list(events)
        for name in wanted or ():
            if name not in known:
                hint = suggest(name, known, f"the events are {listing(known)}")
                raise UsageError(say.UNKNOWN_EVENT.at(None, name=name, hint=hint))
        return Trace(plan, whole("replication", replication, 0), wanted, duration("from", start))

    def check(
        self,
        *,
        params: Params | None = None,
        until: float | None = None,
        seed: int = DEFAULT_SEED,
        warmup: float | None = None,
        seeds: int = Budget.seeds,
        max_events: int = Budget.events,
        max_steps: int = Budget.steps,
    ) -> Check:
        """Look for structural faults, and for simultaneous events whose order matters."""
        from .._analysis.ties.check import check  # needs networkx, which is slow to import

        settings = {**self._settings, **(params or {})}
        plan = Plan.of(self._with(params), until=until, warmup=warmup, seed=seed)
        sizes = {"seeds": seeds, "max-events": max_events, "max-steps": max_steps}
        budget = Budget(*(whole(name, size, 1) for name, size in sizes.items()))
        found, repair = check(
            plan, budget, lambda text: self._blueprint.edited(text).instance(settings)
        )
        return Check(
            found.diagnostics, found.ties, self._blueprint.source.name, found.coverage, repair
        )

    def __repr__(self) -> str:
        return f"<Model {self.name}: {listing(self._instance.program.events)}>"

    def _with(self, params: Params | None) -> Instance:
        return self._blueprint.instance({**self._settings, **params}) if params else self._instance
