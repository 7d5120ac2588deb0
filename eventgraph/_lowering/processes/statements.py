"""What each statement of a process does in a run. The procedures that these call are written by
`resources.py`, `joint.py`, `lives.py` and `sleepers.py`."""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations
from math import inf

from ..._diagnostics.catalogue import processes as say
from ..._diagnostics.source import Span
from ..._syntax import tree
from .. import core
from ..funcs import CHANGING
from ..outline import Point, generated
from ..rewriting import in_scope
from . import edges
from .code import Code
from .flattening import Aside, Flattening, Onward, Options, Pause, Statements
from .references import Reference, enum_of
from .survey import Choice, Process, Resource, Sleep, Survey, locals_in

_START = """
let $me = @adopted                                 # if is_joined
@adopted = -1                                      # if is_joined
if $me < 0 { $enlist; $me = $newest } else { $resume }   # if is_joined
@woken = $me                                       # if is_joined
$enlist                                            # if not is_joined
let $me = $newest                                  # if not is_joined
@$p:active$own += 1                                # if counts
let $born = clock                                  # if times
"""
_END = """
@$p:time$own.add(clock - $born)                    # if times
@$p:active$own -= 1                                # if counts
@forget($me)                                       # if is_managed
@ended($me)                                        # if is_joined
"""
_TIMED = """
let $length = $delay
let $rank = $priority                               # if varies
$park
$onward
@start_timer($me, $k, $length, $rank)
"""
_WAITS = """
$park
schedule $expiry($me) after $patience priority -inf      # if has_timeout
@rest($me, $k)                                     # if is_managed
$aside
$pause
cancel $expiry($me)                                # if has_timeout
@late.discard(who = $me)                           # if is_late
@resume($me)                                       # if is_managed
"""
_JOIN = """
let $children = 0
$starts
if $children > 0 {
  @joins.push(@Join($me, $k, $children))
  $waits
}
"""


class Running(Flattening):
    def __init__(self, survey: Survey, process: Process) -> None:
        super().__init__(survey, process)
        self._born = self._new("born")
        self._spent: dict[Point, core.Lasting] = {}
        """For each handler that asks, the time that its `try` has spent in timed waits."""
        self._code = edges.code_for(survey, process).at(me=process.me, born=self._born)

    def _new(self, name: str, span: Span | None = None) -> core.Lasting:
        return core.Lasting((span or self.process.node.span).made, name, -self.context.fresh())

    def start(self) -> Statements:
        enlist = edges.enlisting(
            self.survey, self.process, [p.name for p in self.process.node.parameters]
        )
        return self._code.statements(
            _START, enlist=enlist, resume="@resume($me)" * self.process.is_managed
        )

    def end(self) -> Statements:
        body = self.process.node.body.span
        code, found = self._code.at(Span(body.source, body.end - 1, body.end)), []
        for name in self.process.seized:
            fail = core.Fail(code.span, say.STILL_HELD, {"name": name})
            found += code.statements(
                "if @$r:holds.find(who = $me) >= 0 { $fail }", r=name, fail=fail
            )
        return [*found, *code.statements(_END)]

    def ordinary(self, node: tree.Statement) -> Statements:
        if not (self.process.is_cancelled and edges.may_cancel(self.survey, self.process, node)):
            return [node]
        leave = core.Exit(node.span.made, self.process.end_of_step, 0)
        text = "if @lives.find(who = $me) < 0 { $leave }"
        return [node, *self._code.at(node.span).statements(text, leave=leave)]

    # Waiting

    def wait(self, node: tree.Wait, point: Point, options: Options) -> Statements:
        code, span, priority = (
            self._code.at(node.span, k=point.number),
            node.span.made,
            options.get("priority"),
        )
        pause, delay = (
            Pause(span, point),
            core.Expect(node.delay.span, node.delay, "number", "a delay"),
        )
        point.is_endless = isinstance(node.delay, tree.Literal) and node.delay.value == inf
        if not self.process.is_managed:
            point.parks = point.is_endless
            if point.parks:
                return [self.park(point), pause]
            lets, length = (
                self._once(delay, "length") if _acts(self.survey, node.delay) else ([], node.delay)
            )
            return [*lets, Onward(node.span, point, _clauses(length, priority)), pause]
        self.survey.timers[point] = node
        length, rank = self._new("length", span), self._new("rank", span)
        varies = bool(priority and not edges.is_fixed(self.survey, priority))
        clauses = _clauses(
            replace(length, span=node.delay.span),
            replace(rank, span=priority.span) if priority and varies else priority,
        )
        timed = code.statements(
            _TIMED,
            delay=_kept(node.delay, "a delay"),
            priority=priority and edges.finite(priority),
            varies=varies,
            length=length,
            rank=rank if varies else 0,
            park=self.park(point),
            onward=Onward(node.span, point, clauses),
        )
        return [*timed, pause, *self._resumed(code, None)]

    def _resumed(self, code: Code, own: core.Lasting | None) -> Statements:
        """Count the time of the wait that is over, for each `try` round it."""
        totals = [self._spent[p] for points in self.handlers for p in points if p in self._spent]
        code, names = code.listed("total", dict.fromkeys([*totals, *filter(None, [own])]))
        added = "".join(f"; {each} += spent" for each in names)
        return code.statements(f"let spent = @resume($me){added}" if added else "@resume($me)")

    def _once(self, value: tree.Expr, name: str) -> tuple[Statements, tree.Expr]:
        local = self._new(name, value.span)
        return [tree.Let(value.span.made, local, None, value)], replace(local, span=value.span)

    def _waits(
        self, point: Point, patience: tree.Expr | None, aside: Statements, *also: tree.Name
    ) -> Statements:
        span = point.span.made
        return self._code.at(point.span).statements(
            _WAITS,
            k=point.number,
            park=self.park(point, *also),
            has_timeout=bool(patience),
            is_late=bool(patience) and self._code.parts["late"],
            expiry=tree.Name(span, point.expiry),
            patience=patience,
            aside=aside,
            pause=Pause(span, point),
        )

    def _patience(self, options: Options) -> tuple[Statements, tree.Expr | None]:
        """It is worked out whether or not the process has to wait, so that its draws keep step."""
        if not (within := options.get("within")) or edges.is_fixed(self.survey, within):
            return [], within
        return self._once(_kept(within, "the time after `within`"), "patience")

    def give_up(self) -> Statements:
        return self._code.statements("@resume($me)  # if is_managed")

    def until(
        self, node: tree.Until, point: Point, options: Options, aside: Statements
    ) -> Statements:
        test, priority = (
            core.Expect(node.condition.span, node.condition, "until", ""),
            options.get("priority"),
        )
        read = locals_in(test)
        point.priority = priority.span.text if priority else None
        self.survey.sleeps.append(Sleep(point, test, priority, read))
        lets, patience = self._patience(options)
        code, names = self._code.at(point.span, k=point.number).listed("x", read)
        text = f"if not $test {{ @$k:sleep({', '.join(['$me', *names])}); $waits }}"
        return [
            *lets,
            *code.statements(text, test=test, waits=self._waits(point, patience, aside, *read)),
        ]

    def join(self, node: tree.Join, point: Point) -> Statements:
        children = self._new("children", node.span)
        starts = [
            s
            for each in node.children
            for s in edges.joined(self.survey, self.process, each, children)
        ]
        parts = {"starts": starts, "waits": self._waits(point, None, []), "children": children}
        return self._code.at(node.span).statements(_JOIN, k=point.number, **parts)

    # Handlers

    def enter(self, node: tree.Try, handlers: tuple[Point, ...]) -> Statements:
        asking = [
            point for point, each in zip(handlers, node.handlers, strict=True) if each.parameters
        ]
        self._spent |= dict.fromkeys(asking, total := self._new("worked", node.span))
        return self._code.statements("let $total = 0.0", total=total) if asking else []

    def handle(self, node: tree.Handler, point: Point) -> Statements:
        found = self._resumed(self._code.at(point.span), total := self._spent.get(point))
        lets = (
            tree.Let(p.span.made, p.name, p.annotation, total) for p in node.parameters if total
        )
        return [*found, *lets]

    # Resources

    def request(
        self, node: tree.Request, point: Point, options: Options, aside: Statements
    ) -> Statements:
        found: Statements = []
        can_leave = "within" in options or self._is_exposed()
        claims = [self._claim(each, found, can_leave) for each in node.claims]
        for (a, first), (b, second) in combinations(zip(node.claims, claims, strict=True), 2):
            if (resource := self.survey.resource_of(a)) is self.survey.resource_of(b):
                fail = core.Fail(b.span, say.SAME_ELEMENT, {"name": resource.outline.name})
                parts = {"a": first.parts["cell"], "b": second.parts["cell"], "fail": fail}
                found += first.statements("if $a == $b { $fail }", **parts)
        priority: object = 0
        if written := options.get("priority"):
            lets, priority = self._once(_kept(written, "a priority"), "priority")
            found += lets
        lets, patience = self._patience(options)
        code = self._code.at(
            point.span, k=point.number, priority=priority, kind=self._kind(node, claims)
        )
        code = code.at(
            preempts="preempt" in options,
            seized=isinstance(node, tree.Seize),
            level=len(self.handlers),
        )
        found += [*lets, *code.statements("@tickets += 1  # if tickets")]
        claims = [each.at(**{**code.parts, **each.parts}) for each in claims]
        resources = [self.survey.resource_of(each) for each in node.claims]
        if not resources[0].is_asked:
            self.survey.quitted[point] = resources[0].outline.name
        if any(each.varies for each in resources):
            found += code.statements("@refresh()")
        tests, also = list[tree.Expr](), list[tree.Name]()
        takes, enters, keeps = Statements(), Statements(), Statements()
        for written_claim, each in zip(node.claims, claims, strict=True):
            found += each.statements(_CLAIM)
            tests.append(
                each.value("@$r:any($claim)" if written_claim.chosen else "@$r:allows($claim)")
            )
            if written_claim.chosen:
                declared, chooses, read = self._choice(written_claim, point, each)
                found, takes, also = [*found, declared], [*takes, *chooses], [*also, *read]
            takes += each.statements("@$r:take($claim)")
            enters += each.statements("@$r:enter($claim)\n@asked.push($claim)  # if is_asked")
            keeps += each.statements("@$r:keep($me, $k)") * (
                isinstance(node, tree.Seize) and bool(self.handlers)
            )
        takes += code.statements("@settle()  # if preempts")
        code, names = code.listed("test", tests)
        text = f"if {' and '.join(names)} {{ $takes }} else {{ $enters; $waits }}"
        aside = [self._counting(each, node, claims) for each in aside]
        waits = self._waits(point, patience, aside, *also)
        return [*found, *code.statements(text, takes=takes, enters=enters, waits=waits), *keeps]

    def _counting(self, aside: tree.Statement, node: tree.Request, claims: list[Code]) -> Aside:
        """Let the way of giving up start by counting that, for each resource that was asked for."""
        assert isinstance(aside, Aside)
        counts: Statements = []
        for claim, code in zip(node.claims, claims, strict=True):
            if not self.survey.counts_giving_up(self.survey.resource_of(claim)):
                continue
            text = "@$r:gave_up[$cell].add(1)" if code.parts["is_array"] else "@$r:gave_up.add(1)"
            if claim.chosen:
                elements = "$rows[$row]" if claim.row else "$cells"
                text = f"for each in {elements} {{ @$r:gave_up[each].add(1) }}"
            counts += code.statements(text)
        body = replace(aside.body, statements=(*counts, *aside.body.statements))
        return replace(aside, body=body)

    def _is_exposed(self) -> bool:
        """Say whether an `interrupt` or a `cancel` can end a wait at the current statement."""
        kinds = {point.kind for points in self.handlers for point in points}
        return self.process.is_cancelled or (self.process.is_interrupted and "interrupt" in kinds)

    def _claim(self, claim: tree.Claim, found: Statements, can_leave: bool) -> Code:
        """Work out a claim's units and its element, and return the code that knows them.

        A claim that could never be met fails the run, unless its process can leave the queue.
        """
        code = self._units_and_cell(claim, found).at(claim=self._new("claim", claim.span))
        resource, units = (
            self.survey.resource_of(claim),
            claim.units or tree.Literal(claim.span.made, 1),
        )
        most = None if can_leave else self._most(resource, code, claim)
        if most is not None:
            capacity = resource.node.capacity.span
            words = {
                "name": resource.outline.name,
                "capacity": capacity.text,
                "line": capacity.line,
            }
            fail = core.Fail(claim.span, say.ABOVE_CAPACITY, words)
            found += code.statements("if $units > $most { $fail }", most=most, fail=fail)
        return code.at(may_be_none=not isinstance(units, tree.Literal) or not units.value)

    def _units_and_cell(self, claim: tree.Claim, found: Statements) -> Code:
        assert isinstance(claim.resource, Reference)
        code = self.survey.code_for(self.survey.resource_of(claim)).at(claim.span, units=1, cell=0)
        if written := claim.units:
            lets, units = self._once(
                core.Expect(written.span, written, "whole", "a number of units"), "units"
            )
            fail = core.Fail(written.span, say.NEGATIVE_UNITS, {})
            code = code.at(units=units)
            found += [*lets, *code.statements("if $units < 0 { $fail }", fail=fail)]
        if index := claim.resource.index:
            lets, cell = self._once(index, "element")
            busy = tree.Name(claim.span.made, generated(claim.resource.resource, "busy"))
            found += [*lets, *self._once(tree.Index(claim.resource.span, busy, cell), "checked")[0]]
            code = code.at(cell=cell)
        if claim.row:
            lets, row = self._once(claim.row, "row")
            found += lets
            return code.at(row=row, cell="($n + $row)")
        return code.at(cell="$n") if claim.chosen else code

    def _most(self, resource: Resource, code: Code, claim: tree.Claim) -> tree.Expr | None:
        """Return the most units that an element can have, if the text shows it."""
        if not resource.varies:
            of_all = f"max(@$r:size(each) for each in {'$rows[$row]' if claim.row else '$cells'})"
            return code.value(
                of_all
                if claim.chosen
                else "@$r:size($cell)"
                if resource.node.sizes
                else "@$r:size()"
            )
        capacity = in_scope(resource.node.capacity, self.context.fresh())
        options = capacity.values if isinstance(capacity, tree.Conditional) else (capacity,)
        roots = [(tree.root_of(each)[0], isinstance(each, tree.Index)) for each in options]
        if not claim.units or any(
            self.survey.varies(root) or (resource.node.sizes and not is_item)
            for root, is_item in roots
        ):
            return None
        code, names = code.listed("most", (root for root, _ in roots))
        bounds = [
            f"max({name})" if is_item else name
            for name, (_, is_item) in zip(names, roots, strict=True)
        ]
        return code.value(f"max({', '.join(bounds)})" if bounds[1:] else bounds[0])

    def _kind(self, node: tree.Request, claims: list[Code]) -> tree.Expr:
        """Return a number that two requests from here share if they wait for the same things."""
        kind = self._code.value("0")
        if any(each.keyword == "preempt" for each in node.options):
            return self._code.value("@tickets")  # what these can have depends on their priority too
        for claim, code in zip(node.claims, claims, strict=True):
            if code.parts["is_array"] and not claim.chosen:
                kind = code.value("$kind * $n + $cell", kind=kind)
            if claim.row:
                kind = code.value("$kind * len($rows) + $row", kind=kind)
            if code.parts["may_be_none"]:
                kind = code.value("2 * $kind + ($units > 0)", kind=kind)
        return kind

    def _choice(
        self, claim: tree.Claim, point: Point, code: Code
    ) -> tuple[tree.Statement, Statements, list[tree.Name]]:
        assert claim.chosen
        name, enum = claim.chosen.name, enum_of(self.context, self.survey.resource_of(claim).node)
        read = tuple(
            each for each in locals_in(*filter(None, [claim.key])) if each.scope != name.scope
        )
        self.survey.choices.append(Choice(point, claim, read))
        of = tree.TypeName(name.span, replace(enum.name, span=name.span), None) if enum else None
        code, names = code.at(i=name).listed("x", read)
        chooses = f"$i = @$k:choose$number({', '.join(['$claim', *names])}); $claim.cell = $i"
        return (
            tree.Let(name.span.made, name, of, tree.Literal(name.span.made, 0)),
            code.statements(chooses),
            [name, *read],
        )

    def give_back(self, node: tree.With, point: Point) -> Statements:
        resources = dict.fromkeys(map(self.survey.resource_of, node.claims))
        codes = (self.survey.code_for(each).at(point.span) for each in resources)
        found = [
            s
            for each in codes
            for s in each.statements("@$r:finish($me, $k)", me=self.process.me, k=point.number)
        ]
        return [*found, *self._settled(node, point.span)]

    def release(self, node: tree.Release) -> Statements:
        found: Statements = []
        for claim in node.claims:
            code = self._units_and_cell(claim, found)
            fail = core.Fail(claim.span, say.NOT_HELD, {"name": claim.resource.span.text})
            text = "let held = @$r:release($me, $cell, $units); if not held { $fail }"
            is_seized = code.parts["r"] in self.process.seized
            found += code.statements(
                text if is_seized else "if $units > 0 { $fail }", me=self.process.me, fail=fail
            )
        return [*found, *self._settled(node, node.span)]

    def _settled(self, node: tree.With | tree.Release, span: Span) -> Statements:
        is_plain = all(self.survey.resource_of(each).is_plain for each in node.claims)
        return [] if is_plain else self._code.at(span).statements("@settle()")


_CLAIM = """
let $claim = @Claim(
  $me, $k, $units, clock,
  resource = $number,                              # if asks
  cell = $cell,                                    # if is_array
  priority = $priority,                            # if ranks
  ticket = @tickets,                               # if tickets
  kind = $kind,                                    # if is_joint
  level = $level,                                  # if tries
  seized = true,                                   # if seized
  preempts = true,                                 # if preempts
  passed = @is_stalled($me),                       # if passes_over
)
"""


def _clauses(delay: tree.Expr, priority: tree.Expr | None) -> tuple[tree.Clause, ...]:
    given = {"after": delay, "priority": priority}
    return tuple(tree.Clause(value.span, key, value) for key, value in given.items() if value)


def _kept(value: tree.Expr, what: str) -> tree.Expr:
    return core.Expect(value.span, value, "number", what)


def _acts(survey: Survey, value: tree.Expr) -> bool:
    """An edge's clause changes nothing, but `wait jobs.pop()` may."""
    callees = (part.callee for part in tree.walk(value) if isinstance(part, tree.Call))
    return any(isinstance(each, tree.Attribute) and each.name.name in CHANGING for each in callees)
