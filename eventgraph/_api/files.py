"""The files that pictures are written to."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from .._diagnostics.catalogue import pictures as say
from .._diagnostics.errors import UsageError
from .._diagnostics.phrases import listing
from .._output import check_writable

FilePath = str | os.PathLike[str]


def kind_of(path: FilePath, kinds: Sequence[str], inputs: Iterable[Path]) -> str:
    """Return the file's ending. Raises UsageError if it is unknown, or the file is unwritable."""
    check_writable(Path(path), inputs)
    if (kind := Path(path).suffix.lower().removeprefix(".")) not in kinds:
        endings = listing((f".{each}" for each in kinds), "or")
        raise UsageError(say.UNKNOWN_FORMAT.at(None, path=path, endings=endings))
    return kind
