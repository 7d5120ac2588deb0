"""How the params and `stop at` are worked out. The typed model keeps only their values."""

from __future__ import annotations

from collections.abc import Mapping

from ..._model.operators import OPERATORS
from ..._model.program import Instance
from ..._syntax import tree


class Formulas:
    """The params that are plain arithmetic on others, and that `--set` has not replaced."""

    def __init__(self, instance: Instance) -> None:
        self._params = instance.params
        self.of: dict[str, tree.Expr] = {}
        """By the name of a param, or by `stop at` or `warmup`."""
        for each in instance.program.written.declarations:
            if isinstance(each, tree.Definition) and each.keyword == "param":
                name, value = each.name.name, self._value(each.value, self._params)
                computed = any(isinstance(part, tree.Name) for part in tree.walk(each.value))
                if computed and value is not None and value == self._params[name]:
                    self.of[name] = each.value
            elif isinstance(each, tree.Rule) and each.keyword in ("stop at", "warmup"):
                self.of[each.keyword] = each.value

    def roots(self, name: str) -> set[str]:
        """Return the params that settle this one, and are themselves given outright."""
        pending, seen = [name], {name}
        while pending:
            if formula := self.of.get(pending.pop()):
                names = {p.name for p in tree.walk(formula) if isinstance(p, tree.Name)} - seen
                seen |= names
                pending += names
        return seen - self.of.keys()

    def supposing(self, root: str, value: float) -> Mapping[str, object]:
        """Return the params and the two times as they would be if one param had another value."""
        values: dict[str, object] = {**self._params, root: value}
        for _ in range(len(self.of)):  # formulas come in any order
            new = {name: self._value(formula, values) for name, formula in self.of.items()}
            if new.items() <= values.items():
                break
            values |= new
        return values

    def _value(self, expr: tree.Expr, values: Mapping[str, object]) -> float | None:
        match expr:
            case tree.Literal(value=int() | float()):
                return float(expr.value)
            case tree.Name() if isinstance(value := values.get(expr.name), int | float):
                return float(value)
            case tree.Binary(op="+" | "-" | "*" | "/" | "//"):
                left, right = self._value(expr.left, values), self._value(expr.right, values)
                if left is not None and right is not None and (right or "/" not in expr.op):
                    return float(OPERATORS[expr.op](left, right))
        return None
