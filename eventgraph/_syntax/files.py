"""Reads text files in the encodings that editors and spreadsheets save them in."""

import codecs
from pathlib import Path
from typing import NamedTuple

from .._diagnostics.catalogue import inputs as say
from .._diagnostics.errors import Failure
from .._diagnostics.phrases import suggest

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
MOST_BYTES = 500_000_000


class TextFile(NamedTuple):
    """A file's text, with its line ends untouched, and what it takes to write it back."""

    text: str
    encoding: str
    mark: bytes

    def encode(self, text: str) -> bytes:
        """Return other text as this file would store it."""
        return self.mark + text.encode(self.encoding)


def read_text(path: Path) -> TextFile:
    """Read UTF-8, UTF-16, UTF-32 or Windows-1252. Raises Failure if that cannot be done."""
    if file := decoded(read_bytes(path)):
        return file
    raise Failure(say.UNREADABLE, path=path, reason="it is not text", hint="save it as UTF-8")


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        siblings = path.parent.glob("*") if path.parent.is_dir() else ()
        hint = suggest(path.name, (sibling.name for sibling in siblings))
        raise Failure(say.UNREADABLE, path=path, reason="no such file", hint=hint) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise Failure(say.UNREADABLE, path=path, reason=reason.lower()) from None
    if len(data) > MOST_BYTES:
        raise too_large(path)
    return data


def too_large(path: Path) -> Failure:
    return Failure(say.UNREADABLE, path=path, reason=f"it has over {MOST_BYTES:,} bytes")


def decoded(data: bytes) -> TextFile | None:
    for mark, encoding in _candidates(data):
        try:
            text = data[len(mark) :].decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return TextFile(text, encoding, mark)
    return None


def _candidates(data: bytes) -> list[tuple[bytes, str]]:
    if marked := [(mark, name) for mark, name in _MARKS if data.startswith(mark)]:
        return marked[:1]
    # UTF-16 without a mark shows in the zero byte beside each Latin character.
    for zeros, name in ((data[1:400:2], "utf-16-le"), (data[0:400:2], "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros):
            return [(b"", name)]
    return [(b"", "utf-8"), (b"", "cp1252")]
