"""The `eg` command: a module for each subcommand, each a thin layer over the API."""

from typing import Annotated

import typer

from .._version import __version__
from . import check, examples, expand, render, report, run, sweep, trace
from .terminal import guarded

app = typer.Typer(
    name="eg",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

for _command in (
    run.run,
    trace.trace,
    check.check,
    render.render,
    expand.expand,
    sweep.sweep,
    report.report,
    examples.examples,
):
    app.command()(guarded(_command))


def _print_version(asked: bool) -> None:
    if asked:
        print(f"eventgraph {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Discrete-event simulation with Schruben's event graphs.

    \b
    Example:
      eg examples mm1 > queue.eg
      eg run queue.eg
    """
