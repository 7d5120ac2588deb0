"""Finds finalists in a space that is too large to list.

SciPy's differential evolution explores it, on a few replications that all scenarios share. Noise
decides among the last few steps, so the best is screened against its neighbours until it stays.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..._diagnostics.errors import ModelError
from ..designs.constraints import FEASIBLE, UNDECIDED
from ..recording.course import Floats
from .evidence import FIRST_LOOK, Aim, Evidence
from .selection import Selection
from .space import Point, Space
from .trials import Trial, Trials

_EXPLORING, _CLIMBING, _ONE_CLIMB = 0.3, 0.65, 0.08  # shares of the budget: until, until, each
_GENERATIONS, _STALLED, _MOST_GENERATIONS = 40, 20, 500
_FINALISTS, _SAFE = 12, 3
_INFEASIBLE, _UNUSABLE, _EXCLUDED = 2e3, 4e3, 6e3  # beyond the asinh of any float


class _Ended(Exception):
    """SciPy would turn a ValueError into another, so the cause travels inside this."""


class Search:
    """`make` gives a point's trial, or else by how much its params break the rules."""

    def __init__(
        self, space: Space, aim: Aim, runner: Trials, make: Callable[[Point], Trial | float]
    ) -> None:
        self._space, self._aim, self._runner, self._make = space, aim, runner, make
        self._made: dict[Point, Trial | float] = {}
        self._fitness: dict[Point, float] = {}
        self.points: dict[Trial, Point] = {}
        self._climb: Selection | None = None

    def run(self, budget: int, seed: int, constrained: bool) -> None:
        self._explore(int(_EXPLORING * budget), seed)
        visited: set[Trial] = set()
        # A wrong step only costs another, so it need not be sure.
        aim = replace(self._aim, confidence=0.5, tolerance=self._aim.tolerance / 4)
        aim = replace(aim, margin=aim.margin and aim.margin / 4)
        while (field := self.finalists()) and field[0] not in visited:
            visited.add(field[0])
            near = map(self._trial, self._space.neighbours(self.points[field[0]], constrained))
            members = dict.fromkeys([*field, *(each for each in near if isinstance(each, Trial))])
            until = min(self._runner.spent + _ONE_CLIMB * budget, _CLIMBING * budget)
            if self._runner.spent + FIRST_LOOK * sum(not each.count for each in members) > until:
                until = _CLIMBING * budget
            if self._runner.spent >= until:
                return
            climb = Selection(aim, list(members))
            climb.run(self._runner, int(until))
            climb.look_again()
            self._climb = climb

    def finalists(self) -> list[Trial]:
        """Return the most promising, the best first, with a few that are surely feasible."""
        tried = sorted(self._fitness, key=self._fitness.__getitem__)
        found = [each for each in map(self._made.get, tried) if isinstance(each, Trial)]
        if climb := self._climb:
            hopeful = climb.ranked([FEASIBLE, UNDECIDED])
            nearest = sorted(climb.ranked(), key=lambda each: climb.standing(each).excess)
            first = [*filter(None, [climb.leader()]), *climb.ranked([FEASIBLE])[:_SAFE]]
            found = [*first, *(hopeful if first else ()), *nearest, *found]
        return list(dict.fromkeys(found))[:_FINALISTS]

    def _trial(self, point: Point) -> Trial | float:
        if point not in self._made:
            self._made[point] = made = self._make(point)
            if isinstance(made, Trial):
                self.points[made] = point
        return self._made[point]

    def _explore(self, budget: int, seed: int) -> None:
        from scipy.optimize import differential_evolution  # slow to import

        sizes, history = self._space.sizes, list[float]()
        axes = [axis for axis, size in enumerate(sizes) if size > 1] or [0]

        def heights(columns: Floats) -> Floats:
            places = np.zeros((columns.shape[1], len(sizes)), int)
            places[:, axes] = np.minimum(columns.T, [sizes[axis] - 1 for axis in axes])
            points = list(map(tuple, places.tolist()))
            try:
                self._evaluate(points, budget)
            except ModelError as error:
                raise _Ended from error
            return np.array([self._fitness[each] for each in points])

        def has_stalled(intermediate_result: Any) -> bool:
            history.append(intermediate_result.fun)
            return len(history) > _STALLED and history[-_STALLED] == history[-1] < _EXCLUDED

        each = budget / FIRST_LOOK / _GENERATIONS / len(axes)
        try:
            differential_evolution(
                heights,
                [(0, sizes[axis]) for axis in axes],
                popsize=min(max(math.ceil(each), 2), 15),
                maxiter=_MOST_GENERATIONS,
                callback=has_stalled,
                seed=np.random.default_rng(seed),
                **{"tol": 0, "atol": -1, "polish": False},
                **{"vectorized": True, "updating": "deferred"},
            )
        except _Ended as ended:
            if ended.__cause__:
                raise ended.__cause__ from None

    def _evaluate(self, points: list[Point], budget: int) -> None:
        new = {point: self._trial(point) for point in points if point not in self._fitness}
        trials = [each for each in new.values() if isinstance(each, Trial)]
        evidence = Evidence(self._aim, trials)
        count = FIRST_LOOK if evidence.goal_varies or evidence.bounds_vary else 1
        wanted = dict.fromkeys(trials[: max(budget - self._runner.spent, 0) // count], count)
        try:
            self._runner.run(wanted)
        finally:
            for point, made in new.items():
                if not isinstance(made, Trial):
                    self._fitness[point] = _EXCLUDED + math.asinh(made)
                elif made.count >= count:
                    self._fitness[point] = _fitness(evidence, made, count)
        if len(wanted) < len(trials):
            raise _Ended


def _fitness(evidence: Evidence, trial: Trial, count: int) -> float:
    """Any that seems feasible beats any that does not, as in Deb's rules."""
    if not math.isfinite(excess := evidence.standing(trial, count).excess):
        return _UNUSABLE
    with np.errstate(all="ignore"):
        mean = np.nan_to_num(np.nanmean(evidence.goal(trial, count)), nan=math.inf)
    return _INFEASIBLE + math.asinh(excess) if excess else min(math.asinh(mean), _UNUSABLE)
