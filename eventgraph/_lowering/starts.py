"""The `Run` of each part becomes the beginning of the model's own.

    event Run { begin cut.Run; a }         event Run { region { b }; a }
    event cut.Run { b }

This follows the cutting of processes into steps, since a part's `Run` may be one.
"""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import Any

from .._syntax import tree
from . import core, exits
from .rewriting import Context, declared_in, in_scope, mapped


def begun(
    context: Context,
    declarations: Sequence[tree.Declaration],
    is_sketch: bool,
    kept: Container[str] = (),
) -> list[tree.Declaration]:
    """A part's `Run` stays an event only in a diagram, if it is `kept`, or if others name it."""
    declared, inlined = declared_in(declarations), set[str]()

    def written_out(node: Any, key: str = "") -> Any:
        if not isinstance(node, core.Begin):
            return node if isinstance(node, tree.Expr) else mapped(node, written_out)
        if is_sketch:
            return tree.Edge(**vars(node))
        inlined.add(node.target.name)
        event = in_scope(declared[node.target.name], context.fresh())
        pairs = zip(event.parameters, node.arguments or (), strict=True)
        binds = (core.Bind(x.span, x.value, p.name, None, p.name.name) for p, x in pairs)
        body = tree.Block(event.body.span, (*binds, *exits.event(context, event).body.statements))
        return core.Region(node.span, 0, body, node.target.name)

    found = [written_out(each) if each is declared.get("Run") else each for each in declarations]
    if not (inlined := {each for each in inlined if each not in kept}):
        return found
    own = {declared[name].name for name in inlined}
    inlined -= {p.name for p in tree.walk(*found) if isinstance(p, tree.Name) and p not in own}
    return [e for e in found if not (isinstance(e, tree.Event) and e.name.name in inlined)]
