"""A parsed model with its data: what it takes to make the typed model for any settings."""

import copy
import numbers
import reprlib
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import _limits
from .._data.files import DataFiles
from .._diagnostics.catalogue import inputs as say
from .._diagnostics.catalogue import syntax as say_syntax
from .._diagnostics.errors import Failure, ModelError, UsageError
from .._diagnostics.phrases import show
from .._diagnostics.source import Source, Span
from .._lowering.stage import Lowering
from .._syntax import tree
from .._syntax.files import read_text
from .._syntax.imports import Imports
from .._syntax.parser import parse_expression, parse_model
from .checker.names import SPECIAL_FORMS
from .checker.symbols import Symbols
from .checker.whole import check, inferred
from .library import BUILTINS
from .program import Instance

if TYPE_CHECKING:
    from .._lowering.components.whole import Composed

Settings = Mapping[str, Any]
"""Replacements for params and streams: numbers, tables, or the text of expressions."""


class Blueprint:
    """It pickles as its text and the data read so far, so it needs no file on another machine."""

    def __init__(
        self,
        source: Source,
        name: str,
        folder: Path,
        path: Path | None = None,
        buffers: Mapping[Path, str] | None = None,
    ) -> None:
        """`buffers` are taken in place of what those files hold, if the model imports them."""
        self.source = source
        self.name = name
        self._path = path and str(path)  # a Path unpickles only where it was pickled
        self.data = DataFiles(folder)
        self.imports = Imports(folder, path, buffers)

    @classmethod
    def read(cls, path: Path) -> "Blueprint":
        try:
            text = read_text(path).text
        except Failure as failure:
            raise UsageError(failure.at(None)) from None
        name = path.stem.encode(errors="replace").decode()  # it may not be UTF-8
        return cls(Source(str(path), text), name, path.absolute().parent, path.absolute())

    def edited(self, text: str, imported: Mapping[str, str] | None = None) -> "Blueprint":
        """Return the model with other text, but the same name and data. `imported` has the new
        texts of other files, by their names."""
        other = copy.copy(self)
        other.source = Source(self.source.name, text)
        other.imports = self.imports.edited(imported or {})
        return other

    @cached_property
    def tree(self) -> tree.File:
        with _limits.room_for_large_models():
            return parse_model(self.source)

    @cached_property
    def _lowered(self) -> Lowering:
        return Lowering(self.tree)

    @cached_property
    def _composed(self) -> "Composed":
        from .._lowering.components.whole import Composed  # most models start sooner without it

        builtins = dict.fromkeys((*SPECIAL_FORMS, "pi", "observed"), False)
        builtins |= {name: forms[0].draws for name, forms in BUILTINS.items()}
        with _limits.room_for_large_models():
            return Composed(self.imports.module(self.tree), builtins)

    def can_set(self, name: str) -> bool:
        """Unlike `settable`, this knows of the single parts of an array."""
        return self._composed.can_set(name) if self.tree.is_composed else name in self.settable

    @property
    def settable(self) -> list[str]:
        if self.tree.is_composed:
            return self._composed.settable
        named = (each for each in self.tree.declarations if isinstance(each, tree.Named))
        return [each.name.name for each in named if each.keyword in ("param", "stream")]

    @property
    def path(self) -> Path | None:
        return Path(self._path) if self._path else None

    @property
    def files(self) -> list[Path]:
        """The model's own file, and those that it imports, and the data files read so far."""
        return [*filter(None, [self.path]), *self.imports.paths.values(), *self.data.paths]

    def instance(self, settings: Settings) -> Instance:
        """Return the typed model. Raises ModelError, or UsageError for a bad setting."""
        return self._checked(settings, sketch=False)

    def sketch(self, settings: Settings) -> Instance:
        """Return the model with its processes as a diagram shows them. It is not for running."""
        return self._checked(settings, sketch=True)

    def logged(self) -> "Blueprint":
        """Return the model that also records what becomes of each request for a resource."""
        other = copy.copy(self)
        other.tree = replace(self.tree, is_logged=True)
        return other

    def with_types(self) -> tuple[Lowering, Symbols]:
        """Return the lowered model as it is written, and what the checker found out about it."""
        lowered = self._composed.lowered({}, False)[0] if self.tree.is_composed else self._lowered
        return lowered, inferred(lowered, self.name, self.data)

    def _checked(self, settings: Settings, sketch: bool) -> Instance:
        file = self.tree
        with _limits.room_for_large_models():
            try:
                given = {
                    unicodedata.normalize("NFC", str(name)): _expression(name, value)
                    for name, value in settings.items()
                }
                if file.is_composed:
                    lowered, given = self._composed.lowered(given, sketch)
                else:
                    lowered = Lowering(file, sketch=True) if sketch else self._lowered
                return check(lowered, self.name, given, self.data)
            except RecursionError:
                what, limit = "definitions and operators are chained", _limits.OPERATOR_CHAIN
                raise ModelError(
                    say_syntax.TOO_DEEP.at(file.span, what=what, limit=limit)
                ) from None
            finally:
                self.data.drop_sheets()

    def __getstate__(self) -> dict[str, Any]:
        worked_out = ("tree", "_lowered", "_composed")
        return {key: value for key, value in vars(self).items() if key not in worked_out}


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
