"""Checks every declaration of a model, and assembles the typed result."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

from ..._diagnostics.catalogue import inputs as say_inputs
from ..._diagnostics.catalogue import meaning as say
from ..._diagnostics.diagnostic import Diagnostic
from ..._diagnostics.errors import ModelError, UsageError
from ..._diagnostics.phrases import closest, listing, suggest
from ..._syntax import tree
from ..._syntax.comments import SlashComments
from .. import nodes as n
from ..data.files import DataFiles
from ..effects import reach
from ..program import Instance, Program, Variable
from ..types import FLOAT, INT, NOTHING, UNKNOWN, List
from . import events, values
from .data_calls import data_remarks
from .expressions import Typer
from .scope import PLACES
from .symbols import Symbols

_UNASKED_CELLS = 10_000  # a larger array gets time statistics only if the model reads them
_ONCE = ("model", "stop at", "warmup", "resolution")


def check(
    file: tree.File, name: str, settings: Mapping[str, tree.Expr], data: DataFiles
) -> Instance:
    """Return the typed model with these settings, or raise ModelError with all of its errors."""
    return _Checker(file, settings, data).run(name)


class _Checker:
    def __init__(self, file: tree.File, settings: Mapping[str, tree.Expr], data: DataFiles) -> None:
        self.file = file
        self.early: list[Diagnostic] = []
        self.once: dict[str, tree.Declaration] = {}
        self.events: dict[str, n.Event] = {}
        self.rules: dict[tree.Declaration, n.Expr] = {}
        self.times: dict[str, float] = {}
        self._comments = SlashComments(file, settings)
        self.symbols = Symbols(*self._declare(), settings, data)

    def run(self, name: str) -> Instance:
        symbols, inference = self.symbols, self.symbols.inference
        self._check_settings()
        if symbols.keyword("Run") != "event":
            self.early.append(self._no_run())
        for declaration in self.file.declarations:
            inference.require(partial(self._declaration, declaration))
        inference.settle()
        if not self.early and not inference.diagnostics():
            self._default_parameters()
        self._raise([*self.early, *map(self._comments.explained, inference.diagnostics())])
        named = self.once.get("model")
        program = self._program(named.name.name if isinstance(named, tree.Named) else name)
        params = {key: symbols.param(symbols.declared[key].name)[1] for key in program.params}
        initial = {key: symbols.initial(symbols.declared[key].name) for key in program.states}
        code = reach(*program.event_list, *program.rules, *program.outputs.values())
        remarks = *data_remarks(symbols.data_calls, code), *self._comments.warnings()
        return values.instance(program, params, initial, self.times, remarks)

    def _declare(self) -> tuple[dict[str, tree.Named], dict[str, tree.Definition]]:
        """Outputs have names of their own, so that `output wait = wait.mean` is allowed."""
        declared: dict[str, tree.Named] = {}
        outputs: dict[str, tree.Definition] = {}
        for each in self.file.declarations:
            if each.keyword in _ONCE:
                if (first := self.once.setdefault(each.keyword, each)) is not each:
                    rule, line = each.keyword, first.span.line
                    self.early.append(say.DUPLICATE_RULE.at(each.span, rule=rule, line=line))
            elif isinstance(each, tree.Named):
                name = each.name.name
                if isinstance(each, tree.Definition) and each.keyword == "output":
                    first = outputs.setdefault(name, each)
                else:
                    first = declared.setdefault(name, each)
                if first is not each:
                    line = first.span.line
                    self.early.append(say.DUPLICATE.at(each.name.span, name=name, line=line))
        return declared, outputs

    def _check_settings(self) -> None:
        symbols = self.symbols
        settable = [
            name for name in symbols.declared if symbols.keyword(name) in ("param", "stream")
        ]
        for name in symbols.settings:
            if name in symbols.declared and name not in settable:
                raise UsageError(
                    say_inputs.NOT_SETTABLE.at(None, name=name, kind=symbols.kind(name))
                )
            if name not in settable:
                hint = suggest(name, settable, f"it has {listing(settable) or 'none'}")
                raise UsageError(say_inputs.UNKNOWN_SETTING.at(None, name=name, hint=hint))

    def _no_run(self) -> Diagnostic:
        known = {e.name.name: e for e in self.file.declarations if isinstance(e, tree.Event)}
        if meant := closest("Run", known) or next((e for e in known if e.lower() == "init"), None):
            return say.NO_RUN.at(known[meant].name.span, hint=f"rename `{meant}` to `Run`")
        first = next(iter(known.values()), None)
        hint = f"add one: `event Run {{ schedule {first.name.name if first else 'Arrive'} }}`"
        return say.NO_RUN.at(first.name.span if first else self.file.span, hint=hint)

    def _declaration(self, node: tree.Declaration) -> None:
        symbols = self.symbols
        match node:
            case tree.Event() if symbols.declared[node.name.name] is node:
                self.events[node.name.name] = events.event(symbols, node)
            case tree.Rule():
                self._rule(node)
            case tree.AllowTie():
                for name in node.events:
                    events.find_event(symbols, name)
            case tree.Definition(keyword="output"):
                symbols.output(node.name)
            case tree.Named() if symbols.declared.get(node.name.name) is not node:
                pass
            case tree.Definition(keyword="param"):
                symbols.param(node.name)
            case tree.Definition():
                for annotation in filter(None, (each.annotation for each in node.parameters)):
                    symbols.resolve(annotation, List)
                symbols.function(node.name, (UNKNOWN,) * len(node.parameters))
            case tree.State():
                symbols.state(node.name)
            case tree.Tally():
                symbols.shape(node.name)
            case tree.Entity():
                symbols.entity(node.name)

    def _rule(self, node: tree.Rule) -> None:
        scope = Typer(self.symbols, node, node.keyword, PLACES[node.keyword])
        if node.keyword in _ONCE:
            expr = scope.as_type(scope.value(node.value), FLOAT, f"`{node.keyword}`")
            self.times[node.keyword] = values.time(node.keyword, expr, self.symbols.constant(expr))
        else:
            self.rules[node] = scope.condition(node.value)

    def _default_parameters(self) -> None:
        """Make ints of the parameters that no edge gives a value, sources before their targets."""
        scheduled = {edge.target for event in self.events.values() for edge in event.edges}
        declared = [each for each in self.file.declarations if isinstance(each, tree.Event)]
        for event in sorted(declared, key=lambda each: each.name.name in scheduled):
            for parameter in event.parameters:
                if (slot := self.symbols.slot(parameter.name, None)).type == UNKNOWN:
                    self.symbols.inference.widen(slot, INT, None)
            self.symbols.inference.settle()

    def _raise(self, diagnostics: list[Diagnostic]) -> None:
        # A func is checked once for each set of argument types, so a place can be blamed twice.
        distinct = {(each.line, each.column, each.file, each.code): each for each in diagnostics}
        found = sorted(distinct.values(), key=lambda each: (each.line or 0, each.column or 0))
        if any(each.file != self.file.span.source.name for each in found) or any(
            each.code == say_inputs.UNREADABLE.code for each in found
        ):
            raise UsageError(*found)
        if found:
            raise ModelError(*found)

    def _program(self, name: str) -> Program:
        symbols = self.symbols

        def of(keyword: str) -> list[tree.Name]:
            return [each.name for each in symbols.declared.values() if each.keyword == keyword]

        def rules(keyword: str) -> tuple[n.Expr, ...]:
            return tuple(self.rules[r] for r in self.file.declarations if r.keyword == keyword)

        params = {p.name: Variable(p.name, p.span, symbols.param(p)[0]) for p in of("param")}
        states = {s.name: symbols.state(s) for s in of("state")}
        tallies = {t.name: Variable(t.name, t.span, NOTHING, symbols.shape(t)) for t in of("tally")}
        tracks = {track.name: symbols.function(track).function for track in of("track")}
        outputs = {key: symbols.output(each.name) for key, each in symbols.outputs.items()}
        roots = [*self.events.values(), *self.rules.values(), *outputs.values()]
        code = list(reach(*roots, *(track.body for track in tracks.values())))
        timed = {node.name for node in code if isinstance(node, n.TimeStatistic)} | set(tracks)
        timed |= {
            key
            for key, state in states.items()
            if state.has_level
            and (not state.shape or (not outputs and state.size <= _UNASKED_CELLS))
        }
        streams = {stream.name: symbols.function(stream).function for stream in of("stream")}
        return Program(
            name=name,
            source=self.file.span.source,
            params=params,
            states=states,
            tallies=tallies,
            streams=streams,
            tracks=tracks,
            events={event.name: self.events[event.name] for event in of("event")},
            invariants=rules("invariant"),
            stop_conditions=rules("stop when"),
            outputs=outputs,
            allowed_ties=frozenset(
                frozenset(event.name for event in each.events)
                for each in self.file.declarations
                if isinstance(each, tree.AllowTie)
            ),
            has_resolution="resolution" in self.times,
            sites=tuple({c.site: 0 for c in code if isinstance(c, n.Call | n.More) and c.site}),
            timed=frozenset(timed),
            sampled=frozenset(
                node.tally.name
                for node in code
                if isinstance(node, n.TallyStatistic) and node.probability
            ),
            unused=tuple(
                each.span
                for each in (*of("param"), *of("stream"), *of("func"))
                if each.name not in symbols.used
            ),
            signature=(
                self.file.span.source,
                tuple(symbols.settings[key].span for key in streams if key in symbols.settings),
                tuple(
                    each.type for each in (*params.values(), *states.values(), *tallies.values())
                ),
                frozenset(symbols.decisions.items()),
            ),
        )
