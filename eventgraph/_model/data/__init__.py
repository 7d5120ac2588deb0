"""The data files that a model reads with `csv(...)`."""

import csv
import io
from collections.abc import Mapping
from pathlib import Path

from ..._diagnostics.catalogue import inputs as say
from ..._diagnostics.errors import Failure
from ..._diagnostics.phrases import listing, suggest
from ..._syntax.files import read_text

Column = tuple[float, ...]


class DataFiles:
    """Reads each column once and keeps it, so that a model can travel without its files."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.columns: dict[tuple[tuple[str, str], ...], Column] = {}
        self.paths: set[Path] = set()

    def column(self, options: Mapping[str, str], from_setting: bool = False) -> Column:
        """Return the values that `csv` gives for these arguments, all of one type."""
        key = tuple(sorted(options.items()))
        if key not in self.columns:
            path = self._folder / options["file"]
            if path.is_relative_to(Path.cwd()):  # shorter in messages
                path = path.relative_to(Path.cwd())
            if from_setting and not path.exists():
                path = Path(options["file"])
            self.columns[key] = _read(path, options.get("column"))
            self.paths.add(path.absolute())
        return self.columns[key]


def _read(path: Path, column: str | None) -> Column:
    rows = list(enumerate(csv.reader(io.StringIO(read_text(path).text, newline="")), 1))
    rows = [(number, row) for number, row in rows if any(row)]
    header = [cell.strip() for cell in rows[0][1]] if rows else []
    if column not in header and (column or len(header) != 1):
        hint = suggest(column or "", header, f"its columns are {listing(header)}")
        raise Failure(say.BAD_DATA, place=path, problem="say which column to read", hint=hint)
    position = header.index(column) if column else 0
    cells = [(number, row[position] if position < len(row) else "") for number, row in rows[1:]]
    kind = int if all(cell.strip().lstrip("-").isdigit() for _, cell in cells) else float
    values = []
    for number, cell in cells:
        try:
            values.append(kind(cell))
        except ValueError:
            problem = f"`{cell}` is not a number"
            raise Failure(say.BAD_DATA, place=f"{path}, row {number}", problem=problem) from None
    return tuple(values)
