"""The native engine as a Stepper."""

from __future__ import annotations

import math
import time
from dataclasses import astuple
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..interpreter.memory import Memory
from ..interpreter.simulation import Simulation
from ..plan import Plan
from ..statistics import Level
from ..stepper import Monitor, Stepper
from .block import View, words_at
from .handover import copy_memory, hand_over
from .machine import Abandoned, Failed, Machine
from .runtime.rings import Ring
from .values import fields, size_of

_PATIENCE = 0.2
_FRESH = astuple(Level())


class Compiled(Stepper):
    def __init__(self, plan: Plan, replication: int, monitor: Monitor | None) -> None:
        super().__init__(monitor, 1 << 16)
        self._machine = Machine(plan, replication)
        self._restarts: list[float] = []
        self._give_up_at = math.inf

    def _run(self, most: int, pause_at: float) -> bool:
        machine = self._machine
        machine.pause_at, machine.patient = pause_at, self._is_patient
        try:
            return machine.run(most)
        except Failed:
            pass
        except Abandoned:  # half an event is no result, so the run goes back to its start
            machine.close()
            self._machine, self.interrupted = Machine(machine.plan, machine.replication), True
            return False
        self._explain()
        return False

    def _is_patient(self) -> bool:
        """Once the monitor wants to stop, give the event a moment to finish."""
        if self._give_up_at == math.inf and self.monitor and not self.monitor(*self.position):
            self._give_up_at = time.monotonic() + _PATIENCE
        return time.monotonic() < self._give_up_at

    def _explain(self) -> None:
        """Repeat the run up to the instant at which it fails, and let the interpreter go through
        that. It raises RunError, unless the monitor stops it first."""
        failed, restarts, self._restarts = self._machine, self._restarts, []
        before, clock = failed.kernel.executed_before, failed.kernel.clock
        failed.close()
        self._machine = Machine(failed.plan, failed.replication)
        for restart in restarts:
            self.go(pause_at=restart, last=before)
            self.restart_statistics(restart)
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

    def take_level(self, track: str, now: float) -> tuple[Level, float]:
        floats, layout = self._machine.words.view(np.float64), self._machine.layout
        stored = floats[layout.levels[track] :][: size_of(Level)]
        level = Level(*stored.tolist())
        stored[:] = _FRESH
        stored[fields(Level)["since"][0]] = now
        return level, floats.item(layout.cells[track])

    def samples(self, tally: str, cell: int, start: int) -> NDArray[np.float64]:
        machine = self._machine
        ring = View(machine.words, Ring, machine.layout.samples[tally] + cell * size_of(Ring))
        return words_at(ring.data, ring.length)[start:].view(np.float64).copy()

    def forget_samples(self, tally: str) -> None:
        machine, step = self._machine, size_of(Ring)
        first = machine.layout.samples[tally] + fields(Ring)["length"][0]
        machine.words[first::step][: machine.plan.instance.program.tallies[tally].size] = 0

    def close(self) -> None:
        self._machine.close()
