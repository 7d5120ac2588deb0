"""Finds the folders that stand at the top of a checkout and inside the package once installed."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def folder(name: str) -> Path:
    """Return the `grammar` or `examples` folder that belongs to this copy of the code."""
    installed = _PACKAGE / name
    return installed if installed.is_dir() else _PACKAGE.parent / name
