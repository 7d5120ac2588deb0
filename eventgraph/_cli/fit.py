"""`eg fit`."""

import warnings
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from .._api.experiments import ModelWarning
from .._api.files import kind_of
from .._api.plots import KINDS
from .._diagnostics.catalogue.experiments import CONFLICTING
from .._diagnostics.errors import UsageError
from .._views.columns import as_text
from . import options as o
from .terminal import print_json, say


def _text(metavar: str, help: str) -> Any:
    return Option(metavar=metavar, help=help)


def fit(
    file: Annotated[Path, Argument(metavar="FILE", help="A CSV file or a workbook.")],
    column: Annotated[
        list[str] | None,
        _text("NAME", "A heading, or a position from 0. Twice joins a date and a time."),
    ] = None,
    kind: Annotated[str | None, _text("counts|lengths", "What whole numbers are.")] = None,
    family: Annotated[str | None, _text("NAME", "Fit only this one, such as weibull.")] = None,
    censored: Annotated[
        str | None, _text("COLUMN[=MARK]", "The column that marks lives still running.")
    ] = None,
    no_censored: Annotated[bool, Option("--no-censored", help="Every life has ended.")] = False,
    counts: Annotated[str | None, _text("COLUMN", "How often each value was seen.")] = None,
    no_counts: Annotated[bool, Option("--no-counts", help="Each row is one value.")] = False,
    from_: Annotated[
        list[str] | None, Option("--from", metavar="COLUMN", help="Fit the time from this column.")
    ] = None,
    to: Annotated[list[str] | None, _text("COLUMN", "Fit the time up to this column.")] = None,
    by: Annotated[str | None, _text("COLUMN", "Fit each group of rows on its own.")] = None,
    arrivals: Annotated[bool, Option("--arrivals", help="Turn times into rates.")] = False,
    width: Annotated[float | None, _text("T", "How long each rate holds.")] = None,
    period: Annotated[float | None, _text("T", "After how long the rates repeat.")] = None,
    plot: o.Plot = None,
    as_json: o.Json = False,
    unit: Annotated[str | None, _text("minutes", "Read times or dates in this unit.")] = None,
    start: Annotated[str | None, _text("TIME", "The time that counts as 0.")] = None,
    durations: Annotated[bool, Option("--durations", help="Read lengths of time.")] = False,
    gaps: Annotated[bool, Option("--gaps", help="Fit the gaps between the values.")] = False,
    sort: Annotated[bool, Option("--sort", help="Sort the values first.")] = False,
    missing: Annotated[str | None, _text("skip|NUMBER", "What to do with blanks.")] = None,
    sheet: Annotated[str | None, _text("NAME", "The sheet of a workbook.")] = None,
    header: Annotated[bool | None, Option(help="Whether the first row is a header.")] = None,
    footer: Annotated[int | None, _text("N", "How many last rows to leave out.")] = None,
    skip: Annotated[list[int] | None, _text("ROW", "A row to leave out. Repeat for more.")] = None,
    no_skip: Annotated[bool, Option("--no-skip", help="Rows like subtotals are data.")] = False,
    ragged: Annotated[bool, Option("--ragged", help="Allow rows longer than the header.")] = False,
    overnight: Annotated[bool | None, Option(help="Whether a time that falls is next day.")] = None,
    pm_before: Annotated[int | None, _text("HOUR", "Times before this hour are PM.")] = None,
    dates: Annotated[str | None, _text("ORDER", '"day first" or "month first".')] = None,
    no_dates: Annotated[bool, Option("--no-dates", help="Read times without their days.")] = False,
    format: Annotated[str | None, _text("PATTERN", 'Such as "%H%M", or excel.')] = None,
    decimal: Annotated[str | None, _text(".|,", "The decimal mark.")] = None,
    separator: Annotated[str | None, _text("CHARACTER", "One character, or tab.")] = None,
    encoding: Annotated[str | None, _text("NAME", "Such as cp1251.")] = None,
    merged: Annotated[str | None, _text("each|once", "How a merged number counts.")] = None,
    calculated: Annotated[
        bool, Option("--calculated", help="Trust a workbook's stored results of 0.")
    ] = False,
) -> None:
    """Fit distributions to observations, and give a line for the model.

    \b
    Example:
      eg fit calls.csv --column talk --plot talk.png
      eg fit log.csv --from start --to end --by activity
      eg fit pumps.csv --column hours --censored status=running --family weibull
      eg fit calls.csv --column came --unit minutes --arrivals --width 60 --period 1440
    """
    from .._api import fit as api  # other commands start sooner without it

    if plot:
        kind_of(plot, KINDS, [file])
    options: dict[str, Any] = {
        "kind": kind,
        "family": family,
        "censored": _or_false("censored", censored and _position(censored), no_censored),
        "counts": _or_false("counts", counts and _position(counts), no_counts),
        "by": by and _position(by),
        "from_": _columns(from_),
        "to": _columns(to),
        "arrivals": arrivals,
        "width": width,
        "period": period,
        "column": _columns(column),
        "sheet": sheet and _position(sheet),
        "header": header,
        "footer": footer,
        "skip": skip or ([] if no_skip else None),
        "ragged": ragged or None,
        "missing": _number(missing),
        "start": start if unit else _number(start),
        "unit": unit,
        "durations": durations or None,
        "gaps": gaps or None,
        "sort": sort or None,
        "overnight": overnight,
        "pm_before": pm_before,
        "dates": _or_false("dates", dates, no_dates),
        "format": format,
        "decimal": decimal,
        "separator": separator,
        "encoding": encoding,
        "merged": merged,
        "calculated": calculated or None,
    }
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        found = api.fit(file, progress=True, **options)
    if as_json:
        print_json(found.to_dict())
    else:
        print(f"{as_text(found._blocks)}\n\n{found.line}")
    for warning in found.warnings:
        say(f"\n{warning}")
    if plot:
        found.plot(plot)


def _or_false(name: str, value: Any, is_denied: bool) -> Any:
    """Join an option that takes a value with its `--no-` form, which stands for False."""
    if is_denied and value is not None:
        names = {"first": f"`--{name}`", "second": f"`--no-{name}`"}
        raise UsageError(CONFLICTING.at(None, **names, hint="drop one"))
    return False if is_denied else value


def _columns(texts: list[str] | None) -> Any:
    """Return one column, or the list of a date's and a time's."""
    columns = [_position(each) for each in texts or ()]
    return columns[0] if len(columns) == 1 else columns or None


def _position(text: str) -> str | int:
    """A longer number, such as a year, is a name."""
    return int(text) if text.isascii() and text.isdigit() and len(text) < 4 else text


def _number(text: str | None) -> str | float | None:
    for kind in (int, float) if text else ():
        with suppress(ValueError):
            return kind(text or "")
    return text
