"""From the bytes of a data file to its text: compression, and the code pages of old programs."""

from __future__ import annotations

import codecs
import io
import re
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from .._diagnostics.catalogue import data as say
from .._diagnostics.catalogue.inputs import UNREADABLE
from .._diagnostics.errors import Failure
from .._syntax.files import MOST_BYTES, decoded, read_bytes, too_large
from .sheet import folded

DETECTED_PAGES = (
    *("cp1251", "cp1250", "cp1253", "cp1254", "cp1255", "cp1256"),
    *("cp932", "gbk", "big5", "cp949"),
)
_PAGES = (*DETECTED_PAGES, "cp1257", "cp874", "mac_roman", "cp850", "cp866", "koi8_r", "euc_jp")
# Western text has no such runs, nor signs amid the letters of a word.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\s]{3}|[^\W\d][¡-¬®-³¹-¿][^\W\d]")
DAMAGED = "\ufffd"
_STRAY = re.compile("[\udc80-\udcff]")
_TELLING = 8  # bytes beyond ASCII; with fewer, the detector is wrong about as often as right
_SAMPLE = 100_000
_ENOUGH = 400  # the detector looks at the letters' frequencies only in a text of some length


def content(path: Path) -> bytes:
    """Return a file's bytes, unpacked if gzip has packed them."""
    data = read_bytes(path)
    if not data.startswith(b"\x1f\x8b"):
        return data
    import gzip

    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MOST_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        reason = "it is compressed, and damaged or cut short"
        raise Failure(UNREADABLE, path=path, reason=reason) from None
    if len(data) > MOST_BYTES:
        raise too_large(path)
    return data


def text_of(data: bytes, path: Path, encoding: str | None, headings: Iterable[str]) -> str:
    """A heading that is asked for tells the code page, which the bytes alone may not."""
    if encoding:
        try:
            return data.decode(encoding).removeprefix("\ufeff")
        except (UnicodeError, LookupError):
            problem, hint = f"it is not in the encoding {encoding}", "leave out `encoding`"
            raise Failure(say.BAD_DATA, place=path, problem=problem, hint=hint) from None
    file = decoded(data)
    if file and file.encoding != "cp1252":
        return file.text
    if b"\0" not in data:
        page = _page_with(data, [folded(each) for each in headings if not each.isascii()])
        if not page and _is_damaged_utf8(data):
            text = data.decode("utf-8-sig", "surrogateescape")
            return _STRAY.sub(lambda byte: _as_western(byte[0]), text)
        if not page and (not file or _NOT_WESTERN.search(file.text, 0, _SAMPLE)):
            page = _detected(data)
        with suppress(UnicodeError):
            return data.decode(page or "cp1252")
    hint = 'save it as UTF-8, or name its code page, as in `encoding = "cp1251"`'
    raise Failure(UNREADABLE, path=path, reason="it is not text", hint=hint)


def text_and_doubts(data: bytes, path: Path) -> tuple[str, frozenset[str]]:
    """Return the text, and those of its characters that may be wrong, where its words matter."""
    file = decoded(data)
    if file and file.encoding != "cp1252":
        return file.text, frozenset()
    if b"\0" not in data and _is_damaged_utf8(data):
        return data.decode("utf-8-sig", "replace"), frozenset(DAMAGED)
    text = text_of(data, path, None, ())
    if file and text == file.text:
        unsure = _like_double_bytes(text)
    else:
        unsure = sum(byte > 127 for byte in data[:_SAMPLE]) < _TELLING
    return text, frozenset(each for each in set(text) if unsure and not each.isascii())


def _is_damaged_utf8(data: bytes) -> bool:
    """Text in a code page is seldom valid UTF-8 for more than a character at a time."""
    text = data.decode(errors="ignore")
    stray, whole = len(data) - len(text.encode()), len(text) - len(text.encode("ascii", "ignore"))
    return data.startswith(codecs.BOM_UTF8) or stray == 1 <= whole or 0 < 3 * stray <= whole


def _as_western(stray: str) -> str:
    return stray.encode(errors="surrogateescape").decode("cp1252", "replace")


def _like_double_bytes(text: str) -> bool:
    """Windows-1252 reads a Chinese or Korean character as two of its own, such as `¼×`."""
    runs = re.findall(r"[^\x00-\x7f]+", text[:_SAMPLE])
    if not all(re.fullmatch("([¡-þ]{2})+", run) for run in runs):
        return False
    words = re.findall(r"(?<![A-Za-z¡-þ])[¡-þ]+(?![A-Za-z¡-þ])", text[:_SAMPLE])
    return any(not (word.isalpha() and word[1:].islower()) for word in words)


def _page_with(data: bytes, headings: list[str]) -> str | None:
    for page in ("cp1252", *_PAGES) if headings else ():
        with suppress(UnicodeError):
            start = folded(data.decode(page)[:_SAMPLE])
            if all(heading in start for heading in headings):
                return page
    return None


def _detected(data: bytes) -> str | None:
    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    words = re.split(rb'[ \t\r\n,;"]+', data[:_SAMPLE] + b"\n" * (len(data) <= _SAMPLE))[:-1]
    sample = b" ".join(dict.fromkeys(word for word in words if not word.isascii())) + b" "
    for match in from_bytes(sample * (_ENOUGH // len(sample) + 1), cp_isolation=[*DETECTED_PAGES]):
        with suppress(UnicodeError):
            data.decode(match.encoding)
            return match.encoding
    return None
