"""Ranks scenarios by the few replications that a search gives each.

All share those replications, so all are lucky or unlucky alike, and a bound seems to lie where it
does not. Many replications of one scenario measure that luck, and it is then taken off them all.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..basis import UNFINISHED_SHARE
from .evidence import FIRST_LOOK, Aim
from .trials import Trial

EXCLUDED = 6e3
_INFEASIBLE, _UNUSABLE = 2e3, 4e3  # all three are beyond the asinh of any float
_PROVING = 200  # replications; a unit of safety is their standard error
_UNIT_LEFT_OUT = 0.005  # a unit of safety for the share that is left out, which is a bound too


class _Means(NamedTuple):
    goal: float
    bounded: list[float]
    left_out: float


class Fitness:
    def __init__(self, aim: Aim) -> None:
        self._aim = aim
        self._means: dict[Trial, _Means | None] = {}
        self._luck: dict[str, tuple[float, float]] = {}
        """For a bounded output: what its mean is off by, and a unit of safety."""
        self._luck_left_out = 0.0

    def count(self, trial: Trial) -> int:
        return FIRST_LOOK if any(map(trial.varies, self._aim.outputs(trial))) else 1

    def of(self, trial: Trial, safety: float) -> float:
        """Lower is better. Any that seems feasible beats any that does not, as in Deb's rules."""
        if trial not in self._means:
            self._means[trial] = self._first_means(trial)
        if not (means := self._means[trial]) or trial.has_failed(trial.count):
            return _UNUSABLE
        excess = self._too_many_left_out(trial, means.left_out, safety)
        for bound, mean in zip(trial.bounds, means.bounded, strict=True):
            luck, unit = self._luck.get(bound.output, (0, 0))
            feared = mean - luck + safety * unit * (1 if "<" in bound.operator else -1)
            if not bound.admits(feared):
                excess += 1e-9 + bound.excess(feared) / (abs(bound.limit) or 1)
        found = _INFEASIBLE + math.asinh(excess) if excess else math.asinh(means.goal)
        return min(max(found, -_INFEASIBLE), _UNUSABLE)

    def _too_many_left_out(self, trial: Trial, share: float, safety: float) -> float:
        if share and self.count(trial) > 1:
            share += safety * _UNIT_LEFT_OUT - self._luck_left_out
        return max(share / UNFINISHED_SHARE - 1, 0.0)

    def depends_on_luck(self, trial: Trial) -> bool:
        """Say whether the first replications may mislead about a bound that it has to keep."""
        leaves_many = self._aim.left_out(trial, trial.count) > UNFINISHED_SHARE / 2
        is_random = self.count(trial) > 1
        return (leaves_many and is_random) or any(trial.varies(x.output) for x in trial.bounds)

    def calibrate(self, trial: Trial) -> None:
        """Measure the luck of the first replications on a scenario that has many more."""
        at_first = self._aim.left_out(trial, FIRST_LOOK)
        self._luck_left_out = at_first - self._aim.left_out(trial, trial.count)
        for bound in trial.bounds:
            values = trial.values(bound.output, trial.count)
            first, every = (x[np.isfinite(x)] for x in (values[:FIRST_LOOK], values))
            if trial.varies(bound.output) and len(first):
                least = self._aim.tolerance * abs(bound.limit) / 4
                unit = max(float(every.std()) / math.sqrt(_PROVING), least)
                self._luck[bound.output] = float(first.mean() - every.mean()), unit

    def _first_means(self, trial: Trial) -> _Means | None:
        means = []
        for output in self._aim.outputs(trial):
            values = trial.values(output, self.count(trial)).tolist()
            defined = [each for each in values if each == each]
            means.append(sum(defined) / len(defined) if defined else math.nan)
        if any(map(math.isnan, means)):
            return None
        left_out = self._aim.left_out(trial, self.count(trial))
        return _Means(self._aim.sign * means[0], means[1:], left_out)
