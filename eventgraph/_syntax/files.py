"""Reads the bytes of a file, and turns them into text."""

from pathlib import Path
from typing import NamedTuple

import ftfy

from .._diagnostics.catalogue.data import FILE_TOO_LARGE
from .._diagnostics.catalogue.inputs import UNREADABLE
from .._diagnostics.errors import Failure
from .._diagnostics.phrases import suggest

MOST_BYTES = 500_000_000
_MARK = "\ufeff"


class TextFile(NamedTuple):
    """A file's text, with its line ends untouched, and what it takes to write it back."""

    text: str
    encoding: str
    mark: str
    """The byte order mark with which the file starts, if it has one."""

    def encode(self, text: str) -> bytes:
        """Return other text as this file would store it."""
        return (self.mark + text).encode(self.encoding)


def read_text(path: Path) -> TextFile:
    """Read UTF-8, UTF-16 or Windows-1252. Raises Failure if the file cannot be read as text."""
    if file := decoded(read_bytes(path)):
        return file
    raise Failure(UNREADABLE, path=path, reason="it is not text", hint="save it as UTF-8")


def read_bytes(path: Path) -> bytes:
    """Raises Failure if the file cannot be read, or is too large."""
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        siblings = path.parent.glob("*") if path.parent.is_dir() else ()
        hint = suggest(path.name, (sibling.name for sibling in siblings))
        raise Failure(UNREADABLE, path=path, reason="no such file", hint=hint) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise Failure(UNREADABLE, path=path, reason=reason.lower()) from None
    check_bytes(path, len(data))
    return data


def check_bytes(path: Path | str, size: int) -> None:
    """Refuse a file, or the unpacked content of one, that is past the limit."""
    if size > MOST_BYTES:
        problem = f"it has more bytes than the limit of {MOST_BYTES:,}"
        raise Failure(FILE_TOO_LARGE, place=path, problem=problem)


def decoded(data: bytes, encoding: str | None = None) -> TextFile | None:
    """Return None if the bytes are not text.

    A byte that does not fit a given `encoding` becomes U+FFFD, which no number or name can hold.
    """
    try:
        text, used = (
            (data.decode(encoding, "replace"), encoding) if encoding else ftfy.guess_bytes(data)
        )
    except UnicodeError:
        return None
    if "\0" in text:
        return None
    return TextFile(text.removeprefix(_MARK), used, _MARK if text.startswith(_MARK) else "")
