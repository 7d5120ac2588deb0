"""Finds the declarations whose values come from a data file, or are computed from one.

It goes by names alone, so a local that is named like such a param counts as well. That can only
hide too much, never too little.
"""

import unicodedata
from collections.abc import Collection, Iterable

from .._diagnostics.source import Source
from .._syntax import tree
from .._syntax.parser import parse_expression
from .blueprint import Settings
from .parts import declared_name
from .program import Program

_READERS = ("csv", "excel")


def computed_from_data(program: Program, settings: Settings, given: Collection[str]) -> set[str]:
    """Return their names. A rule such as `stop at` goes by its keyword.

    `given` names the settings whose values are data themselves.
    """
    uses: dict[str, set[str]] = {}
    for each in program.written.declarations:
        name = each.name.name if isinstance(each, tree.Named) else each.keyword
        uses.setdefault(name, set()).update(_names_in(each))
    found = {*_READERS, *given}
    while True:
        reached = {name for name, used in uses.items() if not used.isdisjoint(found)}
        for key, value in settings.items():
            if key in given or mentions(value, found):
                reached.update(_set_by(key, uses))
        if reached <= found:
            return found
        found |= reached


def mentions(setting: object, names: Iterable[str]) -> bool:
    """Say whether a setting is an expression with one of these names in it.

    It can name a part's param without the part, so only what follows the last dot is compared.
    """
    if not isinstance(setting, str):
        return False
    written = _names_in(parse_expression(Source("--set", setting, is_setting=True)))
    return any(name.rpartition(".")[2] in written for name in names)


def possible_copies(program: Program, data: Collection[str]) -> set[str]:
    """Return the states that are given values from elsewhere, as in `last = patient.number`.

    A state that only counts, adds up or takes constants is not among them.
    """
    declarations = program.written.declarations
    constants = set(program.params).difference(data)
    for declaration in declarations:
        if isinstance(declaration, tree.Enum):
            constants |= _names_in(declaration)
    found = set()
    for each in tree.walk(*declarations):
        if isinstance(each, tree.Assign) and not each.op:
            root, used = tree.root_of(each.target)[0], _names_in(each.value)
            if isinstance(root, tree.Name) and root.name not in used and not used <= constants:
                found.add(root.name)
    return found


def _names_in(node: tree.Node) -> set[str]:
    return {each.name for each in tree.walk(node) if isinstance(each, tree.Name)}


def _set_by(key: str, declared: Iterable[str]) -> list[str]:
    """Return the params that a setting such as `desk.servers` or `desk[1].servers` may change."""
    wanted = declared_name(unicodedata.normalize("NFC", key))
    return [name for name in declared if declared_name(name) == wanted]
