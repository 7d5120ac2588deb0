"""The data files of one model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .request import Reading, Request

if TYPE_CHECKING:
    from .reader import FileReader

Arguments = Mapping[str, Any]
Key = tuple[tuple[str, Any], ...]


class DataFiles:
    """Keeps what each call has read, so that a model can travel without its files.

    Paths are kept as text, which any system and any Python can unpickle.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = str(folder)
        self._paths: set[str] = set()
        self._readings: dict[tuple[Key, frozenset[Key]], Reading] = {}
        self._readers: dict[tuple[Path, str], FileReader] = {}

    @property
    def paths(self) -> list[Path]:
        return list(map(Path, self._paths))

    def read(
        self,
        function: str,
        arguments: Arguments,
        from_setting: bool,
        others: Iterable[Arguments] = (),
    ) -> Reading:
        """Return what `csv` or `excel` gives. Raises Failure.

        `others` are the model's other calls on the same file, with whose times these share a clock.
        """
        beside = {_key(function, each): Request(**each) for each in others}
        key = _key(function, arguments), frozenset(beside)
        if key not in self._readings:
            from .reader import FileReader  # most models start sooner without it

            request = Request(**arguments)
            path = Path(self.folder, request.file)
            if from_setting and not path.exists():
                path = Path(request.file)
            self._paths.add(str(path.absolute()))
            reader = self._readers.setdefault((path, function), FileReader(path, function))
            self._readings[key] = reader.reading(request, tuple(beside.values()))
        return self._readings[key]

    def drop_sheets(self) -> None:
        """A sheet serves all the calls that read it, but is much larger than their values."""
        self._readers.clear()

    def contents(self) -> list[tuple[Key, tuple[Any, ...]]]:
        """Return all that was read, in the form and order that stored digests rest on."""
        found = dict.fromkeys((key, each.values) for (key, _), each in self._readings.items())
        return sorted(found, key=lambda each: [(k, str(type(v)), str(v)) for k, v in each[0]])


def _key(function: str, arguments: Arguments) -> Key:
    # 0, 0.0 and false are equal, but give tables of different types.
    typed = {k: repr(v) for k, v in arguments.items() if k == "missing" or type(v) is float}
    marked = {"function": function} if function != "csv" else {}
    return tuple(sorted({**arguments, **typed, **marked}.items()))
