"""The files that an editor has open, and those that they import or are imported by."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path

from .. import _limits
from .._diagnostics.errors import Failure
from .._syntax import tree
from .._syntax.files import read_text
from .._syntax.tokens import NAME, RESERVED
from .index import Index
from .recovery import parsed, reparsed
from .symbols import IMPORTABLE, Symbol, Use

_MOST_FOLDERS = 2_000
Place = tuple[Index, Use]


class Refusal(Exception):
    """Says why a name cannot be changed."""


class Project:
    """Its paths are real ones, without links."""

    def __init__(self, buffers: Mapping[Path, str] = {}, folders: Iterable[Path] = ()) -> None:
        self.buffers, self.folders = dict(buffers), list(folders)
        self._indexes: dict[Path, Index] = {}

    def text(self, path: Path) -> str:
        if path in self.buffers:
            return self.buffers[path]
        with suppress(Failure, OSError, ValueError):
            if path.is_file() and path.stat().st_size <= 4 * _limits.SOURCE_CHARACTERS:
                return read_text(path).text
        return ""

    def index(self, path: Path, chain: tuple[Path, ...] = ()) -> Index:
        """It is made anew only if the file or one of its imports has changed."""
        known, text = self._indexes.get(path), self.text(path)
        file = reparsed(known.file, text) if known else parsed(str(path), text)
        written = (each.path.value for each in file.declarations if isinstance(each, tree.Import))
        paths = (real(path.parent / each.replace("\\", "/").replace("\0", " ")) for each in written)
        direct = [self.index(each, (*chain, path)) for each in paths if each not in (*chain, path)]
        imports = list({x.path: x for each in direct for x in (*each.imports, each)}.values())
        if not (known and known.file.source.text == file.source.text and known.imports == imports):
            with _limits.room_for_large_models():
                self._indexes[path] = Index(path, file, imports)
        return self._indexes[path]

    def references(self, index: Index, symbol: Symbol) -> list[Place]:
        indexes = self._concerned(index, symbol)
        return [
            (x, use)
            for x in indexes
            for use in x.uses
            if use.symbol and use.symbol.key == symbol.key
        ]

    def renamed(self, index: Index, symbol: Symbol, name: str) -> list[Place]:
        """Return the places to change. Raises Refusal unless every name keeps its meaning."""
        if not re.fullmatch(NAME, name) or name in RESERVED or name == "_":
            raise Refusal(f"`{name}` cannot be a name")
        if "Run" in (symbol.name, name) and symbol.kind in ("event", "process"):
            raise Refusal("`Run` is the name of the first event")
        indexes, places = self._concerned(index, symbol), self.references(index, symbol)
        if faulty := next((each for each in indexes if each.file.error), None):
            raise Refusal(f"mend the syntax error in {faulty.path.name} first")
        texts = {each.path: each.file.source.text for each in indexes}
        for each, use in reversed(places):
            texts[each.path] = texts[each.path][: use.start] + name + texts[each.path][use.end :]
        after = Project(self.buffers | texts)
        if _meanings([after.index(each.path) for each in indexes]) != _meanings(indexes):
            taken = unicodedata.normalize("NFC", name)
            raise Refusal(f"`{taken}` has another meaning where `{symbol.name}` is used")
        return places

    def _concerned(self, index: Index, symbol: Symbol) -> list[Index]:
        """Return those of all the files that can name a symbol."""
        found, root = {each.path: each for each in (*index.imports, index)}, symbol
        while root.owner:
            root = root.owner
        if root.kind in IMPORTABLE and symbol.kind != "local":
            for path in {*self.buffers, *self._files(symbol.path.parent, index.path.parent)}:
                if (
                    path not in found
                    and "import" in (text := self.text(path))
                    and symbol.name in text
                ):
                    other = self.index(path)
                    if any(each.path == symbol.path for each in other.imports):
                        found |= {each.path: each for each in (*other.imports, other)}
        return [found[path] for path in sorted(found)]

    def _files(self, *near: Path) -> Iterator[Path]:
        for folder in {*self.folders, *near}:
            for root, folders, names in islice(os.walk(folder), _MOST_FOLDERS):
                folders[:] = [e for e in folders if e[0] != "." and e != "node_modules"]
                yield from (real(Path(root, each)) for each in names if each.endswith(".eg"))


def real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _meanings(indexes: list[Index]) -> object:
    """Number the symbols in the order of their first uses."""
    numbers: dict[Hashable, int] = {None: 0}
    keys = (use.symbol and use.symbol.key for each in indexes for use in each.uses)
    faults = [(each.clashes, bool(each.file.error)) for each in indexes]
    return [numbers.setdefault(key, len(numbers)) for key in keys], faults
