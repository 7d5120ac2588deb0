"""Results as a tidy table: a row for each scenario and replication."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence
from typing import Any

from .._model import types
from .._model.blueprint import as_text
from .study import FailedRun, Findings, Outcome, Scenario

FORMAT = 1


class Table:
    """Outputs keep their names. Any other column that would clash with one gets a `_`."""

    def __init__(self, scenarios: Sequence[Scenario], batched: bool) -> None:
        self.scenarios = scenarios
        self.measures = list({m.name: None for each in scenarios for m in each.measures})
        self._varied = list({name: None for each in scenarios for name in each.varied})
        self._first = ["scenario"] * bool(self._varied)
        self.keys = [*self._first, *self._varied, "batch" if batched else "replication"]
        self._last = ["ended", "clock", "events", "error", "experiment"]
        taken = set(self.measures)
        varied = [_unused(name, taken) for name in self._varied]
        first, counter, last = (
            [_unused(n, taken) for n in ns] for ns in (self._first, self.keys[-1:], self._last)
        )
        self.header = [*first, *varied, *counter, *self.measures, *last]
        self.fingerprint = _fingerprint(scenarios, batched)

    def row(self, number: int, position: int, outcome: Outcome) -> list[Any]:
        """Return numbers, text and Nones. `position` numbers the replication or the batch."""
        scenario = self.scenarios[number]
        keys = [scenario.label or number] * len(self._first)
        keys += [self._setting(scenario, name) for name in self._varied]
        rest: list[Any]
        if isinstance(outcome, FailedRun):
            rest = [*[None] * len(self.measures), "failed", None, None, outcome.error.message]
        else:
            values = dict(zip((m.name for m in scenario.measures), outcome.values, strict=True))
            run = outcome.run
            rest = [*map(values.get, self.measures), run.ended, run.clock, run.events, None]
        return [*keys, position, *rest, f"v{FORMAT}-{self.fingerprint}"]

    @staticmethod
    def _setting(scenario: Scenario, name: str) -> Any:
        instance = scenario.plan.instance
        if name in instance.params and isinstance(instance.program.params[name].cell, types.Scalar):
            return instance.params[name]
        return as_text(scenario.settings[name]) if name in scenario.settings else None


def data_frame(findings: Sequence[Findings], batched: bool) -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_pandas needs pandas; install it with `pip install pandas`") from error
    table = Table([each.scenario for each in findings], batched)
    rows = [
        table.row(number, position, outcome)
        for number, each in enumerate(findings)
        for position, outcome in (
            enumerate(each.batches) if batched else sorted(each.outcomes.items())
        )
    ]
    frame = pandas.DataFrame(rows, columns=table.header)
    return frame.astype({name: float for name in table.measures if frame[name].dtype == object})


def _unused(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "_"
    taken.add(name)
    return name


def _fingerprint(scenarios: Sequence[Scenario], batched: bool) -> str:
    """Digest all that decides the results. Stored files hold this, so its recipe is fixed."""
    blueprint = scenarios[0].blueprint
    settings = [
        [
            sorted(
                (name, as_text(value))
                for name, value in each.settings.items()
                if name not in each.plan.instance.params
            ),
            sorted(each.plan.instance.params.items()),
            [each.plan.seed, each.plan.until, each.plan.warmup, each.plan.max_events, each.label],
        ]
        for each in scenarios
    ]
    digest = hashlib.sha256(json.dumps([blueprint.source.text.splitlines(), batched]).encode())
    for part in (*settings, *sorted(blueprint.data.columns.items())):
        digest.update(json.dumps(part).encode())
    return digest.hexdigest()[:12]
