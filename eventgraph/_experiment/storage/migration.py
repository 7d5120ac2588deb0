"""Judges a results file of another release, whose rows are run again before they are trusted.

Only new rows are ever written or summarised, so rows of two meanings cannot be mixed. The old ones
decide what becomes of their file. They are compared by the names of their columns, so a release
is free to add columns.
"""

from __future__ import annotations

import math
import shutil
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..._diagnostics.catalogue import inputs as say
from ..._diagnostics.diagnostic import Diagnostic
from ..._diagnostics.errors import UsageError
from ..._output import spare_name, unwritable, write_atomically
from ..._version import __version__
from ..scenario import FailedRun, Outcome
from .rows import Table, cell_of
from .stored import Placed, StoredFile

_ROUNDING = {"rel_tol": 1e-9, "abs_tol": 1e-12}


class Difference(NamedTuple):
    release: str
    """The release that made the old row."""
    text: str


def difference(
    stored: StoredFile, table: Table, placed: Placed, outcome: Outcome
) -> Difference | None:
    """Return the first way in which an old row differs from its replication, run again."""
    number, replication, row = placed
    release = row.stamp.release
    if isinstance(outcome, FailedRun):
        return Difference(release, f"the run of row {row.line} now fails")
    new_cells = map(cell_of, table.row(number, replication, outcome))
    new = dict(zip(map(cell_of, table.header), new_cells, strict=True))
    first = 1 if table.settings(number) else 0  # the scenario's name has been matched already
    for column, old in zip(stored.header[first:-1], row.cells[first:-1], strict=True):
        if not old and row.stamp.format == 1 and "[" in column:
            continue  # format 1 had no values for the parts of table outputs
        if column not in new:
            return Difference(release, f"its column `{column}` is no longer made")
        if not _agree(old, new[column]):
            was, now = old or "empty", new[column] or "empty"
            return Difference(release, f"`{column}` in row {row.line} was {was}, and is now {now}")
    return None


def set_aside(stored: StoredFile, table: Table, found: Difference) -> Diagnostic:
    """Copy the file to another name, and return the warning that says so.

    Raises UsageError, and leaves the file alone, if it is of another experiment.
    """
    path = stored.path
    values = {"path": path, "release": found.release, "difference": found.text}
    if not stored.is_of(table):
        raise UsageError(say.OTHER_RESULTS.at(None, **values))
    aside = _copied(path, found.release)
    return say.SET_ASIDE.at(None, **values, ours=__version__, aside=aside)


def keep_unrepeatable(stored: StoredFile) -> list[Diagnostic]:
    """Copy a file of another release whose rows are not run again, before it is replaced.

    No command of this release is sure to make them again.
    """
    for release in {row.stamp.release for row in stored.rows} - {__version__}:
        aside = _copied(stored.path, release)
        return [say.KEPT_ASIDE.at(None, path=stored.path, release=release, aside=aside)]
    return []


def _copied(path: Path, release: str) -> Path:
    aside = spare_name(path, release)
    try:
        write_atomically(aside, path.read_bytes())
        shutil.copymode(path, aside)
    except OSError as error:
        raise unwritable(aside, error) from None
    return aside


def _agree(old: str, new: str) -> bool:
    if old == new or (old.isdigit() and new.isdigit()):
        return old == new
    with suppress(ValueError):
        return math.isclose(float(old), float(new), **_ROUNDING)
    return False
