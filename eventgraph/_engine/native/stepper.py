"""The native engine as a Stepper."""

from __future__ import annotations

import math
from functools import cached_property

from ..interpreter.memory import Memory
from ..interpreter.simulation import Simulation
from ..plan import Plan
from ..statistics import Level
from ..stepper import Monitor, Stepper
from .block import View
from .handover import copy_memory, hand_over
from .machine import Failed, Machine
from .runtime.rings import Ring
from .values import size_of


class Compiled(Stepper):
    def __init__(self, plan: Plan, replication: int, monitor: Monitor | None) -> None:
        super().__init__(monitor, 1 << 16)
        self._machine = Machine(plan, replication)
        self._restarts: list[float] = []

    def _run(self, most: int, pause_at: float) -> bool:
        self._machine.pause_at = pause_at
        try:
            return self._machine.run(most)
        except Failed:
            pass
        self._explain()
        return False

    def _explain(self) -> None:
        """Repeat the run up to the instant at which it fails, and let the interpreter go through
        that. It raises RunError, unless the monitor stops it first."""
        failed, restarts, self._restarts = self._machine, self._restarts, []
        before, clock = failed.kernel.executed_before, failed.kernel.clock
        failed.close()
        self._machine = Machine(failed.plan, failed.replication)
        for time in restarts:
            self.go(pause_at=time, last=before)
            self.restart_statistics(time)
        if self.go(last=before):
            run = hand_over(self._machine, to_continue=True)
            while run.memory.clock <= clock and run.run(256):
                if self.monitor and not self.monitor(*run.position):
                    self.interrupted = True
                    return
        if not self.interrupted:
            raise MemoryError  # the one failure that the interpreter need not share

    @property
    def position(self) -> tuple[float, int]:
        return self._machine.kernel.clock, self._machine.kernel.executed

    @property
    def ended(self) -> bool:
        return self._machine.ended is not None or self._machine.exhausted or self.interrupted

    @cached_property
    def _memory(self) -> Memory:
        return Memory.initial(self._machine.plan)

    def memory(self) -> Memory:
        if self._machine.exhausted:
            return self.simulation().memory
        copy_memory(self._machine, self._memory)
        return self._memory

    def simulation(self) -> Simulation:
        return hand_over(self._machine)

    def restart_statistics(self, now: float) -> None:
        self._restarts.append(now)
        self._machine.restart_statistics(now)

    def forget_extremes(self, track: str) -> None:
        level = View(self._machine.words, Level, self._machine.layout.levels[track])
        level.low, level.high = math.inf, -math.inf

    def forget_samples(self, tally: str) -> None:
        machine = self._machine
        for cell in range(machine.plan.instance.program.tallies[tally].size):
            View(
                machine.words, Ring, machine.layout.samples[tally] + cell * size_of(Ring)
            ).length = 0

    def close(self) -> None:
        self._machine.close()
