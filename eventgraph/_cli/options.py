"""The arguments and options that commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from .. import _bundled
from .._api.model import Model, load
from .._engine.plan import bad_setting
from .._limits import Limits


def whole_number(text: str | int) -> int:
    """Read a count, which may be written as `1e6` or `1_000_000`."""
    try:
        return int(text)
    except ValueError:
        if not float(text).is_integer():
            raise
        return int(float(text))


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
Json = Annotated[bool, Option("--json", help="Print JSON.")]

DEFAULT = Limits()
MaxPending = Annotated[int, count(help="Limit on pending notices.")]
MaxItems = Annotated[int, count(help="Limit on the items in all lists.")]
MaxIterations = Annotated[int, count(help="Limit on loop turns in one event.")]
MaxInstant = Annotated[int, count(help="Limit on events at one instant.")]


def assignments(option: str, given: list[str] | None) -> dict[str, str]:
    """Split each `NAME=TEXT`. A later one replaces an earlier one."""
    pairs = {}
    for each in given or ():
        name, equals, text = each.partition("=")
        if not (name.strip() and equals and text.strip()):
            raise bad_setting(option, "a name, `=` and a value, such as `k=2`", each)
        pairs[name.strip()] = text.strip()
    return pairs


def locate(path: Path) -> Path:
    """Return the file, or the bundled example of that name if there is no such file."""
    bundled = _bundled.examples().get(str(path))
    return bundled if bundled and not path.is_file() else path


def open_model(path: Path, settings: list[str] | None) -> Model:
    return load(locate(path), params=assignments("--set", settings))
