"""What the jobs are given, and what they hand back."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._diagnostics.diagnostic import Diagnostic


@dataclass(frozen=True)
class Draft:
    """A model as an editor has it."""

    path: Path
    text: str
    buffers: Mapping[Path, str]


@dataclass(frozen=True)
class Facts:
    diagnostics: list[Diagnostic] | None
    """None while they are being looked for."""
    types: dict[tuple[str, str], str] = field(default_factory=dict)
    """By the declaration and the name, which outlast an edit. A declaration's own has no first."""


@dataclass(frozen=True)
class Examined:
    diagnostics: list[Diagnostic]
    repair: dict[Path, str]
    """The new text of each file that gets a priority."""
    title: str


Stamps = dict[Path, tuple[int, ...] | None]
"""Each file's, which changes when the file does. A missing one has none."""
News = dict[str, Any]
"""The parts of the live page that have changed."""


def stamp(path: Path) -> tuple[int, ...] | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino
