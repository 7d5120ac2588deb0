"""What each name of a model stands for, worked out when it is first needed."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ... import _limits
from ..._diagnostics.catalogue import meaning as say
from ..._diagnostics.catalogue import syntax as say_syntax
from ..._diagnostics.errors import ModelError
from ..._diagnostics.phrases import show, suggest
from ..._diagnostics.source import Span
from ..._syntax import tree
from .. import nodes as n
from .. import types
from ..constants import Evaluator, NotConstant
from ..data.files import DataFiles
from ..library import BUILTINS
from ..program import Variable
from ..types import FLOAT, INT, SCALARS, UNKNOWN, Type
from .data_calls import DataCall
from .expressions import Typer
from .inference import Inference, Slot, Unusable
from .scope import CONSTANT, PLACES, Binding, Use

_FOREIGN_TYPES = {"double": "float", "real": "float", "number": "float", "integer": "int"}
_FOREIGN_TYPES |= {"boolean": "bool", "queue": "list", "array": "list"}


@dataclass(frozen=True)
class Callee:
    function: n.Function
    uses: Use
    depth: int
    size: int
    """Nodes, with those of the functions that it calls counted at every call."""


class Symbols:
    """Each method raises ModelError if what it is asked about has an error."""

    def __init__(
        self,
        declared: Mapping[str, tree.Named],
        outputs: Mapping[str, tree.Definition],
        settings: Mapping[str, tree.Expr],
        data: DataFiles,
    ) -> None:
        self.declared = declared
        self.outputs = outputs
        self.settings = settings
        self.data = data
        self.inference = Inference()
        self.state_slots: dict[str, Slot] = {}
        self.data_calls: dict[Span, DataCall] = {}
        self.used: set[str] = set()
        self.decisions: dict[Span, object] = {}
        """Whatever else in the program followed from the value of a param, or from data."""
        self._local_slots: dict[tree.Name, Slot] = {}
        self._callees: dict[n.Function, Callee] = {}
        self._sites: dict[str, dict[tree.Node, int]] = {}
        self._sizes: dict[int, tuple[object, int]] = {}
        self._evaluate = Evaluator(lambda name: self.param(self.declared[name].name)[1])

    def kind(self, name: str) -> str:
        """Say what a name is declared as, with its article."""
        keyword = self.declared[name].keyword if name in self.declared else "output"
        return f"{'an' if keyword[0] in 'eo' else 'a'} {keyword}"

    def keyword(self, name: str) -> str | None:
        return self.declared[name].keyword if name in self.declared else None

    def constant(self, expr: n.Expr) -> Any:
        try:
            return self._evaluate(expr)
        except NotConstant:
            raise Unusable from None

    def param(self, name: tree.Name) -> tuple[Type, Any]:
        """Return a param's type and value."""

        def compute() -> tuple[Type, Any]:
            declaration = self._definition(name.name)
            scope = self._scope(declaration)
            expr = scope.value(self.settings.get(name.name, declaration.value))
            if declaration.annotation:
                needed = self.resolve(declaration.annotation, lists=types.Table)
                of = expr.type if not isinstance(needed, types.Table) else UNKNOWN
                while isinstance(of, types.Table):
                    needed, of = types.Table(needed), of.element
                expr = scope.as_type(expr, needed, f"`{name.name}`")
            value = self.constant(expr)
            if (size := self._size(value)) > _limits.TABLE_VALUES:
                values = {
                    "what": f"`{name.name}` has {size:,} values,",
                    "limit": _limits.TABLE_VALUES,
                }
                raise ModelError(say.TOO_LARGE.at(declaration.name.span, **values))
            return expr.type, value

        return self.inference.ask(("param", name.name), name.span, compute)

    def shape(self, name: tree.Name) -> tuple[int, ...]:
        """Return the sizes of a state or tally."""

        def compute() -> tuple[int, ...]:
            declaration = self.declared[name.name]
            assert isinstance(declaration, tree.State | tree.Tally)
            scope, sizes = Typer(self, declaration, name.name, CONSTANT), []
            for size in [scope.as_type(scope.value(e), INT, "a size") for e in declaration.sizes]:
                sizes.append(value := self.constant(size))
                if value < 0:
                    values = {"what": "a size", "needed": "0 or more", "value": show(value)}
                    raise ModelError(say.BAD_CONSTANT.at(size.span, **values))
            if math.prod(max(size, 1) for size in sizes) > _limits.ARRAY_CELLS:
                what = f"`{name.name}` has {' x '.join(f'{size:,}' for size in sizes)} elements,"
                raise ModelError(
                    say.TOO_LARGE.at(declaration.name.span, what=what, limit=_limits.ARRAY_CELLS)
                )
            return tuple(sizes)

        return self.inference.ask(("shape", name.name), name.span, compute)

    def state(self, name: tree.Name) -> Variable:
        """Return a state, with its type as it is known so far."""
        self.initial(name)
        cell = self.inference.read(self.state_slots[name.name])
        return Variable(name.name, self.declared[name.name].name.span, cell, self.shape(name))

    def initial(self, name: tree.Name) -> n.Expr:
        """Return a state's initial value, as written and not yet widened."""

        def compute() -> n.Expr:
            declaration = self.declared[name.name]
            assert isinstance(declaration, tree.State)
            slot = self.state_slots.setdefault(name.name, Slot(name.name))
            scope = self._scope(declaration)
            expr = scope.value(declaration.initial) if declaration.initial else None
            if declaration.annotation:
                slot.type, slot.fixed = self.resolve(declaration.annotation, types.List), True
            if declaration.rank:
                slot.type = _ranked(slot.type, declaration.rank)
            if expr is None and not slot.fixed:
                values = {"name": name.name, "written": declaration.span.text}
                raise ModelError(say.NO_INITIAL_VALUE.at(declaration.name.span, **values))
            if expr is None:
                return n.Literal(declaration.span, UNKNOWN, types.zero(slot.type))
            is_list = isinstance(slot.type, types.List)
            if isinstance(expr.type, types.Collection) and not declaration.sizes and not is_list:
                raise ModelError(say.TABLE_FOR_SCALAR.at(expr.span, name=name.name))
            single = n.Invalid(expr.span, types.innermost(expr.type))
            if is_list:
                scope.as_type(single, types.innermost(slot.type), f"an item of `{name.name}`")
            else:
                scope.give(slot, single, first=True)
            return expr

        return self.inference.ask(("state", name.name), name.span, compute)

    def entity(self, name: tree.Name) -> types.Entity:
        def compute() -> types.Entity:
            declaration = self.declared[name.name]
            assert isinstance(declaration, tree.Entity)
            scope = Typer(self, declaration, name.name, CONSTANT)
            slots = [self.slot(field.name, field.annotation) for field in declaration.fields]
            for field, slot in zip(declaration.fields, slots, strict=True):
                scope.declare(Binding(field.name, slot, "a field"))
            entity = types.Entity(
                name.name, tuple(slot.name for slot in slots), tuple(slot.type for slot in slots)
            )
            if types.width(entity) > _limits.ENTITY_FIELDS:
                values = {
                    "what": f"`{name.name}` holds {types.width(entity):,} numbers,",
                    "limit": _limits.ENTITY_FIELDS,
                }
                raise ModelError(say.TOO_LARGE.at(declaration.name.span, **values))
            return entity

        return self.inference.ask(("entity", name.name), name.span, compute)

    def resolve(
        self, written: tree.TypeName, lists: type[types.List | types.Table] | None = None
    ) -> Type:
        """Return the type that an annotation names. `lists` says what `list[...]` means here."""
        name = written.name.name
        if name == "list" and written.element and lists:
            return lists(self.resolve(written.element, lists if lists is types.Table else None))
        if not written.element and self.keyword(name) == "entity":
            return self.entity(written.name)
        if not written.element and name in SCALARS:
            return SCALARS[name]
        known = [*SCALARS, "list", *(e for e in self.declared if self.keyword(e) == "entity")]
        if name == "list" and not lists:
            hint = "only a state can be a list; for several, declare `state line[n]: list[float]`"
        elif name == "list":
            hint = "say what it holds: `list[float]`"
        elif name in known:
            hint = f"sizes follow the name: `state x[n]: {name}`"
        else:
            hint = "the types are bool, int, float, and the model's entities"
            hint = suggest(_FOREIGN_TYPES.get(name.lower(), name).upper(), known, hint)
        raise ModelError(say.UNKNOWN_TYPE.at(written.span, name=written.span.text, hint=hint))

    def slot(self, name: tree.Name, annotation: tree.TypeName | None) -> Slot:
        """Return the slot of the local that this very name declares."""
        slot = self._local_slots.setdefault(name, Slot(name.name, fixed=annotation is not None))
        try:
            slot.type = self.resolve(annotation) if annotation else slot.type
        except ModelError as error:
            self.inference.report(*error.diagnostics)
        return slot

    def function(self, name: tree.Name, arguments: tuple[Type, ...] = ()) -> Callee:
        """Return a stream or a track, or a func as it is for arguments of these types."""

        def compute() -> Callee:
            declaration = self._definition(name.name)
            scope = self._scope(declaration)
            parameters = tuple(
                scope.declare(Binding(p.name, Slot(p.name.name, given, True), "a parameter"))
                for p, given in zip(declaration.parameters, arguments, strict=True)
            )
            body = scope.value(self.settings.get(name.name, declaration.value))
            what = f"the value of `{name.name}`"
            if declaration.keyword == "track" and not types.fits(body.type, FLOAT):
                body = scope.as_type(body, FLOAT, what)
            elif declaration.keyword == "stream" and isinstance(body, n.Literal | n.ParamRef):
                hint = f"to give its values in turn, write `sequence({body.span.text})`"
                if isinstance(body.type, types.Table):
                    body = scope.fail(scope.mismatch(body, "one value", what, hint))
            elif not isinstance(body.type, types.Table):
                body = scope.single(body, what)
            function = n.Function(declaration.keyword, name.name, parameters, body)
            self._callees[function] = Callee(function, scope.uses, *self.extent(body))
            return self._callees[function]

        return self.inference.ask(("function", name.name), name.span, compute, arguments)

    def extent(self, root: tree.Node) -> tuple[int, int]:
        """Return how deep calls go under a node, and its size with every call written out."""
        depth = size = 0
        for node in tree.walk(root):
            callee = self._callees[node.function] if isinstance(node, n.Invoke) else None
            depth = max(depth, callee.depth + 1) if callee else depth
            size += callee.size if callee else 1
        if depth > _limits.DEFINITION_CHAIN:
            what, limit = "funcs call each other", _limits.DEFINITION_CHAIN
            raise ModelError(say_syntax.TOO_DEEP.at(root.span, what=what, limit=limit))
        if size > _limits.EXPANDED_SIZE:
            what = f"with every func written out, this has {size:,} operations,"
            raise ModelError(say.TOO_LARGE.at(root.span, what=what, limit=_limits.EXPANDED_SIZE))
        return depth, size

    def output(self, name: tree.Name) -> n.Expr:
        def compute() -> n.Expr:
            declaration = self.outputs[name.name]
            return self._scope(declaration).value(declaration.value)

        return self.inference.ask(("output", name.name), name.span, compute)

    def site(self, owner: tree.Node, name: str, call: tree.Call) -> n.Site:
        """Number a call among the draws of its declaration, in written order."""
        if isinstance(owner, tree.Definition) and owner.keyword == "output":
            name = f"output {name}"  # it may share its name with a stream
        elif name in self.settings:
            owner = self.settings[name]
        if name not in self._sites:
            draws = sorted(filter(self._draws, tree.walk(owner)), key=lambda d: d.span.start)
            self._sites[name] = {draw: position for position, draw in enumerate(draws)}
        return n.Site(name, self._sites[name][call])

    def _size(self, value: Any) -> int:
        """Count a table's values. Rows may be shared, so a short text can make very many."""
        if not (isinstance(value, tuple) and value):
            return 1
        if id(value) not in self._sizes:
            nested = isinstance(value[0], tuple)
            self._sizes[id(value)] = value, sum(map(self._size, value)) if nested else len(value)
        return self._sizes[id(value)][1]

    def _draws(self, node: tree.Node) -> bool:
        if not (isinstance(node, tree.Call) and isinstance(node.callee, tree.Name)):
            return False
        name = node.callee.name
        return name not in self.declared and name in BUILTINS and BUILTINS[name][0].draws

    def _definition(self, name: str) -> tree.Definition:
        declaration = self.declared[name]
        assert isinstance(declaration, tree.Definition)
        return declaration

    def _scope(self, declaration: tree.Named) -> Typer:
        return Typer(self, declaration, declaration.name.name, PLACES[declaration.keyword])


def _ranked(of: Type, field: tree.Name) -> types.List:
    if not (isinstance(of, types.List) and isinstance(entity := of.element, types.Entity)):
        raise ModelError(say.BAD_RANK.at(field.span))
    if field.name not in entity.field_names:
        hint = suggest(field.name, entity.field_names, "rank by one of its fields")
        values = {"owner": entity.name, "kind": "an entity", "name": field.name, "hint": hint}
        raise ModelError(say.UNKNOWN_MEMBER.at(field.span, **values))
    position = entity.field_names.index(field.name)
    if not types.fits(entity.field_types[position], FLOAT):
        raise ModelError(say.BAD_RANK.at(field.span))
    return types.List(entity, position)
