"""`pooled(...)` and `per_run(...)` say how the runs' values of an output are summarised.

They make no difference to a single run, so the checker is given the output without them.
"""

from __future__ import annotations

from dataclasses import replace

from .._diagnostics.catalogue import experiments as say
from .._syntax import tree
from . import core
from .rewriting import Context, Pass, Rewritten, declared_in

POOLED, PER_RUN = "pooled", "per_run"


def stated(file: tree.File) -> dict[str, tree.Name]:
    """Return the word that stands round each output that has one."""
    context = Context(declared_in(file.declarations))
    found = {}
    for each in file.declarations:
        if isinstance(each, tree.Definition) and each.keyword == "output":
            word, _ = _unwrapped(context, each.value)
            if word:
                found[each.name.name] = word
    return found


def without_readings(context: Context, node: tree.Declaration) -> tree.Declaration:
    """Take the word from round an output, and make an error of it anywhere else."""
    if isinstance(node, tree.Definition) and node.keyword == "output":
        word, value = _unwrapped(context, node.value)
        if word:
            node = replace(node, value=value)
    if any(_word_of(context, part) for part in tree.walk(node)):
        node = _Misplaced(context).visit(node)
    return node


def _unwrapped(context: Context, value: tree.Expr) -> tuple[tree.Name | None, tree.Expr]:
    if isinstance(value, core.ByNumber):  # it has an item for each part of an array
        word, item = _unwrapped(context, value.value)
        return word, replace(value, value=item)
    word = _word_of(context, value)
    if word and isinstance(value, tree.Call) and len(value.arguments) == 1:
        return word, value.arguments[0].value
    return None, value


def _word_of(context: Context, node: tree.Node) -> tree.Name | None:
    """The words are not reserved, so a declaration of the same name hides them."""
    callee = node.callee if isinstance(node, tree.Call) else None
    if not isinstance(callee, tree.Name) or callee.name in context.declared:
        return None
    return callee if callee.name in (POOLED, PER_RUN) else None


class _Misplaced(Pass):
    def rewrite(self, node: tree.Node) -> Rewritten:
        word = _word_of(self.context, node)
        if word is None:
            return node
        return core.Mistake(node.span, say.MISPLACED_READING.at(word.span, name=word.name))
