"""Finds what a setting such as `cut.servers` or `line[0].station[2].service` replaces."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ..._diagnostics.catalogue import inputs as say
from ..._diagnostics.errors import ModelError, UsageError
from ..._diagnostics.phrases import listing, suggest
from ..._diagnostics.source import Source
from ..._syntax import tree
from ..._syntax.parser import parse_expression
from .homes import Found, Home
from .parts import Axis, Part, Plant

_SETTABLE = ("param", "stream")


class Path(NamedTuple):
    """A declaration, and the indices that are given on the way to it, outermost first."""

    found: Found
    indices: tuple[tuple[Axis, tree.Expr], ...]


class Setting(NamedTuple):
    key: str
    path: Path
    value: tree.Expr

    @property
    def is_plain(self) -> bool:
        """Its value makes no difference to the text that lowering makes."""
        names = (isinstance(each, tree.Name) for each in tree.walk(self.value))
        return self.path.found.node.keyword == "param" and not any(names)


def followed(plant: Plant, home: Home, node: tree.Expr) -> Path | None:
    """Return where some names with dots and indices lead. An index that is left out means all."""
    if isinstance(node, tree.Name):
        return (
            Path(Found(home, home.declared[node.name]), ()) if node.name in home.declared else None
        )
    if not isinstance(node, tree.Attribute):
        return None
    root, indices = tree.root_of(node.base)
    outer = followed(plant, home, root)
    part = outer and outer.found.node.keyword == "part" and plant.parts[outer.found.title]
    if not (outer and part and node.name.name in part.declared and len(indices) <= len(part.axes)):
        return None
    found = Found(part, part.declared[node.name.name])
    return Path(found, (*outer.indices, *zip(part.axes, indices, strict=False)))


def setting(plant: Plant, key: str, value: tree.Expr) -> Setting:
    """Raises UsageError."""
    if not (path := path_of(plant, key)):
        known = list(settable(plant))
        bare = [each for each in known if each.endswith(f".{key}")]
        hint = suggest(key, known, f"it has {listing(known) or 'none'}")
        if bare:
            hint = f"say whose: {listing((f'`{each}`' for each in bare), 'or')}"
        elif key.endswith("]") and (table := key.rpartition("[")[0]) in known:
            hint = f"set the whole table `{table}`, or give that item a param"
        raise UsageError(say.UNKNOWN_SETTING.at(None, name=key, hint=hint))
    if path.found.node.keyword not in _SETTABLE:
        raise UsageError(say.NOT_SETTABLE.at(None, name=key, kind=path.found.kind))
    return Setting(key, path, value)


def path_of(plant: Plant, key: str) -> Path | None:
    try:
        written = parse_expression(Source(f"--set {key}", key, is_setting=True))
    except ModelError:
        return None
    return followed(plant, plant.model, written)


def settable(plant: Plant) -> Iterator[str]:
    """The name of an array of parts stands for all of them."""
    homes: list[Home | Part] = [plant.model, *plant.parts.values()]
    for home in homes:
        own = (name for name, each in home.declared.items() if each.keyword in _SETTABLE)
        yield from (home.prefix + name for name in own)
