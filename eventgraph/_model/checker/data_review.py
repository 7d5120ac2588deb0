"""Holds a model's calls of `csv` and `excel` against each other, and against how they are used.

What a call gives can depend on the rest of the model: the times of one file share a zero, and a
table that an enum indexes is matched by its labels. So the calls are reviewed once the model has
been typed, and what reads them is typed again if the review changes anything.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

from ..._data.files import DataFiles
from ..._data.request import Reading
from ..._diagnostics.catalogue import data as say
from ..._diagnostics.diagnostic import Diagnostic
from ..._diagnostics.errors import Failure, ModelError
from ..._diagnostics.source import Span
from ..._syntax import tree
from .. import types
from .data_labels import Labels, Order, order_by_labels, reordered
from .data_uses import Follower
from .inference import Inference, Slot, Unusable

_SETTLING = {"by_label": "add `by_position = false`", "by_position": "add `by_position = true`"}


@dataclass
class _Call:
    owner: str
    """The declaration in which it stands."""
    function: str
    arguments: Mapping[str, Any]
    reading: Reading | None = None

    @property
    def reads_times(self) -> bool:
        return "unit" in self.arguments and not self.arguments.get("durations")


class _Verdict(NamedTuple):
    """What the review says of one call."""

    others: Sequence[Mapping[str, Any]] = ()
    """The arguments of the other calls on its file, if it reads times."""
    rows: Order = None
    columns: Order = None
    error: Diagnostic | None = None


class DataCalls:
    def __init__(
        self,
        data: DataFiles,
        inference: Inference,
        written: tree.File,
        settings: Mapping[str, tree.Expr],
    ) -> None:
        self._data = data
        self._inference = inference
        self._text = written, settings
        self._has_enums = any(isinstance(each, tree.Enum) for each in written.declarations)
        self._slot = Slot("the data files")
        self._calls: dict[Span, _Call] = {}
        self._verdicts: dict[Span, _Verdict] = {}
        self._indices: dict[Span, types.Enum] = {}

    @cached_property
    def follower(self) -> Follower:
        return Follower(*self._text, self._indices)

    @property
    def is_waiting(self) -> bool:
        """Some call has not been reviewed yet, so a value that is unknown now may become known."""
        return any(
            call.reads_times and span not in self._verdicts for span, call in self._calls.items()
        )

    def note_index(self, span: Span, enum: types.Enum) -> None:
        self._indices[span] = enum

    def values(
        self, span: Span, owner: str, function: str, arguments: Mapping[str, Any]
    ) -> tuple[Any, ...]:
        """Return what a call gives, as far as that is known. Raises Failure or ModelError."""
        self._inference.read(self._slot)
        call = self._calls[span] = _Call(owner, function, arguments)
        if call.reads_times and span not in self._verdicts:
            raise Unusable  # until the other calls on its file are known
        verdict = self._verdicts.get(span, _Verdict())
        call.reading = self._data.read(function, arguments, span.source.is_setting, verdict.others)
        if verdict.error:
            raise ModelError(verdict.error)
        return reordered(call.reading.values, verdict.rows, verdict.columns)

    def remarks(self) -> Iterator[Diagnostic]:
        for span, _, reading in self._read():
            yield from (replace(remark, _span=span) for remark in reading.remarks)

    def review(self) -> bool:
        """Return True if some call has to be read in another way, and has been made due again."""
        verdicts = {span: _Verdict(self._others(span)) for span in self._calls}
        for span, call, reading in self._read():
            try:
                verdicts[span] = verdicts[span]._replace(**self._orders(span, call, reading))
            except Failure as failure:
                verdicts[span] = verdicts[span]._replace(error=failure.at(span))
        self._check_pairs(verdicts)
        is_news = self.is_waiting or any(
            each != self._verdicts.get(span, _Verdict()) for span, each in verdicts.items()
        )
        self._verdicts = verdicts
        if is_news:
            self._inference.forget(self._slot)
        return is_news

    def _read(self) -> list[tuple[Span, _Call, Reading]]:
        order = sorted(self._calls.items(), key=lambda e: (e[0].source.is_setting, e[0].start))
        return [(span, call, call.reading) for span, call in order if call.reading]

    def _path(self, call: _Call) -> str:
        return os.path.normpath(Path(self._data.folder, call.arguments["file"]))

    def _others(self, span: Span) -> tuple[Mapping[str, Any], ...]:
        own = self._calls[span]
        same_file = (each for each in self._calls.values() if self._path(each) == self._path(own))
        return tuple(each.arguments for each in same_file if own.reads_times and each is not own)

    def _orders(self, span: Span, call: _Call, reading: Reading) -> dict[str, Any]:
        """Match the rows, and the columns of a matrix, with the enums that index them."""
        by_position = call.arguments.get("by_position")
        if by_position or not self._has_enums:
            return {}
        rows, columns = self._row_labels(call, reading), reading.column_labels
        uses = [self.follower.of(span, axis) for axis in (0, 1)]
        labels = [rows, [Labels(columns)] if any(columns) else []]
        is_square = len(reading.values) == len(columns)
        are_alike = (
            set(rows[0].texts) == set(columns) if all(labels) else uses[0].enums & uses[1].enums
        )
        if is_square and are_alike:
            # Its rows and columns stand for the same things, so neither may move without the other.
            uses[0].enums = uses[1].enums = uses[0].enums | uses[1].enums
            labels = [each or rows or labels[1] for each in labels]
        found = {}
        for what, candidates, own in zip(("rows", "columns"), labels, uses, strict=True):
            words = {"place": reading.source, "what": what, **_SETTLING}
            enums = self.follower.used_enums
            found[what] = order_by_labels(candidates, own, enums, by_position is False, words)
        if found["columns"] and len(set(map(len, reading.values))) > 1:
            problem = "its columns are matched by their labels, but some rows end early"
            hint = "give the blanks a value, as with `missing = 0`"
            raise Failure(say.BAD_DATA, place=reading.source, problem=problem, hint=hint)
        return found

    def _row_labels(self, call: _Call, reading: Reading) -> list[Labels]:
        """Return the columns that may label the rows. Another call may read one as an enum."""
        columns, known = dict(reading.row_labels), set()
        for _, other, beside in self._read():
            if beside.source != reading.source or beside.lines != reading.lines:
                continue
            fields = {each.name for each in other.arguments.get("fields", ()) if each.members}
            is_used = fields == {""} or not fields.isdisjoint(self.follower.attributes)
            for at in beside.row_labels.keys() & beside.positions:
                columns[at] = beside.row_labels[at]
                known |= {at} if is_used else set()
        last = max(reading.positions)
        is_of_labels = [each.name for each in call.arguments.get("fields", ())] == [""]
        return [
            Labels(columns[at], at in known, at < last)
            for at in sorted(columns)
            if not (is_of_labels and at == last)
        ]

    def _check_pairs(self, verdicts: dict[Span, _Verdict]) -> None:
        """Refuse two columns of a sheet that are used row by row, but no longer line up."""
        read = [each for each in self._read() if not each[1].arguments.get("by_position")]
        for (span, _, reading), (other, call, beside) in combinations(read, 2):
            own, theirs = verdicts[span], verdicts[other]
            if beside.source != reading.source or own.error or theirs.error:
                continue
            shorter, longer = sorted((reading.lines, beside.lines), key=len)
            if (own.rows and theirs.rows) or (
                own.rows == theirs.rows and longer.startswith(shorter)
            ):
                continue
            if self.follower.of(span, 0).pairs_with(self.follower.of(other, 0)):
                error = say.OUT_OF_STEP.at(span, place=reading.source, other=call.owner)
                verdicts[span] = own._replace(error=error)
