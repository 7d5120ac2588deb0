"""`eg check`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from .. import _bundled
from .._analysis.findings import Budget
from .._api.checked import Check
from .._diagnostics.catalogue import inputs as say_inputs
from .._diagnostics.errors import Failure, ModelError, UsageError
from .._engine.plan import DEFAULT_SEED
from .._output import check_writable, write_atomically
from .._syntax.files import read_text
from .._views.check_text import proposal
from . import options as o
from .terminal import MODEL_FAULT, print_json, say, status_of

_DEFAULT = Budget()


def check(
    models: Annotated[list[Path], Argument(metavar="MODEL...", help=o.MODEL_HELP)],
    fix: Annotated[bool, Option("--fix", help="Write the proposed priorities.")] = False,
    strict: Annotated[bool, Option("--strict", help="Fail on `possible` ties too.")] = False,
    settings: o.Set = None,
    until: o.Until = None,
    seed: o.Seed = DEFAULT_SEED,
    warmup: o.Warmup = None,
    seeds: Annotated[int, o.count(help="How many seeds to explore.")] = _DEFAULT.seeds,
    max_events: Annotated[int, o.count(help="Events to run for each seed.")] = _DEFAULT.events,
    max_steps: Annotated[int, o.count(help="Events to try in other orders.")] = _DEFAULT.steps,
    as_json: o.Json = False,
) -> int:
    """Find errors, and simultaneous events whose order matters.

    \b
    Example:
      eg check multi_server_unsafe
      eg check queue.eg --fix
    """
    budgets: dict[str, Any] = {"seeds": seeds, "max_events": max_events, "max_steps": max_steps}
    status = 0
    for number, given in enumerate(models):
        path, fixed = _bundled.locate(given), None
        try:
            if fix:
                _check_fixable(given, path)
            model = o.open_model(given, settings)
            found = model.check(until=until, seed=seed, warmup=warmup, **budgets)
            if fix and (fixed := found._repair):
                _write(path, model._blueprint.source.text, fixed.text)
                left = fixed.findings
                found = replace(found, diagnostics=left.diagnostics, ties=left.ties)
                found = replace(found, _coverage=left.coverage, _repair=None)
            possible = strict and any(tie.verdict == "possible" for tie in found.ties)
            status = max(status, MODEL_FAULT if possible or not found.ok else 0)
        except ModelError as error:
            found = Check(list(error.diagnostics), [], str(given), [], None)
            status = max(status, status_of(error))
            if isinstance(error, UsageError) and not as_json:
                say(error)
                continue
        if as_json:
            print_json(found.to_dict() | {"fixed": [vars(e) for e in fixed.edits] if fixed else []})
            continue
        written = [proposal(fixed, f"Wrote to {path}:")] if fixed else []
        say("\n" * (number > 0) + "\n\n".join([*written, found._text(strict)]), sys.stdout)
    return status


def _check_fixable(given: Path, path: Path) -> None:
    if given != path and path in _bundled.examples().values():
        raise UsageError(say_inputs.BUNDLED.at(None, name=given))
    if path.is_file():
        check_writable(path)


def _write(path: Path, checked: str, repaired: str) -> None:
    try:
        file = read_text(path)
    except Failure as failure:
        raise UsageError(failure.at(None)) from None
    if file.text != checked:
        reason = "it was changed during the check"
        raise UsageError(
            say_inputs.UNWRITABLE.at(None, path=path, reason=reason, hint="run it again")
        )
    write_atomically(path, file.encode(repaired))
