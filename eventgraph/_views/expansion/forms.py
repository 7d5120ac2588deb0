"""Says in the language what lowering says with forms of its own. That takes the checker's types."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..._diagnostics.source import Span
from ..._lowering import core
from ..._lowering.processes.survey import locals_in
from ..._lowering.rewriting import Context, Pass, Rewritten, mapped
from ..._model import types
from ..._model.checker.symbols import Symbols
from ..._syntax import tree
from .printer import Remarked


class Spelling(Pass):
    """Leaves only regions and their exits."""

    def __init__(self, context: Context, symbols: Symbols) -> None:
        super().__init__(context)
        self._symbols = symbols

    def rewrite(self, node: tree.Node) -> Rewritten:
        span = node.span
        match node:
            case core.Expect():
                return node.value
            case core.ForElement() if span in self._symbols.tabled:
                return tree.Index(span, node.value, node.index)
            case core.ForElement():
                return node.value
            case core.Fail():
                remark = node.entry.message.format(**node.words)
                return Remarked(span, tree.Assert(span, tree.Literal(span, False)), remark)
            case core.Bind():
                return tree.Let(span, node.name, node.annotation, node.value) if node.name else []
            case tree.Let(value=core.Unset()):
                of = self._type(node.name)
                return replace(node, value=_zero(span, of))
            case tree.Parameter(name=core.Lasting()) if not node.annotation:
                of = self._type(node.name)
                annotation = tree.TypeName(span, tree.Name(span, str(of)), None)
                return replace(
                    node, annotation=annotation, default=node.default and _zero(span, of)
                )
        return node

    def _type(self, local: tree.Name) -> types.Type:
        found = self._symbols.type_of_local(local)
        return types.INT if found == types.UNKNOWN else found


def _zero(span: Span, of: types.Type) -> tree.Expr:
    if isinstance(of, types.Enum):
        return tree.Attribute(span, tree.Name(span, of.name), tree.Name(span, of.members[0]))
    if isinstance(of, types.Entity):
        fields = (tree.Argument(span, None, _zero(span, each)) for each in of.field_types)
        return tree.Call(span, tree.Name(span, of.name), tuple(fields))
    return tree.Literal(span, types.zero(of))


def with_shared_sequences(context: Context, nodes: Sequence[tree.Declaration]) -> list[Any]:
    """A `sequence` or `cycle` that stands in several steps is still one, and so gets a func."""
    calls: dict[Span, list[tree.Call]] = defaultdict(list)
    for part in (each for each in tree.walk(*nodes) if isinstance(each, tree.Call)):
        if Pass(context).is_builtin(part.callee, "sequence", "cycle"):
            calls[part.span].append(part)
    names = {span: f"#next.{i}" for i, (span, own) in enumerate(calls.items(), 1) if own[1:]}

    def called(node: Any, key: str = "") -> Any:
        if not (isinstance(node, tree.Call) and node.span in names):
            return mapped(node, called)
        given = (tree.Argument(node.span, None, each) for each in locals_in(node))
        return tree.Call(node.span, tree.Name(node.span, names[node.span]), tuple(given))

    def func(call: tree.Call, span: Span) -> tree.Declaration:
        parameters = tuple(tree.Parameter(span, each, None) for each in locals_in(call))
        return tree.Definition(span, "func", tree.Name(span, names[span]), parameters, call)

    return [*map(called, nodes), *(func(calls[span][0], span.made) for span in names)]
