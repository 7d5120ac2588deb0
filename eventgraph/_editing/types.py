"""The type of each name of a model, in words."""

from __future__ import annotations

from .._diagnostics.phrases import show
from .._lowering.outline import owner_of
from .._model import nodes as n
from .._model import types
from .._model.effects import reach
from .._model.program import Instance
from .._syntax.tree import walk


def types_of(instance: Instance) -> dict[tuple[str, str], str]:
    """What belongs to a part is known by its own name alone."""
    program, found = instance.program, dict[tuple[str, str], str]()
    for name, each in (*program.params.items(), *program.variables.items()):
        of = "tally" if name in program.tallies else str(each.cell)
        found.setdefault(("", _own(name)), of + "".join(f"[{size}]" for size in each.shape))
    for name, each in program.params.items():
        if types.is_number(each.cell) and not each.split:
            value = types.plain(instance.params[name], each.type)
            found["", _own(name)] = f"{each.cell}, {show(value)}"
    found |= {("output", _own(name)): str(each.type) for name, each in program.outputs.items()}
    parts = reach(*program.event_list, *program.rules, *program.outputs.values())
    functions = dict.fromkeys(each.function for each in parts if isinstance(each, n.Invoke))
    for function in functions:
        found.setdefault(("", _own(function.name)), f"gives {function.body.type}")
    roots = [(each.name, (each,)) for each in program.event_list]
    for name, nodes in (*roots, *((f.name, (*f.parameters, f.body)) for f in functions)):
        owner = _own(owner_of(name))
        for local in (each for each in walk(*nodes) if isinstance(each, n.Local) and each.name):
            found.setdefault((owner, local.name), str(local.type))
            found.setdefault((local.span.source.name, f"{local.span.start}"), str(local.type))
    return found


def _own(name: str) -> str:
    return name.partition("(")[0].rpartition(".")[2]
