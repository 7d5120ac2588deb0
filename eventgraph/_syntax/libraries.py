"""Tells a model from a file that is only there to be imported."""

from .tree import File

_OF_A_MODEL = ("event", "process", "part", "state")


def is_library(file: File) -> bool:
    """Say whether a file declares nothing that could run, and so needs no `Run`."""
    return not any(each.keyword in _OF_A_MODEL for each in file.declarations)
