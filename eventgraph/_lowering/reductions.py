"""Whatever goes through values to give one becomes a loop: generators, `in` and `truncate`.

count(q > 0 for q in Q)        { let total = 0; for q in Q { if q > 0 { total += 1 } }; total }
"""

from __future__ import annotations

from dataclasses import replace

from .. import _limits
from .._diagnostics.catalogue import meaning as say
from .._diagnostics.catalogue import running as say_running
from .._diagnostics.errors import ModelError
from .._diagnostics.phrases import listing, suggest
from .._syntax import tree
from .._syntax.arguments import bind
from . import core, exits
from .rewriting import Pass, Rewritten
from .templates import Turns, filled

# An undefined value wins, as it does among the values of a table.
_BETTER = "not found or (best == best and not value {worse} best)"
_EXTREME = f"""
    let best = UNSET; let found = false
    while TURNS {{{{
        let value = NUMBER
        if {_BETTER} {{{{ best = value; found = true }}}}
    }}}}
    if not found {{{{ EMPTY }}}}
    return best
"""
_PLACE = f"""
    let best = UNSET; let found = false; let chosen = NOBODY; let position = -1
    while LOOP {{{{
        position += 1
        while FILTERS {{{{
            let value = NUMBER
            if {_BETTER} {{{{ best = value; found = true; chosen = {{answer}} }}}}
        }}}}
    }}}}
    return chosen
"""
_TEMPLATES = {
    "sum": "let total = 0; while TURNS { total += NUMBER }; return total",
    "count": "let total = 0; while TURNS { if TEST { total += 1 } }; return total",
    "mean": """
        let total = 0.0; let size = 0
        while TURNS { total += NUMBER; size += 1 }
        if size == 0 { EMPTY }
        return total / size
    """,
    "min": _EXTREME.format(worse=">="),
    "max": _EXTREME.format(worse="<="),
    "argmin": _PLACE.format(worse=">=", answer="ANSWER"),
    "argmax": _PLACE.format(worse="<=", answer="ANSWER"),
    "any": "while TURNS { if TEST { return true } }; return false",
    "all": "while TURNS { if not TEST { return false } }; return true",
    "next": "while TURNS { return ITEM }; EMPTY",
}
_WITH_DEFAULT = ("min", "max", "mean", "next")
_OF_RANGES = ("choice", "cycle", "sequence", "sum", "min", "max", "mean", "len")
NAMES = (*_TEMPLATES, "truncate", "range")
_OF_TESTS = ("count", "any", "all")
_IN = "let sought = ITEM; for item in VALUES { if item == sought { return FOUND } }; return MISSED"
_CHOICE = """
    let chosen = UNSET; let size = 0
    while TURNS { size += 1; if DRAW * size < 1 { chosen = ITEM } }
    if size == 0 { EMPTY }
    return chosen
"""
_TRUNCATE = f"""
    let low = LOW; let high = HIGH; let tries = 0
    while low <= high and tries < {_limits.TRUNCATE_TRIES} {{
        let value = DRAW
        if low <= value <= high {{ return value }}
        tries += 1
    }}
    if tries == 0 {{ BACKWARDS }}
    NEVER
"""


class Reductions(Pass):
    def rewrite(self, node: tree.Node) -> Rewritten:
        try:
            if isinstance(node, tree.Membership):
                return self._membership(node)
            if isinstance(node, tree.Call) and isinstance(node.callee, tree.Name):
                return self._call(node, node.callee)
        except ModelError as error:
            return core.Mistake(node.span, error.diagnostics[0])
        return node

    def _call(self, node: tree.Call, callee: tree.Name) -> tree.Expr:
        name, first = callee.name, next((each.value for each in node.arguments), None)
        is_filtered = isinstance(first, tree.Comprehension) and (
            isinstance(first, tree.Generator) or not isinstance(first.turns[-1], tree.Loop)
        )
        if is_filtered and self.is_builtin(callee, "choice") and len(node.arguments) == 1:
            assert isinstance(first, tree.Comprehension)
            return self._choice(node, first)
        is_range = isinstance(first, tree.Call) and self.is_builtin(first.callee, "range")
        if first and is_range and self.is_builtin(callee, *_OF_RANGES):
            number = self.context.hidden(first, "number")
            table = tree.Comprehension(first.span, (tree.Loop(first.span, first, number),), number)
            arguments = replace(node.arguments[0], value=table), *node.arguments[1:]
            return self._call(replace(node, arguments=arguments), callee)
        if isinstance(first, tree.Generator):  # then no name of the modeller's can be meant
            return self._reduction(node, name, first)
        if self.is_builtin(callee, "truncate"):
            return self._truncate(node)
        if not self.is_builtin(callee, *_TEMPLATES, "len"):
            return node
        if isinstance(first, tree.Comprehension) and not name.startswith("arg"):
            if name == "len" and len(node.arguments) == 1:
                each = tree.Generator(first.span, first.turns, tree.Literal(first.span, True))
                return self._reduction(node, "count", each)
            if name != "len" and not isinstance(first.value, tree.Table | tree.Comprehension):
                return self._reduction(node, name, first)
        if name in _OF_TESTS and first and len(node.arguments) == 1:
            item = self.context.hidden(first, "item")
            loop = tree.Loop(first.span, self._values(first, f"what `{name}` is given"), item)
            return self._reduction(node, name, tree.Generator(first.span, (loop,), item))
        if name in (*_OF_TESTS, "next"):
            form = "`next(x for x in line if x > 0, -1)`" if name == "next" else ""
            forms = form or f"`{name}(q > 0 for q in Q)`"
            raise ModelError(say.NO_FORM.at(node.span, name=name, forms=forms))
        return node

    def _reduction(self, node: tree.Call, name: str, each: tree.Comprehension) -> tree.Expr:
        if name not in _TEMPLATES:
            hint = (
                f"put it in `[ ]` to make a table; without, it goes in {listing(_TEMPLATES, 'or')}"
            )
            hint = "write `count(true for ...)`" if name == "len" else hint
            raise ModelError(
                say.STRAY_GENERATOR.at(each.span, hint=suggest(name, _TEMPLATES, hint))
            )
        has_default = name in _WITH_DEFAULT and len(node.arguments) > 1
        bind(name, node.span, node.arguments, ["values", *["default"] * has_default])
        if has_default and name != "next" and not node.arguments[1].name:
            forms = f"`default = ...` for when there are no values, or `{name}({name}(...), x)`"
            raise ModelError(say.NO_FORM.at(node.span, name=name, forms=forms))
        value, what = each.value, f"what `{name}` is given"
        parts: dict[str, tree.Node | Turns] = {
            "TURNS": each.turns,
            "NUMBER": core.Expect(value.span, value, "number", what),
            "TEST": core.Expect(value.span, value, "bool", what, _how_to_test(name, each)),
            "ITEM": core.Expect(value.span, value, "single", what),
            "EMPTY": self._when_empty(node, name, has_default),
        }
        template = _TEMPLATES[name]
        if name.startswith("arg"):
            loop, *filters = each.turns
            assert isinstance(loop, tree.Loop)
            if extra := next((turn for turn in filters if isinstance(turn, tree.Loop)), None):
                raise ModelError(say.ONE_LOOP.at(extra.span, name=name))
            parts |= {"LOOP": (loop,), "FILTERS": tuple(filters), "ANSWER": loop.variable}
            parts["NOBODY"] = core.Unset(node.span, -1)
            template = (
                template if self._counts(loop.over) else template.replace("ANSWER", "position")
            )
        return self._value(node, name, template, parts)

    def _choice(self, node: tree.Call, each: tree.Comprehension) -> tree.Expr:
        """Each value replaces the one chosen so far with just the chance that keeps them equal."""
        uniform = self.context.hidden(node.callee, "uniform")  # so it has the generator of `choice`
        words = {"name": "choice", "needed": "at least one value"}
        parts: dict[str, tree.Node | Turns] = {
            "TURNS": each.turns,
            "DRAW": replace(node, callee=uniform, arguments=()),
            "ITEM": core.Expect(each.value.span, each.value, "single", "what `choice` is given"),
            "EMPTY": core.Fail(node.span, say_running.BAD_PARAMETER, words),
        }
        return self._value(node, "choice", _CHOICE, parts)

    def _when_empty(self, node: tree.Call, name: str, has_default: bool) -> tree.Statement:
        if has_default:
            default = node.arguments[1].value
            kind = core.Expect(default.span, default, "single", "the default")
            return tree.Return(default.span, kind)
        return core.Fail(node.span, say_running.NO_TURNS, {"name": name})

    def _membership(self, node: tree.Membership) -> tree.Expr:
        parts = {
            "ITEM": core.Expect(node.item.span, node.item, "single", "what is sought"),
            "VALUES": self._values(node.within, "what follows `in`"),
            "FOUND": tree.Literal(node.span, not node.negated),
            "MISSED": tree.Literal(node.span, node.negated),
        }
        return self._value(node, "in", _IN, dict(parts))

    def _truncate(self, node: tree.Call) -> tree.Expr:
        order = bind("truncate", node.span, node.arguments, ["draw", "low", "high"])
        draw, low, high = (node.arguments[position].value for position in order)
        parts = {
            "DRAW": core.Expect(draw.span, draw, "draw", "what `truncate` draws again"),
            "LOW": core.Expect(low.span, low, "number", "`low` of `truncate`"),
            "HIGH": core.Expect(high.span, high, "number", "`high` of `truncate`"),
            "BACKWARDS": core.Fail(
                node.span, say_running.BAD_PARAMETER, {"name": "truncate", "needed": "low <= high"}
            ),
            "NEVER": core.Fail(
                node.span, say_running.NEVER_WITHIN, {"tries": _limits.TRUNCATE_TRIES}
            ),
        }
        return self._value(node, "truncate", _TRUNCATE, dict(parts))

    def _value(
        self, node: tree.Node, name: str, template: str, parts: dict[str, tree.Node | Turns]
    ) -> tree.Expr:
        return exits.computed(self.context, filled(self.context, template, node.span, parts), name)

    def _counts(self, over: tree.Expr) -> bool:
        """Say whether a loop goes through a range or an enum."""
        if isinstance(over, tree.Call):
            return self.is_builtin(over.callee, "range")
        return isinstance(self.declaration(over), tree.Enum)

    def _values(self, over: tree.Expr, what: str) -> tree.Expr:
        return over if self._counts(over) else core.Expect(over.span, over, "collection", what)


def _how_to_test(name: str, each: tree.Comprehension) -> str:
    turns = each.turns[0].span.to(each.turns[-1].span).text
    if name == "count" and turns.startswith("for"):
        return f"`count` counts what is true: compare it, or write `count(true {turns})`"
    return f"write a test of each value, as in `{name}(q > 0 for q in Q)`"
