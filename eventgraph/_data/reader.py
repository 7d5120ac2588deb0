"""Opens a data file, and takes each call on it through the steps of reading."""

import gzip
import io
import zlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path

from .._diagnostics.catalogue import data as say
from .._diagnostics.catalogue.inputs import UNREADABLE
from .._diagnostics.errors import Failure
from .._syntax.files import MOST_BYTES, check_bytes, decoded, read_bytes
from .columns import Selection, columns_of, without_blanks
from .days import put_on_days
from .delimited import delimited
from .matrix import cells_of, matrix_of
from .moments import TIME, Moment
from .request import Heading, Reading, Request
from .rows import rows_of
from .sheet import Sheet
from .times import Times, mark_times, stated_zero, times_of

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip archive; Microsoft's older container


class FileReader:
    """Remembers each step, since the calls on one file need each other's columns and times."""

    def __init__(self, path: Path, function: str | None = None) -> None:
        """`function` is the model's `csv` or `excel`, which has to fit the kind of file."""
        self._path = path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
        self._function = function
        self.sheet = cache(self._sheet)
        self._selection = cache(self.select)
        self._placed = cache(self._place)

    def reading(self, request: Request, others: Sequence[Request] = ()) -> Reading:
        """Return the values of one call. `others` are the model's other calls on this file."""
        try:
            selection = (self._selection if request.reads_times else self.select)(request)
            every = frozenset([request, *others])
            placed = self._placed(request, every) if request.reads_times else []
            zero = self._zero(request, every) if placed else None
            elapsed = {each.column: _since(each, zero) for each in placed if zero}
            reading = (matrix_of if request.matrix else rows_of)(selection, elapsed)
            return replace(reading, remarks=selection.remarks, zero=zero)
        except MemoryError:
            problem = "there is not enough memory to read it"
            raise Failure(say.FILE_TOO_LARGE, place=self._path, problem=problem) from None

    @cached_property
    def _content(self) -> bytes:
        data = read_bytes(self._path)
        if data.startswith(b"\x1f\x8b"):
            try:
                data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MOST_BYTES + 1)
            except (OSError, EOFError, zlib.error):
                reason = "it is compressed, and damaged or cut short"
                raise Failure(UNREADABLE, path=self._path, reason=reason) from None
            check_bytes(self._path, len(data))
        return data

    @property
    def is_workbook(self) -> bool:
        return self._content.startswith(_WORKBOOKS)

    def _sheet(
        self,
        encoding: str | None = None,
        tab: Heading | None = None,
        calculated: bool = False,
        layout: tuple[str | None, bool, bool] = (None, False, False),
    ) -> Sheet:
        path, fitting = self._path, "excel" if self.is_workbook else "csv"
        if self._function not in (None, fitting):
            problem = "it is a workbook" if self.is_workbook else "it is not a workbook"
            raise Sheet(str(path)).fault(None, problem, f"read it with `{fitting}(...)`")
        if self.is_workbook:
            from .workbook import workbook  # most models read none

            return workbook(str(path), self._content, tab, calculated)
        if file := decoded(self._content, encoding):
            return delimited(str(path), file.text, *layout)
        hint = 'save it as UTF-8, or name its encoding, as in `encoding = "utf-16-le"`'
        raise Failure(UNREADABLE, path=path, reason="it is not text", hint=hint)

    def select(self, request: Request) -> Selection:
        """Return the rows and the columns that a call reads, as text."""
        headings = [heading for field in request.wanted for heading in field.headings]
        several = (request.matrix or int in map(type, headings)) and request.decimal != ","
        layout = request.separator, several, several and headings != [0]
        sheet = self.sheet(request.encoding, request.sheet, request.calculated, layout)
        sheet = sheet.within(request)
        if not sheet.rows:
            raise sheet.fault(None, "it has no values")
        selection = cells_of(sheet, request) if request.matrix else columns_of(sheet, request)
        if request.reads_times:
            mark_times(selection.columns)
        return without_blanks(selection)

    def _selections(self, requests: frozenset[Request]) -> dict[Request, Selection]:
        """Leave out the calls that are refused, since each of them is told so where it stands."""
        found = {}
        for each in requests:
            with suppress(Failure):
                found[each] = self._selection(each)
        return found

    def _place(self, request: Request, every: frozenset[Request]) -> list[Times]:
        """Return the times of a call, each on its day."""
        selections = self._selections(every)
        sheet, own = selections[request].table.sheet, selections[request].columns
        timed = [each for each in own if each.holds_times and each.cells[0]]
        if not timed:
            return []
        leftmost = min(max(each.positions) for each in timed)
        on_sheet = (each for each in selections.values() if each.table.sheet.name == sheet.name)
        columns = [column for each in on_sheet for column in each.columns]
        read = {at: column.field.type for column in columns for at in column.positions}
        beside = [each for each in columns if each.holds_times and not each.request.matrix]
        earlier = []
        for other in {each.request for each in beside if max(each.positions) < leftmost}:
            with suppress(Failure):
                earlier += [each for each in self._placed(other, every) if each.at < leftmost]
        times = [times_of(each, beside) for each in timed]
        put_on_days(times, [] if request.matrix else earlier, read)
        return times

    def _zero(self, request: Request, every: frozenset[Request]) -> Moment:
        """Return `start`, or else the earliest of the file's times that have none."""
        own = self._placed(request, every)[0]
        if request.start is not None:
            return stated_zero(own)
        sheet, others = own.column.table.sheet, []
        for other in self._selections(every):
            with suppress(Failure):
                others += self._placed(other, every)
        sharing = (each for each in others if each.column.request.start is None)
        earliest = min(min(each.ticks) for each in sharing if each.form == own.form)
        for each in (each for each in others if each.column.table.sheet.name == sheet.name):
            has_start = each.form == own.form and each.column.request.start is not None
            start = stated_zero(each).ticks if has_start else earliest
            if start != earliest:
                words = {"earliest": Moment(earliest, own.form), "start": Moment(start, own.form)}
                raise own.refusal(say.TWO_ZEROS, 0, **words)
            if own.form == TIME != each.form and each.has_clock:
                raise own.refusal(say.DATED_AND_NOT, 0, other=each.column.name)
        return Moment(earliest, own.form)


def _since(times: Times, zero: Moment) -> list[int]:
    earliest = min(times.ticks)
    if earliest < zero.ticks:
        line, text = times.cells[times.ticks.index(earliest)]
        hint = "change `start`, or leave it out"
        raise times.column.table.sheet.bad_row(line, f"`{text}` is earlier than `start`", hint)
    return [each - zero.ticks for each in times.ticks]
