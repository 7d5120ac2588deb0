"""Carries out an experiment: warm-up, replications or batches, and the file of results."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from .._diagnostics.catalogue import experiments as say
from .._diagnostics.diagnostic import noted
from .._diagnostics.errors import RunError
from .._diagnostics.phrases import are, show
from .._engine.running import choose
from .._output import locked
from .designs.design import Design
from .execution import workers
from .execution.dispatcher import Dispatcher
from .execution.interruption import Interruption
from .findings import Bundle, Findings
from .output_analysis.batches import batches, check_restartable
from .output_analysis.precision import shortfall
from .scenario import FailedRun, Outcome, Record, Scenario
from .statistics.warmup import PILOTS, choose_warmup
from .storage.journal import Journal
from .storage.rows import Table
from .storage.states import StateBudget
from .storage.stored import holds_rows_of, refusal

Progress = Callable[[float, int], None]
"""Is told how many replications are done, and how many are planned."""

_SCENARIOS_PER_COMPILATION = 8  # a larger sweep repays compiling sooner than one scenario would
_RUNAWAYS = 3


class Experiment:
    def __init__(self, scenarios: Sequence[Scenario], design: Design, progress: Progress) -> None:
        self.design = design
        self.findings = [Findings(scenario, "python") for scenario in scenarios]
        self.interrupted = False
        self._progress = progress
        self._interruption = Interruption()
        self._journal: Journal | None = None
        self._states = StateBudget(design.kept_values)
        self._lacking: dict[tuple[int, int], Record] = {}
        """Stored replications without their table outputs, which are run again for those."""
        self._done = self._planned = 0

    def conduct(self) -> None:
        """Ctrl-C ends it early, with `interrupted` set."""
        with ExitStack() as stack:
            if self.design.csv:
                stack.enter_context(locked(self.design.csv))
            given = stack.enter_context(workers.given(self.design.executor))
            with self._interruption:
                self._conduct(stack, given)
        self.interrupted = self._interruption.asked
        self.findings[0].warnings += self._journal.warnings if self._journal else ()

    def _conduct(self, stack: ExitStack, given: workers.Workers | None) -> None:
        design = self.design
        runs = len(design.replications) * (4 if design.precision else 2 if design.batches else 1)
        runs += PILOTS * design.auto_warmup
        runs *= max(1, len(self.findings) // _SCENARIOS_PER_COMPILATION)
        for each in self.findings:
            if design.batches or each.scenario.periods:
                option = "--batches" if design.batches else "--every"
                check_restartable(each.scenario.plan.instance.program, option)
            each.engine = choose(design.engine, each.scenario.plan, runs)
        if design.auto_warmup:
            self._choose_warmup()
        if self._interruption.asked:
            return
        scenarios = [each.scenario for each in self.findings]
        if design.csv:
            journal = Journal(design.csv, Table(scenarios, bool(design.batches)))
            self._journal = stack.enter_context(closing(journal))
            if design.resume:
                self._resume(journal, design.csv)
        engines = [each.engine for each in self.findings]
        dispatcher = Dispatcher(
            scenarios, engines, design.jobs, given, self._interruption, self._deliver, self._advance
        )
        dispatcher.needs_states = design.wants_states
        stack.enter_context(closing(dispatcher))
        self._replicate(dispatcher)
        if dispatcher.partial and not self._done:
            number, record = dispatcher.partial
            self.findings[number].outcomes[record.run.replication] = record
        elif design.batches:
            for number, each in enumerate(self.findings):
                self._cut_into_batches(number, each, design.batches)

    def _monitor(self, clock: float, events: int) -> bool:
        self._advance(0)
        return not self._interruption.asked

    def _choose_warmup(self) -> None:
        """Scenarios can only be compared over the same time, so all take the longest warm-up."""
        found = [choose_warmup(f.scenario.plan, f.engine, self._monitor) for f in self.findings]
        if self._interruption.asked:
            return
        settling = [each for each in found if not each.drifting] or found
        time, uncapped = max(w.time for w in settling), max(w.uncapped for w in settling)
        if self.design.resume and self.design.csv and uncapped > time:
            former = Table([f.scenario.with_warmup(uncapped) for f in self.findings], False)
            time = uncapped if holds_rows_of(self.design.csv, former) else time
        for each, warmup in zip(self.findings, found, strict=True):
            each.scenario, each.pilots = each.scenario.with_warmup(time), warmup

    def _resume(self, journal: Journal, path: Path) -> None:
        design = self.design
        wanted = range(design.most_replications) if design.precision else design.replications
        for number, record, whole in journal.resume():
            if (replication := record.run.replication) not in wanted:
                raise refusal(path, "it has more replications than are asked for")
            if whole:
                self.findings[number].outcomes[replication] = record
            else:
                self._lacking[number, replication] = record

    def _replicate(self, dispatcher: Dispatcher) -> None:
        wanted: range | None = self.design.replications
        while wanted and not self._interruption.asked:
            tasks = {
                number: _without(wanted, each.outcomes) for number, each in enumerate(self.findings)
            }
            self._planned = len(wanted) * len(self.findings)
            self._done = self._planned - sum(map(len, tasks.values()))
            dispatcher.run(tasks)
            precision = None if self._interruption.asked else self.design.precision
            wanted = self._more(len(wanted), precision) if precision else None

    def _more(self, count: int, precision: float) -> range | None:
        """Return the replications for the next round, if there is to be one."""
        design, runs = self.design, self.findings[0].scenario.plan.limits.runs
        loose = [shortfall(each, count, design.confidence, precision) for each in self.findings]
        wanted = max((needed for each in loose for needed in each.values()), default=0)
        wanted = min(wanted, design.most_replications, runs // len(self.findings))
        if wanted > count:
            return range(wanted)
        for each, names in zip(self.findings, loose, strict=True):
            if names:
                values = {
                    "n": count,
                    "names": are(names),
                    "precision": f"{show(100 * precision)}%",
                }
                each.warnings.append(say.SHORT_OF_PRECISION.at(None, **values))
        return None

    def _cut_into_batches(self, number: int, each: Findings, count: int) -> None:
        for whole in each.records():
            for record, parts in batches(
                each.scenario, whole.run, count, each.engine, self._monitor
            ):
                if self._journal:
                    self._journal.add(number, len(each.batches), record)
                each.parts.append(parts)
                each.batches.append(
                    replace(record, run=replace(record.run, state={}, statistics={}))
                )

    def _deliver(self, number: int, outcome: Outcome | Bundle) -> None:
        if not isinstance(outcome, Bundle):
            return self._deliver_one(number, outcome)
        findings = self.findings[number]
        outcome.again = self._states.again(findings.scenario, findings.engine)
        if self._journal or outcome.endings.has_close_call():
            for record in outcome.records():
                self._deliver_one(number, record)
        else:
            findings.bundles.append(outcome)
            self._done += len(outcome)
            self._advance(0)

    def _deliver_one(self, number: int, outcome: Outcome) -> None:
        replication = (
            outcome.replication if isinstance(outcome, FailedRun) else outcome.run.replication
        )
        findings = self.findings[number]
        if isinstance(outcome, FailedRun):  # its worker's shell may not be this one
            outcome = findings.scenario.failed(replication, outcome.error)
        else:
            if stored := self._lacking.get((number, replication)):
                values = zip(findings.scenario.measures, outcome.values, stored.values, strict=True)
                outcome = replace(
                    outcome, values=tuple(n if m.in_table else s for m, n, s in values)
                )
            outcome = self._states.admit(outcome, findings.scenario, findings.engine)
        findings.singles[replication] = outcome
        if self._journal and not self.design.batches:
            self._journal.add(number, replication, outcome)
        if replication < _RUNAWAYS:
            self._give_up_on_a_runaway()
        self._done += 1
        self._advance(0)

    def _give_up_on_a_runaway(self) -> None:
        """Passing a limit takes seconds, and a model that has only done so will go on doing so.
        The first by number decide, since those that finish first depend on the jobs."""
        outcomes = self.findings[0].singles
        if len(self.findings) == 1 and self._planned > _RUNAWAYS:
            first = map(outcomes.get, range(_RUNAWAYS))
            errors = [
                o.error for o in first if isinstance(o, FailedRun) and o.error.code == "limit"
            ]
            if len(errors) == _RUNAWAYS:
                raise RunError(noted(errors[0], f"the first {_RUNAWAYS} runs all passed a limit"))

    def _advance(self, share: float) -> None:
        self._progress(self._done + share, self._planned)


def _without(wanted: range, done: Collection[int]) -> Sequence[int]:
    return [each for each in wanted if each not in done] if done else wanted
