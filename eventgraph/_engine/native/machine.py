"""A run in machine code: its memory, its random blocks, and its pauses."""

from __future__ import annotations

import ctypes
import math
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from ..._diagnostics.errors import Failure
from ..._model.program import Program, ProgramCache
from ..plan import Plan
from ..randomness import first_state
from ..statistics import quantile
from ..trial import has_few_notices
from . import compiler
from .block import view, words_at
from .image import Image
from .layout import Build
from .long_blocks import inner_blocks
from .mailbox import Mailbox
from .runtime.kernel import AT_BARRIER, STOPPED, Kernel
from .runtime.rings import Ring
from .sources import Normals, Seeded, Source
from .values import offset_of

_first_build: ProgramCache[list[Build]] = ProgramCache(lambda _: [])


class Abandoned(Exception):
    """The run was given up in the middle of an event."""


class Failed(Exception):
    """The run fails at the current instant. Only the interpreter can say why."""


def barrier(plan: Plan, pause_at: float) -> float:
    """Return the last time to which machine code may move the clock. It is never infinite."""
    return min(math.nextafter(pause_at, 0), plan.until)


def build_for(plan: Plan) -> Build:
    """A program keeps the build of its first plan, so that one compilation serves a sweep."""
    if not plan.tie_order.is_default:
        return Build.FLEXIBLE
    if not (chosen := _first_build(plan.instance.program)):
        chosen.append(Build.NARROW if has_few_notices(plan) else Build.PLAIN)
    return chosen[0]


def code_for(plan: Plan, surveyed: Program | None = None) -> compiler.MachineCode:
    if surveyed:
        return compiler.compiled(surveyed, Build.SURVEYING)
    return compiler.compiled(plan.instance.program, build_for(plan))


@lru_cache(maxsize=2)
def _image(plan: Plan, surveyed: Program | None) -> tuple[compiler.MachineCode, Image]:
    compiled = code_for(plan, surveyed)
    return compiled, Image(plan, compiled.layout)


class Machine:
    """It holds memory that Python does not manage, so it has to be closed."""

    def __init__(self, plan: Plan, surveyed: Program | None = None) -> None:
        self.plan = plan
        self._compiled, self._image = _image(plan, surveyed)
        self.layout = self._compiled.layout
        self.words = self._image.words.copy()
        self.kernel = view(self.words, Kernel, self.layout.kernel)
        self.patient: Callable[[], bool] = lambda: True
        """Is asked now and then during a long event whether to go on with it."""
        self._census: Mapping[str, int] = {}
        self._spare_sources: dict[int, Source] = {}
        self._answer, self._reason = ctypes.c_double(), ctypes.c_int64()
        self._mailbox = Mailbox((self._refill, self._quantile, self._poll, self.give_rows))
        self._arguments = self.words.ctypes.data, ctypes.addressof(self._reason)

    def start(self, replication: int) -> None:
        """Go to the start of a replication, wherever the last one was left."""
        self._clear()
        self.replication = replication
        self.sources: dict[int, Source] = {}
        self.warmup = self.plan.warmup
        self.pause_at = math.inf
        self.ended: str | None = None
        self.exhausted = False
        """No notice is due before the time limit. The interpreter's `advance` ends such a run."""
        self.words[self._image.mailboxes] = self._mailbox.address
        if self.layout.shape.is_flexible:
            self.kernel.overruling.salt = self.plan.tie_order.salt(self.plan.seed, replication)
            for field, value in self._census.items():
                setattr(self.kernel.census, field, value)
        for offset, items, room in self._image.lists:
            ring = view(self.words, Ring, offset)
            ring.data = compiler.reallocate(None, 8 * room) or 0
            if not ring.data:
                raise MemoryError
            words_at(ring.data, len(items))[:] = items

    def run(self, most: int) -> bool:
        """Execute up to so many events. Return False if the run ends or pauses. Raises Failed."""
        kernel, plan = self.kernel, self.plan
        if self.ended or self.exhausted:
            return False
        stuck_at = kernel.executed_before + plan.limits.instant + 1
        kernel.horizon = min(kernel.executed + most, plan.max_events, stuck_at)
        pause_at = self.pause_at if self.pause_at < plan.until else math.inf
        kernel.barrier = barrier(plan, min(self.warmup, pause_at))
        failed = self._compiled.entry(*self._arguments)
        self._mailbox.check()
        if failed or kernel.executed - kernel.executed_before > plan.limits.instant:
            raise Failed
        if self._reason.value == AT_BARRIER:
            return self._cross_barrier(pause_at)
        if self._reason.value == STOPPED:
            self.ended = "condition"
        elif kernel.executed >= plan.max_events:
            self.ended = "events"
        return not self.ended

    def watch(self, census: Mapping[str, int]) -> None:
        """Give each run's `Census` these fields."""
        self._census = census

    def restart_statistics(self, now: float) -> None:
        self._image.restart_statistics(self.words, now)

    def close(self) -> None:
        self._clear()
        self._mailbox.close()

    def _clear(self) -> None:
        allocated = self.words[self._image.allocations]
        blocks = allocated[allocated != 0].tolist()
        if len(rings := self._image.long_rings):
            for ring in rings[self.words[rings + offset_of(Ring, "capacity")] < 0].tolist():
                blocks += inner_blocks(view(self.words, Ring, ring).data)
        self.words[:] = self._image.words
        for block in blocks:
            compiler.free(block)

    def _cross_barrier(self, pause_at: float) -> bool:
        time: float = self.kernel.upcoming
        if math.inf > pause_at <= time:
            return False
        if time > self.plan.until or time == math.inf:
            self.exhausted = True
            return False
        self.restart_statistics(self.warmup)
        self.warmup = math.inf
        self.kernel.clock, self.kernel.executed_before = time, self.kernel.executed
        return True

    # The answers to the mailbox's questions

    def _refill(self, number: int, *unused: int) -> int:
        if number not in self.sources:
            site, kind, _ = self.layout.feeds[number]
            source = self._spare_sources.get(number) or (Normals if kind == "normal" else Seeded)()
            source.seed(first_state(self.plan.seed, self.replication, site, kind))
            self.sources[number] = self._spare_sources[number] = source
        return self.sources[number].refill()

    def _quantile(self, address: int, count: int, p: int) -> int:
        values: Any = words_at(address, count).view(np.float64)
        try:
            self._answer.value = quantile(values, np.int64(p).view(np.float64).item())
        except Failure:
            return 0
        return ctypes.addressof(self._answer)

    def give_rows(self, address: int, words: int, table: int) -> int:
        if self.plan.sink and words:
            self.plan.sink.add_words(table, words_at(address, words))
        return ctypes.addressof(self._answer)

    def _poll(self, *unused: int) -> int:
        if not self.patient():
            raise Abandoned
        return ctypes.addressof(self._answer)
