"""Reads a `--csv` file back, to resume from it."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..._bundled import earlier_texts
from ..._data.decoding import DETECTED_PAGES
from ..._diagnostics.catalogue import experiments as say
from ..._diagnostics.errors import Failure, ModelError, UsageError
from ..._engine.results import Run
from ..._model import types
from ..._syntax.files import decoded, read_bytes
from ..designs.labels import label_of
from ..scenario import Record
from .rows import Table, cell_of, line_of

_READERS: dict[types.Type, Any] = {types.BOOL: lambda text: bool(int(text)), types.INT: int}


def stored_records(path: Path, table: Table) -> Iterator[tuple[int, Record, bool]]:
    """Yield each finished replication with its scenario's number, and whether it is whole: a row of
    format 1 lacks the parts of table outputs. Those that failed are to be run again."""
    text = _text(path)
    table = next((each for each in _as_once_named(table) if each.fingerprint in text), table)
    whole, _, last = text.rpartition("\n")
    torn = not last.rstrip().endswith(table.fingerprint)  # a kill may have cut it short
    try:
        header, *rows = [*csv.reader(io.StringIO(whole if torn else text, newline=""))] or [[]]
    except csv.Error as error:
        raise refusal(path, str(error)) from None
    forms = table, Table(table.scenarios, batched=False, with_tables=False)
    stored = next((each for each in forms if header == list(map(cell_of, each.header))), None)
    if stored is None and not any(line_of(each.header).startswith(text) for each in forms):
        raise refusal(path, "its columns are not those of this model and these settings")
    numbers = {cell_of(each.label or i): i for i, each in enumerate(table.scenarios)}
    if len(numbers) < len(table.scenarios):
        raise refusal(path, "two scenarios have names that look the same in it")
    for line, cells in enumerate(rows, 2):
        if not (stored and any(cells)):
            continue
        if len(cells) == len(header) and not cells[-1].endswith(table.fingerprint):
            raise refusal(path, "it was written with another model, other data or other settings")
        try:
            number = numbers[cells[0]] if len(table.keys) > 1 else 0
            record = _record(stored, number, cells)
        except (KeyError, ValueError):
            raise refusal(path, f"row {line} is damaged") from None
        if record:
            yield number, record, cells[-1].startswith(f"v{table.format}-")


def holds_rows_of(path: Path, table: Table) -> bool:
    return table.fingerprint in _text(path)


def refusal(path: Path, reason: str) -> UsageError:
    return UsageError(say.CANNOT_RESUME.at(None, path=path, reason=reason))


def _text(path: Path) -> str:
    """After a power cut, NUL bytes stand where rows never reached the disk."""
    try:
        data = read_bytes(path) if path.exists() else b""
    except Failure as failure:
        raise UsageError(failure.at(None)) from None
    if not (file := decoded(data)) or b"\0\0\0\0" in data:
        lines = data.splitlines(keepends=True)
        file = decoded(b"".join(line for line in lines if b"\0" not in line))
    if not file or (not file.text and data.partition(b"\0")[2].strip(b"\0")):
        raise refusal(path, "it is not text")
    if file.encoding == "cp1252":  # UTF-8 that is cut within a character looks like that
        with suppress(UnicodeError):
            return data[: data.rfind(b"\n") + 1].decode() if not data.endswith(b"\n") else file.text
    return file.text


def _as_once_named(table: Table) -> Iterator[Table]:
    """A file may be of an example as it was once written. Format 1 may also have the scenarios'
    names as Windows-1252 garbles those of other code pages."""
    yield table
    blueprint = table.scenarios[0].blueprint
    for old in map(blueprint.edited, earlier_texts(blueprint.source.text)):
        with suppress(ModelError):  # it may lack a param that is set now
            same = [replace(each, blueprint=old, instance=None) for each in table.scenarios]
            if (earlier := Table(same, batched=False)).fingerprint:
                yield earlier
    labels = [each.label or "" for each in table.scenarios]
    for page in () if "".join(labels).isascii() else DETECTED_PAGES:
        with suppress(UnicodeError):
            garbled = [label_of(each.encode(page).decode("cp1252")) or None for each in labels]
            pairs = zip(table.scenarios, garbled, strict=True)
            named = [
                replace(each, label=label, instance=each.plan.instance) for each, label in pairs
            ]
            yield Table(named, batched=False)


def _record(table: Table, number: int, cells: list[str]) -> Record | None:
    scenario = table.scenarios[number]
    replication, *measured, ended, clock, events, _, _ = cells[len(table.keys) - 1 :]
    texts = dict(zip(table.measures, measured, strict=True))
    if ended == "failed":
        return None
    values = {
        m.name: _READERS.get(m.type, float)(texts[m.name]) if texts.get(m.name) else None
        for m in scenario.measures
    }
    outputs = values if scenario.plan.instance.program.outputs else {}
    run = Run(int(replication), float(clock), int(events), ended, {}, outputs, {}, ())
    return Record(run, tuple(values.values()))
