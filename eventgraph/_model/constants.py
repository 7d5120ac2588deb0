"""Computes what is fixed before a run: params, sizes, initial values, and the time rules."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from .._diagnostics.catalogue import running as say
from .._diagnostics.errors import Failure, ModelError
from . import nodes as n
from . import types
from .library.primitives import checked
from .operators import OPERATORS


class NotConstant(Exception):
    """The expression reads something that has no value before the run."""


@dataclass(frozen=True)
class Evaluator:
    """Evaluates an expression once, by walking it. Either lookup may raise NotConstant."""

    param: Callable[[str], Any]
    cells: Callable[[str], tuple[tuple[int, ...], tuple[Any, ...]]] | None = None
    """Gives a state's shape and initial cells, where initial values may be read."""
    locals: dict[int, Any] = field(default_factory=dict)

    def __call__(self, expr: n.Expr) -> Any:
        """Return the value. Raises ModelError if it has none, or NotConstant."""
        try:
            return self._value(expr)
        except Failure as failure:
            raise ModelError(failure.at(expr.span)) from None
        except ZeroDivisionError:
            raise ModelError(say.DIVISION_BY_ZERO.at(expr.span)) from None

    def _value(self, expr: n.Expr) -> Any:
        match expr:
            case n.Literal():
                return expr.value
            case n.ParamRef():
                return self.param(expr.name)
            case n.Local() if expr.key in self.locals:
                return self.locals[expr.key]
            case n.Cell() if self.cells:
                shape, cells = self.cells(expr.name)
                for size, index in zip(shape, expr.indices, strict=False):
                    start = self._position(index, size) * (width := len(cells) // size)
                    cells = cells[start : start + width]
                return cells if isinstance(expr.type, types.Array) else cells[0]
            case n.Element():
                items = self(expr.base)
                return items[self._position(expr.index, len(items))]
            case n.Field():
                return self(expr.base)[expr.position]
            case n.Convert():
                return types.convert(self(expr.operand), expr.type)
            case n.Negate():
                return _in_range(-self(expr.operand))
            case n.Not():
                return not self(expr.operand)
            case n.Arithmetic():
                return _in_range(OPERATORS[expr.op](self(expr.left), self(expr.right)))
            case n.Compare():
                left = self(expr.operands[0])
                for op, operand in zip(expr.ops, expr.operands[1:], strict=True):
                    if not OPERATORS[op](left, left := self(operand)):
                        return False
                return True
            case n.Logic():
                return (all if expr.op == "and" else any)(self(item) for item in expr.operands)
            case n.Conditional():
                holding = (i for i, condition in enumerate(expr.conditions) if self(condition))
                return self(expr.values[next(holding, -1)])
            case n.Build():
                return tuple(self(item) for item in expr.items)
            case n.Length() if isinstance(expr.of.type, types.Array):
                return expr.of.type.shape[0]
            case n.Length():
                return len(self(expr.of))
            case n.Find():
                return self._find(expr)
            case n.Construct():
                return tuple(self._arguments(expr))
            case n.Call() if expr.site is None:
                return expr.builtin.code(*self._arguments(expr))
            case n.Invoke():
                keys = (parameter.key for parameter in expr.function.parameters)
                bound = dict(zip(keys, self._arguments(expr), strict=True))
                return replace(self, locals=bound)(expr.function.body)
        raise NotConstant

    def _arguments(self, expr: n.Applied) -> list[Any]:
        values = [self(arg) for arg in expr.args]
        return [values[position] for position in expr.order]

    def _position(self, index: n.Expr, size: int) -> int:
        position: int = self(index)
        if not 0 <= position < size:
            raise Failure(say.BAD_INDEX, index=position, size=size)
        return position

    def _find(self, expr: n.Find) -> int:
        items, wanted = self(expr.within), [self(value) for value in expr.values]
        found = ([item[f] for f in expr.fields] or [item] for item in items)
        return next((i for i, values in enumerate(found) if values == wanted), -1)


def _in_range(value: Any) -> Any:
    return checked(value) if isinstance(value, int) else value
