"""Sequential screening on common random numbers: replications go to those that may yet be best.

The leader is the best of the scenarios that are feasible, or look it. Another is set aside once it
is infeasible, or surely not better than the leader by more than the tolerance. It comes back if
the leader changes and that no longer holds. Each round depends on nothing but the values so far.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ..designs.constraints import FEASIBLE, UNDECIDED, UNFINISHED
from .evidence import FAILED, FIRST_LOOK, Aim, Caution, Evidence, Standing, next_look
from .trials import Trial, Trials

BEST, RIVAL, WORSE = "best", "rival", "worse"
_PROMISING = 3  # so many of those in doubt share what is left of the budget
_PROBATION = 60  # a leader that is still not shown to be feasible then gives way to a safer one


class Selection:
    def __init__(self, aim: Aim, trials: Sequence[Trial], caution: Caution) -> None:
        self.aim, self.trials, self._caution = aim, trials, caution
        self.evidence = Evidence(aim, trials, caution)
        self.counts = dict.fromkeys(trials, 0)
        """The replications of each that have been looked at."""

    def run(self, runner: Trials, budget: int) -> None:
        """Go on until all is settled, or the next look would spend more than `budget` in all."""
        while wanted := _affordable(self._next_round(), budget - runner.spent):
            self._look(runner, wanted)

    def finish(self, runner: Trials, budget: int) -> None:
        """Like `run`, but spend what is then left on the most promising of those in doubt."""
        self.run(runner, budget)
        while wanted := self._last_round(budget - runner.spent):
            self._look(runner, wanted)
            self.run(runner, budget)

    def _look(self, runner: Trials, wanted: dict[Trial, int]) -> None:
        try:
            runner.run(wanted)
        finally:
            self.counts |= {trial: n for trial, n in wanted.items() if trial.count >= n}

    def look_again(self) -> None:
        """Use all the replications that are at hand."""
        self.counts = {trial: trial.count for trial in self.trials}

    def standing(self, trial: Trial) -> Standing:
        return self.evidence.standing(trial, self.counts[trial])

    def ranked(self, verdicts: Iterable[str] | None = None) -> list[Trial]:
        """Return those that have been run, by the goal. Each is judged by its difference from the
        one with the most replications, since those with fewer have seen other days."""
        seen = [each for each in self.trials if self.counts[each]]
        usable = [t for t in seen if np.isfinite(self.evidence.goal(t, self.counts[t])).any()]
        anchor = max(usable, key=self.counts.__getitem__, default=None)

        def score(trial: Trial) -> float:
            found = self._gap(trial, anchor)[0] if anchor else math.nan
            return found if found == found else math.inf

        wanted = [t for t in seen if verdicts is None or self.standing(t).verdict in verdicts]
        return sorted(wanted, key=score)

    def best(self) -> Trial | None:
        return next(iter(self.ranked([FEASIBLE])), None)

    def leader(self) -> Trial | None:
        def may_lead(trial: Trial) -> bool:
            verdict, excess, trusted_at, *_ = self.standing(trial)
            is_new = self.counts[trial] < max(_PROBATION, trusted_at)
            return verdict == FEASIBLE or (is_new and not excess)

        return next(filter(may_lead, self.ranked([FEASIBLE, UNDECIDED])), None)

    def may_beat(self, trial: Trial, leader: Trial | None) -> bool:
        """Whether it may be better than the leader by more than the tolerance."""
        if leader is None or not self.counts[trial]:
            return True
        best = float(np.nanmean(self.evidence.goal(leader, self.counts[leader])))
        return trial is not leader and not self._gap(trial, leader)[1] >= -self.aim.slack(best)

    def in_doubt(self) -> list[Trial]:
        """Return those that may be feasible and beat the best, the most promising first."""
        best = self.best()
        return [each for each in self.ranked([FEASIBLE, UNDECIDED]) if self.may_beat(each, best)]

    def is_worse(self, trial: Trial, leader: Trial | None) -> bool:
        return leader is not None and self._gap(trial, leader)[1] > 0

    def verdicts(self) -> dict[Trial, str]:
        """Return the verdict on each that has been run, in the order of the goal."""
        best, found = self.best(), {}
        for trial in self.ranked():
            verdict = self.standing(trial).verdict
            if verdict != FAILED and self.aim.unfinished(trial, self.counts[trial]):
                verdict = UNFINISHED
            elif verdict in (FEASIBLE, UNDECIDED) and self.is_worse(trial, best):
                verdict = WORSE
            found[trial] = BEST if trial is best else RIVAL if verdict == FEASIBLE else verdict
        return found

    def _gap(self, trial: Trial, leader: Trial) -> tuple[float, float]:
        if not self.evidence.goal_varies:
            return self.evidence.gap(trial, leader, 1, 1)
        shared = min(self.counts[trial], self.counts[leader])
        return self.evidence.gap(trial, leader, shared, self.counts[leader])

    def _next_round(self) -> dict[Trial, int]:
        counts, varies = self.counts, self.evidence.goal_varies
        if new := [each for each in self.trials if not counts[each]]:
            return dict.fromkeys(new, FIRST_LOOK if varies else 1)
        if short := self._short_of_a_first_look():
            return dict.fromkeys(short, self._caution.first_look)
        if safest := self._safest_unproven():
            return {safest: next_look(counts[safest])}
        leader = self.leader()
        others = [t for t in self.ranked([FEASIBLE, UNDECIDED]) if self._is_open(t, leader)]
        turn = min(map(self._turn, others), default=0)
        due = [each for each in others if self._turn(each) == turn]
        fewest = min((counts[each] for each in due), default=math.inf)
        if leader:
            standing = self.standing(leader)
            compared = [t for t in due if varies and self._needs_pairs(t, leader)]
            if standing.verdict != FEASIBLE and counts[leader] < fewest:
                due = []  # something safe to fall back on comes first
            elif compared and counts[leader] < fewest:
                due = [each for each in due if each not in compared]
            unproven = standing.verdict != FEASIBLE or counts[leader] < standing.trusted_at
            due[:0] = [leader] * bool(unproven or (compared and counts[leader] <= fewest))
        return {each: next_look(counts[each]) for each in due}

    def _short_of_a_first_look(self) -> list[Trial]:
        """All have had a few replications, so Ctrl-C finds a best, and failures cost little."""
        first, evidence = self._caution.first_look, self.evidence
        if first == FIRST_LOOK or not (evidence.goal_varies or evidence.bounds_vary):
            return []
        short = (each for each in self.trials if self.counts[each] < first)
        return [each for each in short if not each.has_failed(self.counts[each])]

    def _safest_unproven(self) -> Trial | None:
        """Until one is feasible, the easiest to prove goes first, so small budgets find one."""
        if self.best():
            return None
        patience = 2 * max(_PROBATION, self._caution.trusted_at)
        inside = [each for each in self.ranked([UNDECIDED]) if not self.standing(each).excess]
        tried = (each for each in inside if self.counts[each] >= patience)
        nearly_proven = [each for each in tried if self.standing(each).effort < 3 * patience]
        hopeful = nearly_proven or [each for each in inside if self.counts[each] < patience]
        return min(hopeful, key=lambda each: self.standing(each).effort, default=None)

    def _last_round(self, left: int) -> dict[Trial, int]:
        """Return the next look at those in doubt, or as much of it as `left` allows."""
        best, safest = self.best(), self._safest_unproven()
        due = [safest] if safest else self.in_doubt()[:_PROMISING]
        if due and best and self.evidence.goal_varies:
            due.append(best)
        fewest = min((self.counts[each] for each in due), default=0)
        due = [each for each in due if self.counts[each] == fewest]
        count = min(next_look(fewest), fewest + left // max(len(due), 1))
        return dict.fromkeys(due, count) if count > fewest else {}

    def _turn(self, trial: Trial) -> float:
        """The least work goes first, so that a hard case starves no other. To prove one feasible
        gains more than to rule one out."""
        standing, count = self.standing(trial), self.counts[trial]
        if count < _PROBATION or standing.verdict == FEASIBLE:
            return count
        return max(count, standing.effort * (4 if standing.excess else 1))

    def _is_open(self, trial: Trial, leader: Trial | None) -> bool:
        """One that is as good as the leader is also worth a short look at its constraints."""
        standing = self.standing(trial)
        if trial is leader or standing.is_borderline:
            return False
        is_new = standing.verdict == UNDECIDED and self.counts[trial] < standing.trusted_at
        return self.may_beat(trial, leader) or (is_new and not self.is_worse(trial, leader))

    def _needs_pairs(self, trial: Trial, leader: Trial) -> bool:
        """If it seems better, and only its constraints are in doubt, the leader can rest."""
        return self.standing(trial).verdict == FEASIBLE or self._gap(trial, leader)[0] >= 0


def _affordable(wanted: dict[Trial, int], left: int) -> dict[Trial, int]:
    kept = {}
    for trial, count in wanted.items():
        if (left := left - max(count - trial.count, 0)) < 0:
            break
        kept[trial] = count
    return kept
