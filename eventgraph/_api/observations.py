"""The values that `fit` is given: a column of a file, or numbers from a program."""

from __future__ import annotations

import numbers
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._data.moments import DAY, SECOND, Moment
from .._data.reader import FileReader
from .._data.request import UNITS, Request
from .._diagnostics.catalogue import fitting as say
from .._diagnostics.diagnostic import Diagnostic
from .._diagnostics.errors import Failure, ModelError, UsageError
from .._engine.plan import bad_setting
from .._experiment.recording.course import Floats
from .._model.blueprint import is_time_with_a_unit
from .._model.checker.data_arguments import ARGUMENTS
from .fit_arguments import call, checked, for_a_command


@dataclass(frozen=True)
class Observations:
    values: Floats
    title: str
    heading: str
    table: str
    """The expression that gives a model these values."""
    remarks: list[Diagnostic]
    path: Path | None = None
    zero: str | None = None
    """The moment that times count from."""


def given(values: Any) -> Observations:
    if is_time_with_a_unit(values) or not hasattr(values, "__iter__"):
        raise bad_setting("values", "plain numbers, or a file's path", reprlib.repr(values))
    items = values.tolist() if hasattr(values, "tolist") else list(values)
    for position, item in enumerate(items):
        if not (isinstance(item, numbers.Real) and np.isfinite(float(item))):
            reason = f"that at position {position} is {reprlib.repr(item)}"
            hint = "give finite numbers; a Series has `dropna()`"
            raise UsageError(say.CANNOT_FIT.at(None, what="the values", reason=reason, hint=hint))
    name, array = getattr(values, "name", None), np.array(items, float)
    table = f"[{', '.join(repr(each).removesuffix('.0') for each in array.tolist())}]"
    heading = name if isinstance(name, str) else ""
    return Observations(array, heading or "The values", heading, table, [])


def read(path: Path, options: Mapping[str, Any], from_midnight: bool) -> Observations:
    """With `from_midnight`, times without a `start` count from that of their first day."""
    arguments = {"file": path.as_posix(), **checked(options)}
    try:
        reader = FileReader(path)
        function = "excel" if reader.is_workbook else "csv"
        for key in sorted(arguments.keys() - ARGUMENTS[function].keys()):
            raise bad_setting(key, "given only for a workbook", arguments[key])
        reading = reader.reading(Request(**arguments))
    except Failure as failure:
        error = for_a_command(failure.at(None))
        raise (ModelError if error.code in ("bad-data", "limit") else UsageError)(error) from None
    values = np.array(reading.values, float)
    zero = reading.zero and str(Moment(reading.zero.ticks, reading.zero.form))
    column = arguments.get("column")
    heading = column if isinstance(column, str) else ""
    title = f"{heading} in {path.name}" if heading else path.name
    if not np.isfinite(values).all():
        raise ModelError(say.CANNOT_FIT.at(None, what=title, reason="a value is infinite"))
    if arguments.get("gaps") and "start" not in arguments:
        values = values[1:]  # the first has nothing before it
    if arguments.get("gaps"):
        heading, title = "gap", f"Gaps of {title}"
    if from_midnight and reading.zero and not reading.zero.stated:
        early = reading.zero.ticks % DAY
        values += early / SECOND / UNITS[arguments["unit"]]
        zero = str(Moment(reading.zero.ticks - early, reading.zero.form))
    table = call(function, arguments)
    remarks = list(map(for_a_command, reading.remarks))
    return Observations(values, title, heading, table, remarks, path, zero)
