"""A parsed model with its data: what it takes to make the typed model for any settings."""

import copy
import numbers
import reprlib
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any

from .. import _limits
from .._diagnostics.catalogue import inputs as say
from .._diagnostics.catalogue import syntax as say_syntax
from .._diagnostics.errors import Failure, ModelError, UsageError
from .._diagnostics.phrases import show
from .._diagnostics.source import Source, Span
from .._lowering.stage import Lowering
from .._syntax import tree
from .._syntax.files import read_text
from .._syntax.parser import parse_expression, parse_model
from .checker.symbols import Symbols
from .checker.whole import check, inferred
from .data.files import DataFiles
from .program import Instance

Settings = Mapping[str, Any]
"""Replacements for params and streams: numbers, tables, or the text of expressions."""


class Blueprint:
    """It pickles as its text and the data read so far, so it needs no file on another machine."""

    def __init__(self, source: Source, name: str, folder: Path, path: Path | None = None) -> None:
        self.source = source
        self.name = name
        self._path = path and str(path)  # a Path unpickles only where it was pickled
        self.data = DataFiles(folder)

    @classmethod
    def read(cls, path: Path) -> "Blueprint":
        try:
            text = read_text(path).text
        except Failure as failure:
            raise UsageError(failure.at(None)) from None
        name = path.stem.encode(errors="replace").decode()  # it may not be UTF-8
        return cls(Source(str(path), text), name, path.absolute().parent, path.absolute())

    def edited(self, text: str) -> "Blueprint":
        """Return the model with other text, but the same name and data."""
        other = copy.copy(self)
        other.source = Source(self.source.name, text)
        return other

    @cached_property
    def tree(self) -> tree.File:
        with _limits.room_for_large_models():
            return parse_model(self.source)

    @cached_property
    def _lowered(self) -> Lowering:
        return Lowering(self.tree)

    @property
    def settable(self) -> list[str]:
        named = (each for each in self.tree.declarations if isinstance(each, tree.Named))
        return [each.name.name for each in named if each.keyword in ("param", "stream")]

    @property
    def path(self) -> Path | None:
        return Path(self._path) if self._path else None

    @property
    def files(self) -> list[Path]:
        """The model's own file, and the data files read so far."""
        return [*filter(None, [self.path]), *self.data.paths]

    def instance(self, settings: Settings) -> Instance:
        """Return the typed model. Raises ModelError, or UsageError for a bad setting."""
        return self._checked(settings, lambda: self._lowered)

    def sketch(self, settings: Settings) -> Instance:
        """Return the model with its processes as a diagram shows them. It is not for running."""
        return self._checked(settings, lambda: Lowering(self.tree, sketch=True))

    def with_types(self) -> tuple[Lowering, Symbols]:
        """Return the lowered model as it is written, and what the checker found out about it."""
        return self._lowered, inferred(self._lowered, self.name, self.data)

    def _checked(self, settings: Settings, lowered: Callable[[], Lowering]) -> Instance:
        file = self.tree
        with _limits.room_for_large_models():
            try:
                given = {
                    unicodedata.normalize("NFC", str(name)): _expression(name, value)
                    for name, value in settings.items()
                }
                return check(lowered(), self.name, given, self.data)
            except RecursionError:
                what, limit = "definitions and operators are chained", _limits.OPERATOR_CHAIN
                raise ModelError(
                    say_syntax.TOO_DEEP.at(file.span, what=what, limit=limit)
                ) from None
            finally:
                self.data.drop_sheets()

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("tree", "_lowered")}


def as_text(setting: Any) -> str:
    """Write a setting as `--set` would take it, to the last digit."""
    if isinstance(setting, str):
        return setting
    value = _numbers("the value", setting, _limits.NESTING)
    if isinstance(value, tuple):
        return f"[{', '.join(map(as_text, value))}]"
    return repr(value).lower()


def plain_settings(settings: Settings) -> dict[str, Any]:
    """Return them without NumPy's or pandas' objects, which another machine may not unpickle."""
    return {
        name: str(value) if isinstance(value, str) else _numbers(name, value, _limits.NESTING)
        for name, value in settings.items()
    }


def _expression(name: str, value: object) -> tree.Expr:
    if isinstance(value, str):
        try:
            return parse_expression(Source(f"--set {name}", value, is_setting=True))
        except ModelError as error:
            raise UsageError(*error.diagnostics) from None
    plain = _numbers(name, value, _limits.NESTING)
    text = show(plain) if isinstance(plain, tuple) else as_text(plain)
    return tree.Literal(
        Span(Source(f"params[{name!r}]", text, is_setting=True), 0, len(text)), plain
    )


def is_time_with_a_unit(value: object) -> bool:
    """NumPy's would pass for whole numbers, of nanoseconds or whatever unit they have."""
    kind = getattr(getattr(value, "dtype", None), "kind", None)
    return kind in ("m", "M") or isinstance(value, timedelta | date)


def _numbers(name: str, value: Any, depth: int) -> Any:
    """Turn NumPy's and Python's numbers and sequences into plain numbers and nested tuples."""
    if is_time_with_a_unit(value):
        values = {"what": f"`{name}`", "needed": "plain numbers", "value": reprlib.repr(value)}
        hint = (
            'a model\'s times have no unit: divide by its own, as in `x / np.timedelta64(1, "m")`'
        )
        raise UsageError(say.BAD_SETTING.at(None, **values, hint=hint))
    value = value.tolist() if hasattr(value, "tolist") else value
    if type(value) in (bool, int, float) and value == value:
        return value
    if isinstance(value, numbers.Real) and value == value:
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    if isinstance(value, list | tuple | range) and depth and len(value) <= _limits.TABLE_VALUES:
        flat = set(map(type, value)) <= {bool, int, float} and all(v == v for v in value)
        items: Iterable[Any] = value if flat else (_numbers(name, v, depth - 1) for v in value)
        return tuple(items)
    needed = f"a number, a list of up to {_limits.TABLE_VALUES:,}, or an expression as a string"
    values = {"what": f"`{name}`", "needed": needed, "value": reprlib.repr(value)}
    raise UsageError(say.BAD_SETTING.at(None, **values))
