"""How much a pair's order moves the outputs: paired replications, one order against the other."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

from ..._diagnostics.diagnostic import Diagnostic, noted
from ..._diagnostics.errors import RunError
from ..._engine.interpreter import readout
from ..._engine.plan import Plan
from ..._engine.results import Run
from ..._engine.stepper import Interpreted, Stepper
from ..._engine.tie_order import TieOrder, spelled
from ..._experiment.measures import measures
from ..._experiment.statistics.summary import summarise, t_quantile
from ..._model.program import Program
from ..findings import Effect, Shift
from ..static.pairs import Pair
from .outcomes import close
from .survey import RUN_COST

_ROUNDS = (10, 40, 200, 1000)
_FEWEST = 5
_BY_CHANCE = 1e-4  # for a pair, that noise passes for a difference
_ENDLESS_RUN = 100_000


class Sample(NamedTuple):
    values: tuple[float | None, ...] | None
    """None if the run failed."""
    turned: int
    jumped: int
    kept: int
    cost: int


class Meter:
    """Runs one version of a model: on the machine code of `model`, or else on the interpreter."""

    def __init__(
        self, plan: Plan, model: Program | None, budget: int, monitor: Callable[[], None]
    ) -> None:
        self._model, self._monitor = model, monitor
        self._measures = measures(plan.instance)
        self._is_random = plan.instance.program.is_random
        self.plan, self._cut = self._bounded(plan, budget)

    def effect(
        self, pair: Pair, budget: int, tolerance: float | None, adjacent: bool = False
    ) -> Effect:
        """Add replications until the answer is plain, or the budget is spent."""
        program = self.plan.instance.program
        a, b = (spelled(program, name) for name in pair)
        orders = ("first", f"{a},{a}") if a == b else (f"{a},{b}", f"{b},{a}")
        plans = [
            replace(self.plan, tie_order=replace(TieOrder.of(program, order), adjacent=adjacent))
            for order in orders
        ]
        first, second = (self.samples(plan, range(1)) for plan in plans)
        cost = first[0].cost + second[0].cost + 8 * RUN_COST
        for size in _ROUNDS if self._is_random else ():
            wanted = range(len(first), min(size, max(budget // cost, _FEWEST)))
            first += self.samples(plans[0], wanted)
            second += self.samples(plans[1], wanted)
            if len(first) < size or _is_plain(self._compared(first, second), tolerance):
                break
        effect = self._compared(first, second)
        lone = [
            [
                i
                for i, (x, y) in enumerate(zip(p, q, strict=True))
                if x.values is None and y.values is not None
            ]
            for p, q in ((first, second), (second, first))
        ]
        side = max((0, 1), key=lambda side: len(lone[side]))
        if lone[side] and (not self._is_random or _lopsided(len(lone[side]), len(lone[1 - side]))):
            return replace(effect, failure=self._failure(plans[side], lone[side][0]))
        return effect

    def samples(self, plan: Plan, replications: range) -> list[Sample]:
        found = []
        with closing(self._stepper(plan, explains=False)) as run:
            for replication in replications:
                run.start(replication, self._tell)
                try:
                    run.go()
                    values = None if getattr(run, "failed", False) else self._values(run)
                except RunError:
                    values = None
                found.append(Sample(values, *run.overruled, run.cost))
        return found

    def _values(self, run: Stepper) -> tuple[float | None, ...]:
        view = run.simulation()
        if view.program.outputs:
            result = Run(0, 0, 0, "", {}, readout.outputs(view), {}, ())
        else:
            result = readout.result(view)
        return tuple([measure.of(result) for measure in self._measures])

    def _tell(self, *position: object) -> bool:
        self._monitor()
        return True

    def _stepper(self, plan: Plan, explains: bool) -> Stepper:
        if self._model is None:
            return Interpreted(plan)
        from ..._engine.native.surveyor import Surveyor

        run = Surveyor(plan, self._model)
        run.explains = explains
        return run

    def _bounded(self, plan: Plan, budget: int) -> tuple[Plan, float | None]:
        """Cut a run that is too long at a time, so that both orders cover the same."""
        has_end = plan.until < math.inf or plan.instance.program.can_stop
        most = budget // (10 if self._is_random else 2) if has_end else min(budget, _ENDLESS_RUN)
        with closing(self._stepper(plan, explains=False)) as run:
            run.start(0, self._tell)
            try:
                if 0 < plan.warmup < math.inf:
                    run.spend(max(budget // 2, 1), plan.warmup)
                most += run.cost
                is_cut = run.spend(max(most, 1))
            except RunError:
                is_cut = False
            clock = run.position[0]
        plan = replace(plan, max_events=max(4 * most, 1000))
        return (replace(plan, until=clock), clock) if is_cut else (plan, None)

    def _failure(self, plan: Plan, replication: int) -> Diagnostic | None:
        with closing(self._stepper(plan, explains=True)) as run:
            try:
                run.start(replication, self._tell)
                run.go()
                readout.outputs(run.simulation())
            except RunError as error:
                where = f"in replication {replication}, under `--tie-order {plan.tie_order.text}`"
                return noted(error.diagnostics[0], where)
        return None

    def _compared(self, first: Sequence[Sample], second: Sequence[Sample]) -> Effect:
        pairs = [(a.values, b.values) for a, b in zip(first, second, strict=True)]
        both = [(a, b) for a, b in pairs if a is not None and b is not None]
        level = 1 - _BY_CHANCE / 2 / max(len(self._measures), 1)
        shifts = {
            measure.name: _shift([(a[i], b[i]) for a, b in both], level, self._is_random)
            for i, measure in enumerate(self._measures if both else ())
        }
        a, b = first, second
        return Effect(
            replications=len(first),
            outputs=shifts,
            ties=max(sum(each.turned + each.kept for each in side) for side in (a, b)),
            turned=(sum(each.turned for each in a), sum(each.turned for each in b)),
            jumped=sum(each.jumped for each in (*a, *b)),
            failed=(sum(each.values is None for each in a), sum(each.values is None for each in b)),
            failure=None,
            until=self._cut,
            is_exact=not self._is_random,
        )


def _is_plain(effect: Effect, tolerance: float | None) -> bool:
    if effect.replications < _ROUNDS[1]:
        return False
    if not effect.moves:
        return effect.ties >= 1000 or (effect.replications >= _ROUNDS[2] and effect.ties >= 30)
    if effect.replications < _ROUNDS[2]:
        return False
    if tolerance is None:
        return any(each.is_clear and each.is_sharp for each in effect.outputs.values())
    return effect.is_within(tolerance) or effect.size > tolerance


def _lopsided(more: int, fewer: int) -> bool:
    """The sign test: could a fair coin have split the failures so?"""
    ways = sum(math.comb(more + fewer, k) for k in range(fewer + 1))
    return bool(ways / 2 ** (more + fewer) < 0.05)


def _shift(pairs: list[tuple[float | None, float | None]], level: float, is_random: bool) -> Shift:
    both = [(float(a), float(b)) for a, b in pairs if a is not None and b is not None]
    lone = [a is None for a, b in pairs if (a is None) != (b is None)]
    first, second = (
        summarise([pair[side] for pair in both or pairs], 0.95).mean for side in (0, 1)
    )
    gaps = [0.0 if close(a, b, 1e-13, 1e-11) else b - a for a, b in both]
    moves = bool(lone) or any(gaps)
    if not is_random:
        gap = gaps[0] if gaps and math.isfinite(gaps[0]) else None
        return Shift(first, second, gap, gap, moves, moves)
    summary = summarise(gaps, 0.95)
    is_clear = len(lone) > 15 and len(set(lone)) == 1
    if summary.mean and summary.sd is not None:
        margin = t_quantile(level, summary.n - 1) * summary.sd / math.sqrt(summary.n)
        is_clear |= abs(summary.mean) > margin
    return Shift(first, second, summary.ci_low, summary.ci_high, is_clear, moves)
