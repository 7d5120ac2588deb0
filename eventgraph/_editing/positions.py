"""Between offsets in a text and the protocol's positions, whose columns count code units."""

from __future__ import annotations

import re
from difflib import SequenceMatcher
from itertools import accumulate, takewhile

from lsprotocol import types as lsp

from .._diagnostics.source import Source


class Positions:
    """pygls has these too, but takes a form feed or U+2028 for a line end, as no editor does."""

    def __init__(self, source: Source, encoding: str | None) -> None:
        self._source = source
        self._codec = {"utf-8": ("utf-8", 1), "utf-32": ("utf-32-le", 4)}.get(
            encoding or "", ("utf-16-le", 2)
        )

    def position(self, offset: int) -> lsp.Position:
        line, column = self._source.locate(min(offset, len(self._source.text)))
        return lsp.Position(line - 1, self._units(self._source.line(line)[: column - 1]))

    def range(self, start: int, end: int) -> lsp.Range:
        return lsp.Range(self.position(start), self.position(end))

    def offset(self, position: lsp.Position) -> int:
        source = self._source
        if position.line >= source.locate(len(source.text))[0]:
            return len(source.text)
        ends = accumulate(map(self._units, source.line(position.line + 1)))
        column = sum(1 for _ in takewhile(position.character.__ge__, ends))
        return source.offset(position.line + 1, column + 1)

    def edits(self, new: str) -> list[lsp.TextEdit]:
        """Change only the lines that differ, so that the cursor and any marks stay."""
        old, rows = (
            re.findall(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+", x) for x in (self._source.text, new)
        )
        starts = [0, *accumulate(map(len, old))]
        return [
            lsp.TextEdit(self.range(starts[a], starts[b]), "".join(rows[c:d]))
            for kind, a, b, c, d in SequenceMatcher(None, old, rows).get_opcodes()
            if kind != "equal"
        ]

    def _units(self, text: str) -> int:
        return len(text.encode(self._codec[0], "surrogatepass")) // self._codec[1]
