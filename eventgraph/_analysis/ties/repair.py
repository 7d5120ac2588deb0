"""Searches for the fewest priorities that remove the conflicts, and tests each on the edited text.

One change raises or lowers the edges into one event: that is how a modeller thinks of it, and it
also covers the ties of those edges that no explored run happened to show.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..._diagnostics.errors import RunError
from ..._diagnostics.phrases import show
from ..._engine.interpreter.simulation import Simulation
from ..._engine.plan import Plan
from ..._model import nodes as n
from ..._model.program import Instance
from ..findings import Budget, Edit, Findings, Repair, Tie
from ..static.pairs import Pair, Statics
from .bench import for_exploring
from .footprint import frozen
from .instant import likeness
from .outcomes import close
from .verdicts import find

_MOST_TRIALS = 24
Priorities = dict[n.Schedule, float]


class Repairer:
    def __init__(
        self, plan: Plan, budget: Budget, findings: Findings, compile_: Callable[[str], Instance]
    ) -> None:
        self._plan, self._budget, self._original, self._compile = plan, budget, findings, compile_
        self._program = plan.instance.program
        statics = Statics(plan.instance)
        delays = statics.delays
        edges = [edge for edge in self._program.edges if isinstance(edge, n.Schedule)]
        self._written = {edge: p for edge in edges if (p := delays.priority(edge)) is not None}
        self._immediate = {edge for edge in edges if delays.of(edge).zero}
        self._can_tie = {edge for edge in edges if statics.can_tie(edge)}
        self._varying = len(self._written) < len(edges)
        self._trials = 0
        self._trial_budget = budget
        self._today = self._results(plan.instance)
        self.changes_results: set[Pair] = set()
        """Pairs that were left, because ordering them would not keep today's results."""

    def repair(self) -> Repair | None:
        """Edits are tried on one seed where that shows the conflicts, and confirmed on all."""
        changes: list[Priorities] = []
        findings = self._original
        if findings.coverage[1:]:
            self._trial_budget = replace(self._budget, seeds=1)
            shown = [
                t for t in findings.ties if not t._witness or t._witness.seed == self._plan.seed
            ]
            changes, _ = self._search(changes, replace(findings, ties=shown))
            self._trial_budget, self._trials = self._budget, 0
            findings = (changes and self._try(_merged(changes), False)) or findings
        changes, findings = self._search(changes, findings)
        if not changes:
            return None
        priorities = self._tidied(_merged(changes))
        return Repair(*self._edited(priorities), findings, self._keeps(priorities))

    def _search(
        self, changes: list[Priorities], findings: Findings
    ) -> tuple[list[Priorities], Findings]:
        stuck, before = set[Pair](), len(changes)
        while tie := next((t for t in findings.conflicts() if t.events not in stuck), None):
            if step := self._mend(tie, _merged(changes), findings):
                changes, findings, stuck = [*changes, step[0]], step[1], set()
            else:
                stuck.add(tie.events)
        for change in changes[:-1] if len(changes) > before else ():  # it may now be needless
            fewer = [each for each in changes if each is not change]
            trial = self._try(_merged(fewer), self._keeps(_merged(changes)))
            if trial and _conflicts(trial) <= _conflicts(findings):
                changes, findings = fewer, trial
        return changes, findings

    def _mend(
        self, tie: Tie, so_far: Priorities, now: Findings
    ) -> tuple[Priorities, Findings] | None:
        """Return the first change that removes a conflict and adds none that is worse."""
        must_keep = tie.verdict == "matters" and self._keeps(so_far) and not self._today_fails()
        kept_none = True
        for change in self._candidates(tie, self._written | so_far):
            if must_keep and not self._keeps(so_far | change):
                continue
            kept_none = False
            trial = self._try(so_far | change, False)
            if trial and tie.events not in _conflicts(trial) and _no_worse(trial, now):
                return change, trial
        if must_keep and kept_none and any(self._candidates(tie, self._written | so_far)):
            self.changes_results.add(tie.events)
        return None

    def _candidates(self, tie: Tie, current: Priorities) -> Iterator[Priorities]:
        assert tie._witness
        witness = tie._witness
        ahead, behind = (order.moves[witness.depth] for order in witness.orders)
        if tie.verdict == "breaks":
            ahead, behind = behind, ahead
        edges = [self._program.edges[move.edge] for move in (ahead, behind)]
        first, second = (edge if isinstance(edge, n.Schedule) else None for edge in edges)
        known = [current[edge] for edge in (first, second) if edge and edge in current]
        if ahead.event == behind.event or not (first and second and known):
            return
        # A priority expression cannot be changed, and most likely takes whole numbers.
        level, levels = known[0], set(current.values())
        levels |= {level - 1, level + 1} if self._varying else set()

        def into(edge: n.Schedule, up: bool, whole: bool = True) -> Priorities:
            alike = (e for e in current if e.target == edge.target and e in self._can_tie)
            tied = [e for e in (alike if whole else [edge]) if current.get(e) == level]
            return dict.fromkeys(tied if edge in current else [], _beside(level, levels, up))

        # The textbook's remedy comes first: what starts at once goes ahead of what was waiting.
        options = [into(first, True), into(second, False)]
        options = options if first in self._immediate else sorted(options, key=len)
        options += [into(first, True, whole=False), into(second, False, whole=False)]
        if tie.verdict == "breaks":  # the other order may be safe too, once it is the only one
            textbook = second in self._immediate and first not in self._immediate
            options.insert(0 if textbook else len(options), into(second, True))
        if math.isfinite(level):
            yield from (
                option for i, option in enumerate(options) if option and option not in options[:i]
            )

    def _try(self, priorities: Priorities, must_keep: bool) -> Findings | None:
        if self._trials >= _MOST_TRIALS or (must_keep and not self._keeps(priorities)):
            return None
        self._trials += 1
        return find(replace(self._plan, instance=self._instance(priorities)), self._trial_budget)

    def _instance(self, priorities: Priorities) -> Instance:
        return self._compile(self._edited(priorities)[0])

    def _keeps(self, priorities: Priorities) -> bool:
        return not priorities or close(self._results(self._instance(priorities)), self._today)

    def _today_fails(self) -> bool:
        return any(each.ended == "failed" for each in self._original.coverage)

    def _results(self, instance: Instance) -> list[Any]:
        """Return where the default runs stand at the end of what was explored."""
        plan, results = for_exploring(replace(self._plan, instance=instance))[0], []
        for covered in self._original.coverage:
            run = Simulation(replace(plan, seed=covered.seed, until=covered.horizon))
            with suppress(RunError):
                run.run(2 * covered.events + 1000)
            memory = run.memory
            due = sorted(
                (time, event, repr(args))
                for time, _, event, args in map(likeness, run.event_list.entries())
            )
            tallies = [
                (t.size, t.total, t.low, t.high) for ts in memory.tallies.values() for t in ts
            ]
            results.append(
                (memory.clock, memory.counts, frozen(memory.cells.values()), tallies, due)
            )
        return results

    def _tidied(self, priorities: Priorities) -> Priorities:
        """Make whole numbers of the new levels that lie beyond all the old ones, in their order."""
        old, new = set(self._written.values()), set(priorities.values())
        above = sorted(level for level in new if level > max(old))
        below = sorted((level for level in new if level < min(old)), reverse=True)
        whole = {level: math.floor(max(old)) + i for i, level in enumerate(above, 1)}
        whole |= {level: math.ceil(min(old)) - i for i, level in enumerate(below, 1)}
        return priorities if self._varying else {e: whole.get(p, p) for e, p in priorities.items()}

    def _edited(self, priorities: Priorities) -> tuple[str, list[Edit]]:
        text, edits = self._program.source.text, list[Edit]()
        for edge in sorted(priorities, key=lambda edge: -edge.span.start):
            value, start, end = priorities[edge], edge.span.end, edge.span.end
            written = f" priority {show(value, 17)}"
            if isinstance(edge.priority, n.Literal):
                start, end, written = (
                    edge.priority.span.start,
                    edge.priority.span.end,
                    show(value, 17),
                )
            elif edge.priority:  # it is worked out from params, and should go on following them
                step = value - self._written[edge]
                start = end = edge.priority.span.end
                written = f" {'+-'[step < 0]} {show(abs(step), 17)}"
            new = text[edge.span.start : start] + written + text[end : edge.span.end]
            edits.insert(0, Edit(edge.span.line, value, edge.span.text, " ".join(new.split())))
            text = text[:start] + written + text[end:]
        return text, edits


def _merged(changes: list[Priorities]) -> Priorities:
    return {edge: priority for change in changes for edge, priority in change.items()}


def _beside(level: float, levels: set[float], up: bool) -> float:
    """Return a priority just above or below a level, which passes no other level."""
    sign = 1 if up else -1
    gap = min((sign * (other - level) for other in levels if sign * (other - level) > 0), default=2)
    return level + sign * (1 if gap > 1 else gap / 2)


def _conflicts(findings: Findings) -> set[Pair]:
    return {tie.events for tie in findings.conflicts()}


def _no_worse(trial: Findings, now: Findings) -> bool:
    """A change may not pin an order that fails, nor bring a new way to fail."""

    def failing(findings: Findings) -> set[Any]:
        errors = {(d.code, d.line) for d in findings.diagnostics if d.severity == "error"}
        return errors | {tie.events for tie in findings.ties if tie.verdict == "breaks"}

    return failing(trial) <= failing(now)
