"""The example models that ship with the package."""

from pathlib import Path

from . import _resources
from ._diagnostics.catalogue import inputs as say
from ._diagnostics.errors import UsageError
from ._diagnostics.phrases import suggest


def examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_resources.folder("examples").glob("*.eg"))}


def example(name: str) -> Path:
    """Return the path of an example, or of a data file that one reads."""
    known = examples() | {path.name: path for path in _resources.folder("examples").glob("*.csv")}
    if path := known.get(name.removesuffix(".eg")):
        return path
    hint = suggest(name, known, "`eg examples` lists them")
    raise UsageError(say.UNKNOWN_EXAMPLE.at(None, name=name, hint=hint))


def locate(path: Path) -> Path:
    """Return the file, or the bundled example of that name if there is no such file."""
    bundled = None if path.suffix else examples().get(str(path))
    return bundled if bundled and not path.is_file() else path
