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
from ..statistics import Level
from ..stepper import Monitor, Stepper
from .block import view, words_at
from .handover import copy_memory, hand_over
from .machine import Abandoned, Failed, Machine
from .runtime.rings import Ring
from .values import offset_of, size_of

_PATIENCE = 0.2
_MOST_REPEATED = 500  # events that the interpreter goes through to explain a failure
_FRESH = astuple(Level())


class Compiled(Stepper):
    _first_slice = 1 << 16

    @cached_property
    def _machine(self) -> Machine:
        return self._new_machine()

    def _new_machine(self) -> Machine:
        return Machine(self.plan)

    def start(self, replication: int, monitor: Monitor | None) -> None:
        super().start(replication, monitor)
        self._machine.start(replication)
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
            machine.start(machine.replication)
            self.interrupted = True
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
        that instant, or the end of a long one.

        It raises RunError, unless the monitor stops it first.
        """
        machine, restarts, self._restarts = self._machine, self._restarts, []
        kernel, clock = machine.kernel, machine.kernel.clock
        before = max(kernel.executed_before, kernel.executed - _MOST_REPEATED)
        machine.start(machine.replication)
        for restart in restarts:
            self.go(pause_at=restart, last=before)
            self.restart_statistics(restart)
        if self.go(last=before):
            run = hand_over(machine, self._at_start(machine.replication), to_continue=True)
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

    @property
    def overruled(self) -> tuple[int, int, int]:
        overruling = self._machine.kernel.overruling
        return overruling.turned, overruling.jumped, overruling.kept

    @cached_property
    def _memory(self) -> Memory:
        return Memory.initial(self.plan)

    def memory(self) -> Memory:
        if self._machine.exhausted:
            return self.simulation().memory
        copy_memory(self._machine, self._memory)
        return self._memory

    def simulation(self) -> Simulation:
        return hand_over(self._machine, self._at_start(self._machine.replication))

    def restart_statistics(self, now: float) -> None:
        self._restarts.append(now)
        self._machine.restart_statistics(now)

    def take_level(self, track: str, now: float) -> tuple[Level, float]:
        floats, layout = self._machine.words.view(np.float64), self._machine.layout
        stored = floats[layout.levels[track] :][: size_of(Level)]
        level = Level(*stored.tolist())
        stored[:] = _FRESH
        stored[offset_of(Level, "since")] = now
        return level, floats.item(layout.cells[track])

    def samples(self, tally: str, cell: int, start: int) -> NDArray[np.float64]:
        machine = self._machine
        ring = view(machine.words, Ring, machine.layout.samples[tally] + cell * size_of(Ring))
        return words_at(ring.data, ring.length)[start:].view(np.float64).copy()

    def forget_samples(self, tally: str) -> None:
        machine, step = self._machine, size_of(Ring)
        first = machine.layout.samples[tally] + offset_of(Ring, "length")
        machine.words[first::step][: machine.plan.instance.program.tallies[tally].size] = 0

    def flush_records(self) -> None:
        machine = self._machine
        for table, (name, columns) in enumerate(self.plan.instance.program.records.items()):
            ring = view(machine.words, Ring, machine.layout.rows[name])
            machine.give_rows(ring.data, ring.length * (1 + len(columns)), table)
            ring.length = 0

    def close(self) -> None:
        super().close()
        if machine := vars(self).pop("_machine", None):
            machine.close()
