"""`eg render`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from . import options as o


def render(
    model: o.ModelPath,
    output: Annotated[
        Path, Option("-o", "--output", metavar="FILE", help="A .svg, .png, .pdf or .dot file.")
    ],
    compact: Annotated[bool, Option("--compact", help="Draw only names and arrows.")] = False,
    ties: Annotated[bool, Option("--ties", help="Mark what `eg check` finds.")] = False,
    settings: o.Set = None,
) -> None:
    """Draw the event graph, in Schruben's notation.

    \b
    Example:
      eg render mmk -o mmk.svg
      eg render multi_server_unsafe --ties -o ties.png
    """
    o.open_model(model, settings).render(output, compact=compact, ties=ties)
