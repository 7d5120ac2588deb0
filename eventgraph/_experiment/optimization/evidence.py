"""What the replications so far show of a scenario: alone, and beside another.

A scenario is looked at after 5, 8, 12, 18... replications. Each look gets a share of the chance of
error, and so does each scenario, so that a conclusion holds whenever the looking stops:

- half is for calling the truly best infeasible, over its bounds and its looks;
- half is for choosing a bad one, over the scenarios and the looks. That takes calling it feasible
  when it is not, or finding the truly best no better than it when it is.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from ..designs.constraints import FEASIBLE, INFEASIBLE, UNDECIDED, Bound, jointly
from ..recording.course import Floats
from ..statistics.normality import exceptions, replications_for_skew
from ..statistics.summary import Summary, summarise, summarise_share, t_quantile
from .trials import Trial

FAILED, UNDEFINED = "failed", "undefined"
FIRST_LOOK = 5
_TRUSTED = 27  # fewer replications can miss a long tail
_PATIENCE = 200  # for an output that has hardly varied, or is skewed
_UNREPRESENTATIVE = 0.25


@dataclass(frozen=True)
class Aim:
    output: str
    sign: int
    """1 to minimise, -1 to maximise."""
    confidence: float
    tolerance: float
    margin: float | None
    """The difference that does not matter, if it is not `tolerance` of the best."""

    def slack(self, best: float) -> float:
        share = self.tolerance * abs(best) if math.isfinite(best) else 0.0
        return share if self.margin is None else self.margin


class Standing(NamedTuple):
    verdict: str
    excess: float
    """By what share its means are beyond their bounds, in all."""
    trusted_at: int
    """The replications that it takes before it can be called feasible."""
    is_borderline: bool
    """It is within the tolerance of a bound, where no number of replications may tell."""
    effort: float = 0
    """About how many replications a verdict will take, if its means stay as they are."""


def next_look(count: int) -> int:
    return max(FIRST_LOOK, math.ceil(1.5 * count))


def _share(count: int) -> float:
    """The shares of all looks sum to 1."""
    look, size = 0, FIRST_LOOK
    while size < count:
        look, size = look + 1, next_look(size)
    return 5 / ((look + 5) * (look + 6))


class Evidence:
    def __init__(self, aim: Aim, trials: Sequence[Trial], is_hasty: bool = False) -> None:
        """If hasty, an interval is believed however few replications it has."""
        self.aim, self._is_hasty = aim, is_hasty
        self.goal_varies = any(each.varies(aim.output) for each in trials)
        self.bounds_vary = any(each.varies(b.output) for each in trials for b in each.bounds)
        self._chance = (1 - aim.confidence) / (1 + self.bounds_vary)
        self._scenarios = len(trials)
        self.standing, self.gap = cache(self._standing), cache(self._gap)
        self._t = cache(t_quantile)

    def goal(self, trial: Trial, count: int) -> Floats:
        return self.aim.sign * trial.values(self.aim.output, count)

    def _standing(self, trial: Trial, count: int) -> Standing:
        outputs = [self.aim.output, *(bound.output for bound in trial.bounds)]
        varying = [_listed(trial.values(name, count)) for name in outputs if trial.varies(name)]
        trusted_at = max(map(_trusted_at, varying), default=1)
        if trial.has_failed(count):
            return Standing(FAILED, math.inf, trusted_at, False)
        if any(np.isnan(trial.values(name, count)).all() for name in outputs):
            verdict = UNDEFINED if count >= min(trusted_at, _TRUSTED) else UNDECIDED
            return Standing(verdict, math.inf, trusted_at, False)
        chance, verdicts, excess, narrow = self._chance * _share(count), [], 0.0, True
        efforts = [0.0]
        for bound in trial.bounds:
            varies = trial.varies(bound.output)
            against = _summary(trial, bound, count, chance / len(trial.bounds))
            in_favour = _summary(trial, bound, count, chance / self._scenarios)
            if bound.verdict(against, varies) == INFEASIBLE:
                verdicts.append(INFEASIBLE)
            elif bound.verdict(in_favour, varies) != FEASIBLE:
                verdicts.append(UNDECIDED)
                efforts.append(_effort(bound, in_favour))
                narrow &= (in_favour.half_width or math.inf) <= self.aim.tolerance * abs(
                    bound.limit
                )
            elif varies and count < trusted_at and not self._is_hasty:
                verdicts.append(UNDECIDED)
            if against.mean is None or not bound.admits(against.mean):
                beyond = math.inf if against.mean is None else bound.excess(against.mean)
                excess += 1e-9 + beyond / (abs(bound.limit) or 1)
        verdict = jointly(verdicts)
        is_borderline = verdict == UNDECIDED and narrow and count >= trusted_at
        return Standing(verdict, excess, trusted_at, is_borderline, max(efforts))

    def _gap(self, trial: Trial, leader: Trial, count: int, of_leader: int) -> tuple[float, float]:
        """Return by how much a scenario seems worse than the leader, and the least that may be."""
        own, other = self.goal(trial, count), self.goal(leader, of_leader)
        with np.errstate(invalid="ignore"):
            gaps = np.where(own == other[:count], 0, own - other[:count])
            gaps = gaps[~np.isnan(gaps)]
            mean = float(gaps.mean()) if len(gaps) else math.nan
            if len(gaps) and (not self.goal_varies or math.isinf(mean)):
                return mean, mean
            # The first replications may have missed what makes the leader's later ones vary.
            if len(gaps) < 2 or np.nanstd(other[:count]) < _UNREPRESENTATIVE * np.nanstd(other):
                return mean, -math.inf
        chance = self._chance * _share(count) / self._scenarios
        reach = self._t(1 - chance, len(gaps) - 1) * float(gaps.std(ddof=1)) / math.sqrt(len(gaps))
        return mean, mean - reach


def _listed(values: Floats) -> list[float | None]:
    return [x if x == x else None for x in values.tolist()]


def _trusted_at(values: list[float | None]) -> int:
    rare = len(values) >= _TRUSTED and exceptions(values) is not None
    return _PATIENCE if rare else min(max(_TRUSTED, replications_for_skew(values)), _PATIENCE)


def _effort(bound: Bound, summary: Summary) -> float:
    room = 0.0 if summary.mean is None else abs(bound.excess(summary.mean))
    return summary.n * min((summary.half_width or 0) / room, 1e6) ** 2 if room else math.inf


def _summary(trial: Trial, bound: Bound, count: int, chance: float) -> Summary:
    """Zeros and ones are a share, whose interval has a width even if all of them agree."""
    values = _listed(trial.values(bound.output, count))
    is_share = 0 < bound.limit < 1 and set(values) <= {0, 1, None}
    return (summarise_share if is_share else summarise)(values, 1 - 2 * chance)
