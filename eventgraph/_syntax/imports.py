"""Finds and parses the files that a model imports."""

from __future__ import annotations

import copy
import os
import posixpath
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from .. import _limits
from .._diagnostics.catalogue import components as say
from .._diagnostics.errors import Failure, ModelError
from .._diagnostics.source import Source
from . import tree
from .files import read_text
from .parser import parse_model


class Module:
    def __init__(self, file: tree.File, imports: tuple[Module, ...]) -> None:
        self.file, self.imports = file, imports


class Imports:
    """Keeps each text that it has read, so that a model can travel without its files.

    A file is known by its path from the model's folder. `buffers` are texts that are taken in
    place of what their files hold, as an editor has them.
    """

    def __init__(
        self, folder: Path, own: Path | None, buffers: Mapping[Path, str] | None = None
    ) -> None:
        self._folder = os.path.realpath(folder)
        self._own = self._key(own) if own else None
        self._buffers = {self._key(path): text for path, text in (buffers or {}).items()}
        self._keys: dict[tuple[str, str], str] = {}
        """By the importing file's folder, and the path as it is written."""
        self.sources: dict[str, Source] = {}
        """In the order of their first imports."""

    @property
    def paths(self) -> dict[str, Path]:
        """By the names of the sources."""
        return {each.name: Path(self._folder, key) for key, each in self.sources.items()}

    @property
    def sought(self) -> list[Path]:
        """Also those that could not be read."""
        return [Path(self._folder, key) for key in self._keys.values()]

    def edited(self, texts: Mapping[str, str]) -> Imports:
        """Return them with other texts for the sources that have these names."""
        other = copy.copy(self)
        other.sources = {
            key: replace(each, text=texts.get(each.name, each.text))
            for key, each in self.sources.items()
        }
        return other

    def module(self, file: tree.File) -> Module:
        """Return a model's file with all that it imports. Raises ModelError."""
        done: dict[str, Module] = {}

        def load(file: tree.File, chain: dict[str | None, str]) -> Module:
            found = []
            for each in (each for each in file.declarations if isinstance(each, tree.Import)):
                if (key := self._found(each)) in chain:
                    ring = [*chain.values()][[*chain].index(key) :]
                    path = " -> ".join([*ring, ring[0]])
                    raise ModelError(say.IMPORT_CYCLE.at(each.path.span, path=path))
                if key not in done:
                    source = self._source(key, each, next(iter(chain.values())))
                    done[key] = load(parse_model(source), {**chain, key: source.name})
                found.append(done[key])
            return Module(file, tuple(found))

        return load(file, {self._own: file.span.source.name})

    def _key(self, path: Path) -> str:
        real = os.path.realpath(path)
        same_drive = os.path.splitdrive(real)[0] == os.path.splitdrive(self._folder)[0]
        return Path(os.path.relpath(real, self._folder) if same_drive else real).as_posix()

    def _found(self, node: tree.Import) -> str:
        asked = node.span.source.folder, node.path.value
        if asked not in self._keys:
            written = node.path.value.replace("\\", "/").replace("\0", " ")
            self._keys[asked] = self._key(Path(self._folder, asked[0], written))
        return self._keys[asked]

    def _source(self, key: str, node: tree.Import, model: str) -> Source:
        if key not in self.sources:
            if len(self.sources) >= _limits.IMPORTS:
                raise ModelError(say.TOO_MANY_IMPORTS.at(node.path.span, limit=_limits.IMPORTS))
            path = Path(self._folder, key)
            name = os.path.normpath(Path(model).parent / key)
            name = name if os.path.realpath(name) == os.path.realpath(path) else str(path)
            try:
                text = self._buffers[key] if key in self._buffers else self._read(path)
            except Failure as failure:
                if failure.entry.code == "limit":
                    raise ModelError(failure.at(node.path.span)) from None
                words = {**failure.values, "path": name}
                if not words.get("hint") and "no such" in str(words["reason"]):
                    words["hint"] = "a path starts from the folder of the file that imports it"
                raise ModelError(say.CANNOT_IMPORT.at(node.path.span, **words)) from None
            self.sources[key] = Source(name, text, folder=posixpath.dirname(key) or ".")
        return self.sources[key]

    def _read(self, path: Path) -> str:
        if path.exists() and not path.is_file():  # a pipe would be waited on for ever
            raise Failure(say.CANNOT_IMPORT, reason="it is not a file")
        return read_text(path).text
