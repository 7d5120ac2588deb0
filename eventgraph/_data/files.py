"""The data files of one model."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .request import Reading, Request

Key = tuple[tuple[str, Any], ...]


class DataFiles:
    """Keeps what each call has read, so that a model can travel without its files.

    Paths are kept as text, which any system and any Python can unpickle.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = str(folder)
        self._paths: set[str] = set()
        self._readings: dict[Key, Reading] = {}
        self._sheets: dict[tuple[Any, ...], Any] = {}

    @property
    def paths(self) -> list[Path]:
        return list(map(Path, self._paths))

    def read(self, function: str, arguments: Mapping[str, Any], from_setting: bool) -> Reading:
        """Return what `csv` or `excel` gives. Raises Failure."""
        # 0, 0.0 and false are equal, but give tables of different types.
        typed = {k: repr(v) for k, v in arguments.items() if k == "missing" or type(v) is float}
        marked = {"function": function} if function != "csv" else {}
        key = tuple(sorted({**arguments, **typed, **marked}.items()))
        if key not in self._readings:
            from .opening import reading  # most models start sooner without it

            path = self._located(request := Request(**arguments), from_setting)
            self._readings[key] = reading(path, function, request, self._sheets)
        return self._readings[key]

    def drop_sheets(self) -> None:
        """A sheet serves all the calls that read it, but is much larger than their values."""
        self._sheets.clear()

    def contents(self) -> list[tuple[Key, tuple[Any, ...]]]:
        """Return all that was read, in the form and order that stored digests rest on."""
        keys = sorted(self._readings, key=lambda key: [(k, str(type(v)), str(v)) for k, v in key])
        return [(key, self._readings[key].values) for key in keys]

    def _located(self, request: Request, from_setting: bool) -> Path:
        path = Path(self._folder, request.file)
        if from_setting and not path.exists():
            path = Path(request.file)
        self._paths.add(str(path.absolute()))
        return path
