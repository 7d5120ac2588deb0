"""`eg report`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from .._api.options import ReportOptions
from .._api.report import STEPS
from . import options as o
from .results import status
from .shared import with_options
from .terminal import say


@with_options(ReportOptions)
def report(
    model: o.ModelPath,
    output: Annotated[Path, Option("-o", "--output", metavar="FILE", help="The .html file.")],
    settings: o.Set = None,
    show: o.Show = None,
    steps: Annotated[int, o.count(help="How many events the player holds.")] = STEPS,
    **options: Any,
) -> int:
    """Write one page with the diagram, a player, results, plots and ties.

    \b
    Example:
      eg report call_centre --set agents=12 -n 30 -o centre.html
    """
    result = o.open_model(model, settings).report(
        output, show=o.names(show), steps=steps, **options
    )
    if outcome := status(result):
        say(f"\nThe report is in {output}, and shows the failure.")
    return outcome
