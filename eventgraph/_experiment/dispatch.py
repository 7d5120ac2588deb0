"""Runs a list of replications, here or on workers, and hands over each as it finishes."""

from __future__ import annotations

import math
import time
import warnings
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from dataclasses import dataclass
from itertools import takewhile

from .._diagnostics.catalogue import experiments as say
from .._diagnostics.errors import UsageError
from .._engine.running import prepare
from .interruption import Interruption
from .study import Outcome, Record, Scenario
from .workers import Processes, Threads, Workers, cores

Task = tuple[int, int]
"""The numbers of a scenario and of a replication."""

_TRIAL_SECONDS = 0.03
_WORTH_A_THREAD = 0.003  # a shorter replication is mostly Python, which threads cannot share
_WORTH_PROCESSES = 3.0
_CHUNK_SECONDS = 0.1
_JOBS_PER_CORE = 8
_ATTEMPTS = 4


@dataclass(frozen=True)
class _Chunk:
    scenario: int
    replications: list[int]
    sent: float
    attempt: int


@dataclass
class Dispatcher:
    """It has to be closed. `advance` is told what share of a replication run here is done."""

    scenarios: Sequence[Scenario]
    engines: Sequence[str]
    jobs: int | None
    workers: Workers | None
    interruption: Interruption
    deliver: Callable[[int, Outcome], None]
    advance: Callable[[float], None]
    partial: tuple[int, Record] | None = None
    """The replication that Ctrl-C cut short."""
    _seconds_each: float | None = None

    def run(self, tasks: Sequence[Task]) -> None:
        waiting = deque(tasks)
        while waiting and not self.interruption.asked:
            if self.workers:
                self._on_workers(self.workers, waiting)
            else:
                self._here(waiting)

    def close(self) -> None:
        if self.workers:
            self.workers.close()

    def _here(self, waiting: deque[Task]) -> None:
        """Run one replication. If that shows that the rest repay workers, start them."""
        number, replication = waiting[0]
        scenario, engine = self.scenarios[number], self.engines[number]
        prepare(scenario.plan, engine)
        started, share = time.perf_counter(), 0.0

        def better_elsewhere(seconds: float) -> bool:
            if self.workers or self.jobs == 1 or len(waiting) < 2:
                return self.workers is not None
            threads = engine == "native" and seconds > _WORTH_A_THREAD
            if not (threads or self.jobs or seconds * len(waiting) > _WORTH_PROCESSES):
                return False
            self.jobs = min(self.jobs or cores(), _JOBS_PER_CORE * cores())
            if self.jobs > 1:
                self.workers = (Threads if threads else Processes)(min(self.jobs, len(waiting)))
            return self.jobs > 1

        def monitor(clock: float, events: int) -> bool:
            nonlocal share
            share = max(
                clock / scenario.plan.until if clock else 0, events / scenario.plan.max_events
            )
            self.advance(share)
            spent = time.perf_counter() - started
            expected = spent / share if share > 1e-9 else spent
            return not (
                self.interruption.asked or (spent > _TRIAL_SECONDS and better_elsewhere(expected))
            )

        outcome = scenario.replicate(replication, engine, monitor)
        if isinstance(outcome, Record) and outcome.run.ended == "interrupted":
            self.partial = (number, outcome) if self.interruption.asked else None
            return
        waiting.popleft()
        self.deliver(number, outcome)
        # The first may have paid for imports, and any one for a busy machine.
        spent, before = time.perf_counter() - started, self._seconds_each
        self._seconds_each = spent
        if before is not None and not self.workers:
            better_elsewhere(min(spent, before))

    def _on_workers(self, workers: Workers, waiting: deque[Task]) -> None:
        running: dict[Future[list[Outcome]], _Chunk] = {}
        attempts: dict[Task, int] = {}
        try:
            while (waiting or running) and not self.interruption.asked:
                while waiting and len(running) < 2 * workers.size:
                    chunk = self._next_chunk(workers, waiting, attempts)
                    scenario, engine = self.scenarios[chunk.scenario], self.engines[chunk.scenario]
                    running[workers.submit(scenario, engine, chunk.replications)] = chunk
                    for _ in chunk.replications:
                        waiting.popleft()
                for future in wait(running, 0.05, FIRST_COMPLETED).done:
                    self._collect(future, running.pop(future), waiting, attempts)
                workers.check()
                self.advance(0)
        except BrokenExecutor as error:  # the caller's cannot be restarted
            warnings.warn(
                f"the workers are lost ({error}); going on without them", RuntimeWarning, 1
            )
            waiting.extendleft((c.scenario, r) for c in running.values() for r in c.replications)
            self.workers = None
        finally:
            for future in running:
                future.cancel()

    def _next_chunk(
        self, workers: Workers, waiting: deque[Task], attempts: dict[Task, int]
    ) -> _Chunk:
        """Take enough that sending them is no burden, but leave some for every worker."""
        number = waiting[0][0]
        seconds = _CHUNK_SECONDS + 10 * workers.sending_seconds(self.scenarios[number])
        size = min(seconds / (self._seconds_each or math.inf), len(waiting) / (2 * workers.size))
        first = (waiting[i] for i in range(max(1, int(size))))
        replications = [r for _, r in takewhile(lambda task: task[0] == number, first)]
        return _Chunk(number, replications, time.perf_counter(), attempts.get(waiting[0], 0) + 1)

    def _collect(
        self,
        future: Future[list[Outcome]],
        chunk: _Chunk,
        waiting: deque[Task],
        attempts: dict[Task, int],
    ) -> None:
        try:
            outcomes = future.result()
        except (Exception, CancelledError) as error:  # a failed replication is an outcome, not this
            if self.interruption.asked:
                return
            if chunk.attempt == _ATTEMPTS:
                reason = f"{type(error).__name__}: {error}".splitlines()[0]
                raise UsageError(say.WORKERS_FAIL.at(None, reason=reason)) from error
            again = [(chunk.scenario, replication) for replication in chunk.replications]
            attempts |= dict.fromkeys(again, chunk.attempt)
            waiting.extendleft(reversed(again))
            return
        # Half of the time since it was sent, it waited behind another chunk.
        self._seconds_each = (time.perf_counter() - chunk.sent) / 2 / len(outcomes)
        for outcome in outcomes:
            self.deliver(chunk.scenario, outcome)
