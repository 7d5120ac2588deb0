"""Follows Lark's tables, and builds each node as soon as its rule is complete.

Lark's own loop takes over twice as long. It makes a tree that then has to be converted, and calls
a function for each level of precedence that an operand passes through unchanged.
"""

import threading
from typing import Any

from lark import Token, Tree
from lark.grammar import Rule
from lark.parse_tree_builder import ParseTreeBuilder

from .._diagnostics.source import Source
from . import tables
from .builder import Builder

_State = dict[str, Any]
"""For each symbol, the next state, or a reduction: the rule's length, its name, and what builds its
node. That is None if the rule only hands its one part on."""

_THREAD = threading.local()


class _Table:
    def __init__(self) -> None:
        parser, self.builder = tables.parser(), Builder()
        table = parser.parse_interactive("", "start").parser_state.parse_conf.parse_table
        shapes = ParseTreeBuilder(parser.rules, Tree, maybe_placeholders=True)
        builds = shapes.create_callback(self.builder)
        states: dict[int, _State] = {number: {} for number in table.states}
        steps: dict[Any, Any] = dict(states)
        for rule, build in builds.items():
            steps[rule] = len(rule.expansion), str(rule.origin.name), _unless_idle(rule, build)
        for number, state in states.items():
            state |= {symbol: steps[to] for symbol, (_, to) in table.states[number].items()}
        self.starts = {name: states[number] for name, number in table.start_states.items()}
        self.ends = {name: states[number] for name, number in table.end_states.items()}


def _unless_idle(rule: Rule, build: object) -> object:
    parts, options = rule.expansion, rule.options
    is_single = len(parts) == 1 and parts[0].name[0] != "_" and not any(options.empty_indices)
    return None if is_single and options.expand1 and not rule.alias else build


class Automaton:
    """Parses one text. A thread can use only the last that it made."""

    def __init__(self, source: Source, start: str) -> None:
        table = _THREAD.table = getattr(_THREAD, "table", None) or _Table()
        table.builder.begin(source)
        self._states, self._end = [table.starts[start]], table.ends[start]
        self.values: list[Any] = []
        """After `$END`, this holds the root."""

    def may_take(self, kind: str) -> bool:
        """Say whether the state has a step for a type of token. A later step may still fail."""
        return kind in self._states[-1]

    def take(self, token: Token) -> bool:
        """Return False if the token cannot stand here."""
        states, values, kind = self._states, self.values, token.type
        while type(step := states[-1].get(kind)) is tuple:
            size, name, build = step
            if build is None:
                states[-1] = states[-2][name]
                continue
            kept = len(values) - size
            values[kept:] = (build(values[kept:]),)
            states[kept + 1 :] = (states[kept][name],)
            if states[-1] is self._end:
                return True
        if step is None:
            return False
        states.append(step)
        values.append(token)
        return True

    def expected(self) -> set[str]:
        """Return the types of token that could be taken."""
        return set(filter(self._would_take, filter(str.isupper, self._states[-1])))

    def _would_take(self, kind: str) -> bool:
        states = list(self._states)
        while type(step := states[-1].get(kind)) is tuple:
            size, name, _ = step
            del states[len(states) - size :]
            states.append(states[-1][name])
            if states[-1] is self._end:
                return True
        return step is not None
