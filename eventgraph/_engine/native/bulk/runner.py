"""Python's side of the loop: what it is given, and the endings that it gives back."""

from __future__ import annotations

import ctypes
import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from ...._model.hidden_outputs import hidden_outputs
from ...._model.program import Program, ProgramCache
from ...gauges import Gauge
from ...plan import Plan
from ...randomness import name_of
from ...results import Endings
from ..block import Array, view
from ..image import Image
from ..machine import barrier, build_for
from ..values import size_of, width
from . import sha256
from .answers import FEED_WORDS
from .circles import NODES, books
from .columns import column
from .loop import ENDINGS, HEADING, Loop
from .module import compiled
from .normals import NormalSource, normal_fill
from .outputs import as_table, can_write_outputs
from .tables import ROOM, UNDEFINED

_COST_OF_A_CALL = 1 << 19  # events; Ctrl-C and the progress bar wait for so many
_MOST_DIGITS = 19


def _suits(program: Program) -> bool:
    return bool(program.outputs) and can_write_outputs(program) and normal_fill() is not None


suits = ProgramCache(_suits)


def _by_part(program: Program, name: str, values: list[Any]) -> list[tuple[str, list[Any]]]:
    """An output of an array of parts is a column for each of them."""
    if not program.parts.array_of(name):
        return [(name, values)]
    rows = [dict(program.parts.each(name, each)) for each in values]
    return [(own, [row[own] for row in rows]) for own in program.parts.names(name)]


class BulkRunner:
    """It serves one thread at a time, and holds no memory of its own between two calls."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._code = plan, compiled(plan.instance.program, build_for(plan))
        self._image = image = Image(plan, self._code.layout)
        self._given: list[Array] = []
        self._normals = NormalSource()
        self._loop = view(self._keep(np.zeros(size_of(Loop), np.int64)), Loop, 0)
        self._stack, self._store = np.empty(ROOM, np.int64), np.empty(ROOM, np.int64)
        self._loop.tables.stack = self._stack.ctypes.data
        self._loop.tables.store = self._store.ctypes.data
        self._prepare_answers(self._loop.answers)
        self._prepare_loop(self._loop)
        self._prepare_circles(self._loop.circles)
        self._words = image.words.copy()
        self._is_sound = not any((table == UNDEFINED).any() for table in image.tables)

    def run(self, replications: Sequence[int] | Array) -> Endings:
        """Run the first of them: those that take a moment, up to one that has to be declined."""
        loop, plan, memory = self._loop, self._plan, self._words.ctypes.data
        if not self._is_sound:
            return self._endings(np.empty(0, np.int64), declined=True)
        given = np.zeros((len(replications), 2), np.int64)
        given[:, 0] = replications
        if not plan.tie_order.is_default:
            given[:, 1] = [plan.tie_order.salt(plan.seed, each) for each in given[:, 0].tolist()]
        loop.replications.words, loop.replications.count = given.ctypes.data, len(given)
        loop.done = loop.cost = loop.tables.height = loop.tables.stored = 0
        if declined := self._code.run(memory, 0):
            self._code.clear(memory, 0)
        return self._endings(given[: loop.done, 0], declined)

    def _endings(self, replications: Array, declined: bool) -> Endings:
        program, count = self._plan.instance.program, len(replications)
        hidden = hidden_outputs(program)
        every = [*((name, program.outputs[name]) for name in program.output_order), *hidden.items()]
        kinds = {name: as_table(expr.type) for name, expr in every}
        gauged = len(program.gauged)
        starts = [
            *accumulate(map(width, kinds.values()), initial=HEADING + gauged * size_of(Gauge))
        ]
        rows = self._stack[: count * starts[-1]].reshape(count, starts[-1])
        outputs = {
            name: column(rows[:, start : start + width(of)], of, self._store)
            for (name, of), start in zip(kinds.items(), starts, strict=False)
        }
        clocks = rows[:, 1].view(np.float64).copy()
        if self._plan.warmup < math.inf:
            for row in np.flatnonzero(clocks < self._plan.warmup).tolist():
                for name in program.statistical_outputs:
                    outputs[name][row] = None
        words = rows[:, HEADING : starts[0]].reshape(count, gauged, size_of(Gauge))
        is_float = [isinstance(each, float) for each in Gauge().numbers()]
        return Endings(
            replications=replications,
            clocks=clocks,
            events=rows[:, 2].copy(),
            ended=np.array(ENDINGS, object)[rows[:, 0]],
            outputs=dict(x for k in program.outputs for x in _by_part(program, k, outputs[k])),
            hidden={key: outputs[key] for key in hidden},
            gauges=np.where(is_float, words.view(np.float64), words),
            cost=self._loop.cost,
            declined=declined,
        )

    def _prepare_loop(self, loop: Any) -> None:
        plan, image = self._plan, self._image
        loop.entry, loop.most_cost = self._code.model.address, _COST_OF_A_CALL
        loop.until, loop.max_events = plan.until, plan.max_events
        loop.warmup, loop.most_at_once = plan.warmup, plan.limits.instant
        loop.first_barrier, loop.last_barrier = barrier(plan, plan.warmup), barrier(plan, math.inf)
        image.words[self._code.loop_at] = ctypes.addressof(loop)
        image.words[image.mailboxes] = ctypes.addressof(loop.answers)
        lists = [(at, items.ctypes.data, len(items), room) for at, items, room in image.lists]
        fresh = (
            np.stack([np.r_[places], words], axis=1)
            for places, words in (
                image.fresh_statistics(plan.warmup) if plan.warmup < math.inf else ()
            )
        )
        for listed, rows in (
            (loop.image, image.words),
            (loop.lists, lists),
            (loop.restart_copies, self._code.layout.restart_copies),
            (loop.fresh_statistics, np.concatenate([np.empty((0, 2), np.int64), *fresh])),
            (loop.allocations, image.allocations),
            (loop.long_rings, image.long_rings),
        ):
            listed.words, listed.count = self._address(rows), len(rows)

    def _prepare_answers(self, answers: Any) -> None:
        names = [name_of(site, kind).encode() for site, kind, _ in self._code.layout.feeds]
        seed = f"{self._plan.seed}/".encode()
        room = _MOST_DIGITS + max(map(len, names), default=0) + sha256.MOST_PADDING
        answers.callback, answers.after_seed = self._code.respond, len(seed)
        answers.text = self._address([*seed, *bytes(room)])
        answers.names = self._address(np.frombuffer(b"".join(names), np.uint8))
        answers.name_starts = self._address([0, *accumulate(map(len, names))])
        answers.rounds = self._address(sha256.ROUNDS)
        answers.schedule = self._address(np.empty(sha256.SCHEDULE, np.int64))
        answers.blocks = self._address(np.empty(len(names) * FEED_WORDS, np.int64))
        answers.quantile = self._address([0])
        answers.normal_fill = normal_fill()
        answers.bit_generator = self._normals.bit_generator
        answers.generator_state = self._normals.state

    def _prepare_circles(self, circles: Any) -> None:
        holds, lines = books(self._plan.instance.program, self._code.layout)
        circles.holds, circles.hold_count = self._address(holds), len(holds)
        circles.lines, circles.line_count = self._address(lines), len(lines)
        circles.awaited = self._address(np.empty(NODES, np.int64))

    def _keep(self, words: Array) -> Array:
        self._given.append(words)
        return words

    def _address(self, words: Any) -> int:
        return self._keep(np.ascontiguousarray(words, np.int64)).ctypes.data
