"""The scenarios that `sweep`, `optimize` and `report` are asked for."""

from pathlib import Path
from typing import Annotated

from typer import Option

from .._api.model import Model
from .._engine.plan import bad_setting
from .._experiment.designs.scenario_file import ScenarioFile
from .options import assignments

Encoding = Annotated[
    str | None, Option(metavar="NAME", help="The code page of --scenarios, such as cp1251.")
]


def scenarios_of(
    model: Model,
    vary: list[str] | None,
    scenarios: Path | None,
    settings: list[str] | None,
    encoding: str | None,
) -> tuple[dict[str, str], ScenarioFile | None]:
    """Read `--vary` and `--scenarios`, which may not name what `--set` does."""
    varied = assignments("--vary", vary)
    if len(varied) < len(vary or ()):
        raise bad_setting("--vary", "given once for each name", " ".join(vary or ()))
    file = model._scenario_file(scenarios, encoding)
    changed = set(varied).union(*(row for _, row in (file.rows if file else ())))
    for name in assignments("--set", settings).keys() & changed:
        raise bad_setting(name, "either set or varied", "both")
    return varied, file
