"""Plain-text tables."""

from collections.abc import Sequence
from textwrap import fill

from .._diagnostics.diagnostic import width

Row = Sequence[str]
Block = str | tuple[list[Row], str]
"""A paragraph, or a table with its alignments."""


def as_text(blocks: Sequence[Block]) -> str:
    def lines(block: Block) -> list[str]:
        return (
            [fill(line, 80) for line in block.split("\n")]
            if isinstance(block, str)
            else table(*block)
        )

    return "\n\n".join("\n".join(lines(block)) for block in blocks)


def table(rows: Sequence[Row], align: str) -> list[str]:
    """Lay out rows in columns. `align` has `<` or `>` for each; its last serves the rest."""
    columns = max(map(len, rows))
    align = align.ljust(columns, align[-1])
    widths = [max(width(row[i]) for row in rows if i < len(row)) for i in range(columns)]
    return ["  ".join(map(pad, row, widths, align)).rstrip() for row in rows]


def pad(text: str, to: int, align: str = "<") -> str:
    space = " " * (to - width(text))
    return text + space if align == "<" else space + text
