"""Lets the passes write what they generate as model text.

    $x          a part: text is put in as it is, and nodes take its place after parsing
    @ready      a generated declaration; `@nurse:line` is one that belongs to `nurse`
    ... # if x  a line that is kept only if that part is true; also `# if not x`

Every other name is a local of the template, a field or a built-in.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from ..._diagnostics.source import Source, Span
from ..._syntax import tree
from ..._syntax.parser import parse_model
from .. import core
from ..outline import generated
from ..rewriting import Context, mapped

_CONDITION = re.compile(r"^(.*?) *# if (not )?(\w+)$", re.MULTILINE)
_PART = re.compile(r"\$(\w+)")
_GENERATED = re.compile(r"@(?:([^\s@:]+):)?(\w+)")
_PROCEDURE = re.compile(r"^ *proc (\w+)", re.MULTILINE)


@dataclass(frozen=True)
class Code:
    """What it makes stands at the span, and is marked as made."""

    context: Context
    span: Span
    parts: Mapping[str, Any] = field(default_factory=dict)

    def at(self, span: Span | None = None, **parts: Any) -> Code:
        return Code(self.context, span or self.span, {**self.parts, **parts})

    def declarations(self, text: str, **parts: Any) -> list[tree.Declaration]:
        """`proc` declares a procedure."""
        scope, span, names = -self.context.fresh(), self.span.made, dict[str, Any]()
        text = self._spliced(text, {**self.parts, **parts}, names)
        procedures = set(_PROCEDURE.findall(text))

        def fill(node: Any, key: str = "", is_rank: bool = False) -> Any:
            name = node.value if isinstance(node, tree.Perform) else node
            if isinstance(name, tree.Name) and name.name in names:
                part = names[name.name]
                return tree.Name(span, part) if isinstance(part, str) else part
            if isinstance(node, tree.Name):
                return tree.Name(span, node.name, 0 if is_rank else scope)
            inner = mapped(node, lambda child, key: fill(child, key, is_rank or key == "rank"))
            if isinstance(node, tree.Func) and node.name.name in procedures:
                return core.Procedure(**(vars(inner) | {"span": span}))
            return replace(inner, span=span)

        return [fill(each) for each in _parsed(_PROCEDURE.sub(r"func \1", text))]

    def statements(self, text: str, **parts: Any) -> list[tree.Statement]:
        (event,) = self.declarations(f"event template {{\n{text}\n}}", **parts)
        assert isinstance(event, tree.Event)
        return list(event.body.statements)

    def value(self, text: str, **parts: Any) -> tree.Expr:
        (param,) = self.declarations(f"param template = {text}", **parts)
        assert isinstance(param, tree.Definition)
        return param.value

    def listed(self, prefix: str, nodes: Any) -> tuple[Code, list[str]]:
        """Return a code that has these as parts, and how to write each."""
        parts = {f"{prefix}{position}": each for position, each in enumerate(nodes)}
        return self.at(**parts), [f"${key}" for key in parts]

    def _spliced(self, text: str, parts: Mapping[str, Any], names: dict[str, Any]) -> str:
        def placeholder(part: object) -> str:
            names[name := f"PART{len(names)}"] = part
            return name

        def kept(line: re.Match[str]) -> str:
            return line[1] if bool(parts[line[3]]) != bool(line[2]) else ""

        def put(mark: re.Match[str]) -> str:
            part = parts[mark[1]]
            if isinstance(part, str):
                return expanded(part)
            return str(part).lower() if isinstance(part, int) else placeholder(part)

        def expanded(text: str) -> str:
            return _PART.sub(put, _CONDITION.sub(kept, text))

        return _GENERATED.sub(lambda at: placeholder(generated(at[1], at[2])), expanded(text))


def switch(cases: Mapping[int, str], on: str) -> str:
    """Return statements that do one of some things. The last needs no test."""
    *first, last = cases.items() or [(0, "")]
    tested = [f"if {on} == {number} {{\n{text}\n}}" for number, text in first]
    return " else ".join([*tested, f"{{\n{last[1]}\n}}"]) if first else last[1]


def tests(cases: Mapping[int, str], on: str) -> str:
    """Like `switch`, where none of them may apply."""
    return " else ".join(f"if {on} == {number} {{\n{text}\n}}" for number, text in cases.items())


@lru_cache(maxsize=512)
def _parsed(text: str) -> tuple[tree.Declaration, ...]:
    return parse_model(Source("template", text)).declarations
