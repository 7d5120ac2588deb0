"""Keeps the memory of an experiment from growing with its replications times their state."""

from __future__ import annotations

from contextlib import closing
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from ..._engine.results import Run
from ..._engine.running import replicate, stepper_for
from ..scenario import Record, Scenario

_LIGHT = 100  # values in a run that is always kept whole


class StateBudget:
    """Runs keep their state and statistics until they hold so many values together. Later ones
    drop them, and are run again if somebody asks."""

    def __init__(self, values: int) -> None:
        self._left = values

    def admit(self, record: Record, scenario: Scenario, engine: str) -> Record:
        run = record.run
        size = _size(run.state) + _size(run.statistics) if scenario.has_collections else 0
        if size <= _LIGHT or self._left > 0:
            self._left -= size * (size > _LIGHT)
            return record
        return replace(record, run=run._without_state(partial(_again, scenario, engine)))


@lru_cache(maxsize=1)
def _again(scenario: Scenario, engine: str, replication: int) -> Run:
    with closing(stepper_for(scenario.plan, engine)) as stepper:
        return replicate(stepper, replication)[0]


def _size(value: Any) -> int:
    if isinstance(value, dict):
        return sum(map(_size, value.values()))
    if not isinstance(value, list) or not value:
        return 1
    return sum(map(_size, value)) if isinstance(value[0], list) else len(value) * _size(value[0])
