"""The arguments and options that commands share."""

import os
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from .._api.model import Model, load
from .._diagnostics.catalogue import experiments as say_experiments
from .._diagnostics.catalogue import pictures as say
from .._diagnostics.errors import UsageError
from .._engine.plan import bad_setting
from .._engine.running import ENGINES


def whole_number(text: str | int) -> int:
    """Read a count, which may be written as `1e6` or `1_000_000`."""
    try:
        return int(text)
    except ValueError:
        if not float(text).is_integer():
            raise
        return int(float(text))


def share(text: str | float) -> float:
    """Read `1%` or `0.01`."""
    return (
        float(Decimal(repr(float(text[:-1]))) / 100)
        if isinstance(text, str) and text.endswith("%")
        else float(text)
    )


def level(text: str | float) -> float:
    """Read `95%`, `0.95` or `95`."""
    return share(f"{text}%") if 50 <= share(text) < 100 else share(text)


def percentages(text: str) -> list[float]:
    """Read `5,95` or `5%,95%`."""
    return [float(each.strip().removesuffix("%")) for each in text.split(",")]


def time_or_auto(text: str) -> float | str:
    return text if text == "auto" else float(text)


def count(*names: str, help: str, **more: Any) -> Any:
    return Option(*names, parser=whole_number, metavar="N", help=help, **more)


MODEL_HELP = "A .eg file, or the name of a bundled example."
ModelPath = Annotated[Path, typer.Argument(metavar="MODEL", help=MODEL_HELP)]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=EXPR", help="Replace a param or a stream. Repeatable."),
]
Until = Annotated[float | None, Option(metavar="T", help="Stop at this time, not at `stop at`.")]
MaxEvents = Annotated[int | None, count(help="Stop after this many events.")]
Seed = Annotated[int, count(help="The seed of all random values.")]
Warmup = Annotated[float | None, Option(metavar="T", help="Restart the statistics at this time.")]
AnyWarmup = Annotated[
    Any,
    Option(
        "--warmup",
        parser=time_or_auto,
        metavar="T|auto",
        help="Restart the statistics at this time.",
    ),
]
Replications = Annotated[
    int | None,
    count("-n", "--replications", help="Independent runs: 1 for `run`, else 10; 200 for a goal."),
]
Replication = Annotated[int | None, count(help="Run only this one, counted from 0.")]
Batches = Annotated[int | None, count(help="Take intervals from parts of one run.")]
Confidence = Annotated[
    float, Option(parser=level, metavar="95%", help="The level of the intervals.")
]
Percentiles = Annotated[
    Any,
    Option(parser=percentages, metavar="5,95", help="Add these percentiles of the runs' values."),
]
Precision = Annotated[
    float | None,
    Option(parser=share, metavar="1%", help="Add replications until the intervals are this tight."),
]
MaxReplications = Annotated[int, count(help="Stop adding replications at this many.")]
Engine = Annotated[
    str,
    Option(
        metavar="auto|native|python",
        autocompletion=lambda: list(ENGINES),
        help="Machine code, or the interpreter.",
    ),
]
Jobs = Annotated[
    int | None, count("-j", "--jobs", help="Cores to use. By default, all if it pays.")
]
Cluster = Annotated[
    str | None, Option("--cluster", metavar="ADDRESS", help="Run on this Dask scheduler.")
]
Csv = Annotated[Path | None, Option(metavar="FILE", help="Write a row for each replication.")]
Every = Annotated[float | None, Option(metavar="T", help="Give the outputs by periods this long.")]
Cycle = Annotated[float | None, Option(metavar="T", help="Fold periods this far apart together.")]
Records = Annotated[Path | None, Option(metavar="DIR", help="Write a CSV file for each `record`.")]
Resume = Annotated[bool, Option("--resume", help="Go on from the rows in the --csv file.")]
Force = Annotated[
    bool, Option("--force", help="Let --csv and --records replace files that hold something else.")
]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw a plot: .svg, .png or .pdf.")]
Show = Annotated[
    list[str] | None,
    Option(metavar="NAME", help="A state, tally, expression or output to show. Repeatable."),
]
TieOrder = Annotated[
    str | None,
    Option(metavar="first|last|random|A,B", help="The order of tied notices; A,B puts A before B."),
]
Vary = Annotated[
    list[str] | None,
    Option(metavar="NAME=VALUES", help="Try k=1,2,3 or rate=0.5:0.9:0.1. Repeatable."),
]
Scenarios = Annotated[
    Path | None, Option(metavar="FILE", help="A CSV file or workbook; a scenario a row.")
]
_GOAL = "Name the scenario with the {} mean of this output."
Minimize = Annotated[str | None, Option(metavar="OUTPUT", help=_GOAL.format("lowest"))]
Maximize = Annotated[str | None, Option(metavar="OUTPUT", help=_GOAL.format("highest"))]
SubjectTo = Annotated[
    list[str] | None,
    Option(metavar="CONSTRAINT", help='Such as "mean_wait <= 30", or one on params. Repeatable.'),
]
AllowUnfinished = Annotated[
    bool, Option("--allow-unfinished", help="Also judge scenarios that leave many waiting.")
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]

MaxPending = Annotated[int, count(help="Limit on pending notices.")]
MaxItems = Annotated[int, count(help="Limit on the items in all lists.")]
MaxIterations = Annotated[int, count(help="Limit on loop turns in one event.")]
MaxInstant = Annotated[int, count(help="Limit on events at one instant.")]
MaxRuns = Annotated[int, count(help="Limit on the replications of all scenarios.")]


def assignments(option: str, given: list[str] | None) -> dict[str, str]:
    """Split each `NAME=TEXT`. A later one replaces an earlier one."""
    pairs = {}
    for each in given or ():
        name, equals, text = each.partition("=")
        if not (name.strip() and equals and text.strip()):
            raise bad_setting(option, "a name, `=` and a value, such as `k=2`", each)
        pairs[name.strip()] = text.strip()
    return pairs


def names(given: list[str] | None) -> list[str]:
    """Split each `a,b`, but not `max(a, b)`."""
    found = []
    for each in given or ():
        found += [each] if "(" in each else each.split(",")
    return [name.strip() for name in found]


def check_plot(plot: Path | None, csv: Path | None, **choices: object) -> None:
    """Refuse a choice of what to plot without a plot, and a plot over the CSV file."""
    for name, given in choices.items():
        if given and plot is None:
            needed = "the file: `--plot FILE`"
            raise UsageError(say_experiments.NEEDS.at(None, what=f"`--{name}`", needed=needed))
    if plot and csv and os.path.realpath(plot) == os.path.realpath(csv):
        raise UsageError(say.SAME_FILE.at(None, path=plot))


def open_model(path: Path, settings: list[str] | None, states_wanted: bool = False) -> Model:
    model = load(path, params=assignments("--set", settings))
    if states_wanted:  # then keeping more of them saves running replications again
        model._kept_values *= 40
    return model
