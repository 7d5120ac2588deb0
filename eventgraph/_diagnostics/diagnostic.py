"""One thing said about a model, and the catalogue entry that it is made from."""

import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from .phrases import listing
from .source import Span

Severity = Literal["error", "warning", "note"]

_EXCERPT_WIDTH = 110


@dataclass(frozen=True)
class Diagnostic:
    """An error, a warning or a note. `str()` gives its place, source line, caret and hint."""

    code: str
    severity: Severity
    message: str
    hint: str | None = None
    notes: tuple[str, ...] = ()
    _span: Span | None = field(default=None, repr=False)
    _parts: tuple[str, ...] = field(default=(), repr=False)
    """Those that its first note names."""
    _entry: "Entry | None" = field(default=None, repr=False, compare=False)
    _texts: Mapping[str, str] = field(default_factory=dict, repr=False, compare=False)
    """What was filled into the wording of the entry, so that a page can leave some of it out."""

    @property
    def file(self) -> str | None:
        return self._span.source.name if self._span else None

    @property
    def line(self) -> int | None:
        return self._span.line if self._span else None

    @property
    def column(self) -> int | None:
        return self._span.column if self._span else None

    def to_dict(self) -> dict[str, Any]:
        """Return the diagnostic as `--json` prints it."""
        keys = ("code", "severity", "message", "file", "line", "column", "hint")
        return {key: getattr(self, key) for key in keys} | {"notes": list(self.notes)}

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}:{self.column}: " if self._span else ""
        lines = [f"{place}{self.severity}: {self.message} [{self.code}]"]
        if self._span:
            lines += excerpt(self._span)
        lines += [f"  {note}" for note in self.notes]
        if self.hint:
            lines.append(f"  hint: {self.hint}")
        return "\n".join(lines)


def noted(diagnostic: Diagnostic, *notes: str) -> Diagnostic:
    """Return the diagnostic with more notes under its excerpt."""
    return replace(diagnostic, notes=(*diagnostic.notes, *notes))


@dataclass(frozen=True)
class Entry:
    """The wording of a diagnostic. Entries that share a code are variants of one mistake."""

    code: str
    message: str
    hint: str = "{hint}"
    severity: Severity = "error"

    def at(self, span: Span | None, /, **values: object) -> Diagnostic:
        """Fill in the wording. An entry with no hint of its own takes one as `hint=`."""
        values.setdefault("hint", "")
        message, hint = self.message.format(**values), self.hint.format(**values).strip()
        parts = (span.source.part,) if span and span.source.part else ()
        notes = (_in_parts(parts),) if parts else ()
        texts = {key: str(value) for key, value in values.items()}
        return Diagnostic(
            self.code, self.severity, message, hint or None, notes, span, parts, self, texts
        )


def _in_parts(parts: Collection[str]) -> str:
    return f"in the part{'s' * (len(parts) > 1)} {listing(parts, most=6)}"


def as_one(copies: Sequence[Diagnostic]) -> Diagnostic:
    """Return the first of what is said of one place, with a note of all the parts concerned."""
    first = copies[0]
    parts = dict.fromkeys(part for each in copies for part in each._parts or [""])
    if not all(parts) or len(parts) < 2:
        return next((each for each in copies if not each._parts), first)
    return replace(first, notes=(_in_parts(parts), *first.notes[1:]), _parts=tuple(parts))


def once_each(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Keep one of each code at each place, in the order of the text. Imported files come first."""
    copies: dict[tuple[Any, ...], dict[object, Diagnostic]] = {}
    for each in diagnostics:
        copies.setdefault((*text_order(each), each.file, each.code), {})[each._parts] = each
    return sorted((as_one([*each.values()]) for each in copies.values()), key=text_order)


def text_order(diagnostic: Diagnostic) -> tuple[Any, ...]:
    source = diagnostic._span.source if diagnostic._span else None
    imported = source.name if source and source.folder else None
    return not imported, imported or "", diagnostic.line or 0, diagnostic.column or 0


def excerpt(span: Span) -> list[str]:
    """Return the span's first line of source, and a line of carets under the span."""
    line = span.source.line(span.line)
    start = span.column - 1
    end = min(len(line), start + span.end - span.start)
    before, marked, after = line[:start], line[start:end], line[end:]
    if len(line) > _EXCERPT_WIDTH:
        third = _EXCERPT_WIDTH // 3
        before = before if len(before) <= third else "..." + before[-third:]
        after = "..." if len(marked) > third else after[:third] + "..." * (len(after) > third)
        marked = marked[:third]
    before, marked, after = (_printable(part) for part in (before, marked, after))
    number = f"{span.line:>4}"
    return [
        f"{number} | {before}{marked}{after}".rstrip(),
        f"{' ' * len(number)} | {' ' * width(before)}{'^' * max(1, width(marked))}",
    ]


def _printable(text: str) -> str:
    text = text.replace("\t", "    ")
    return "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text)


def width(text: str) -> int:
    """Return how many columns of a terminal the text takes."""
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(unicodedata.combining(c) > 0 for c in text)
