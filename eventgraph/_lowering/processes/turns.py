"""Lets those who were granted, interrupted or joined go on: in turn, and before any notice.

They queue in `ready`. An event that may have put one there ends by scheduling `GoOn` at the
priority `inf`. That schedules the first one's step likewise, which ends in the same way. So there
is never more than one such notice, and nothing for it to tie with.
"""

from __future__ import annotations

from ..._syntax import tree
from ..outline import Point
from . import edges
from .code import Code, switch, tests
from .survey import Survey

GO, PAUSE, RESTART, STOP = range(4)
"""A turn's task: to go on, or to do something to the notice that the process waits for."""

TAIL = "schedule @GoOn if len(@ready) > 0 priority inf"
_READY = """
entity @Turn {
  who: int
  at: int
  task: int = 0                                    # if manages
}
state @ready: list[@Turn]
state @tickets = 0
state @woken = -1
"""
_GO_ON = """
event @GoOn {
  let turn = @ready.pop()
  $go
}
"""
_WITH_TASKS = f"""
event @GoOn {{
  let turn = @Turn(-1, -1)
  while turn.who < 0 and len(@ready) > 0 {{
    let $next = @ready.pop()
    if $next.task == {STOP} {{ $stop }}
    else if $next.task == {PAUSE} {{ $pause }}      # if evicts
    else if $next.task == {RESTART} {{ $restart }}  # if evicts
    else if @is_stalled($next.who) {{ $life.owed = $next.at }}   # if evicts
    else {{ turn = $next }}
  }}
  if turn.who >= 0 {{ $go }}
}}
"""
_START = """
let frame = @{p}:frames.pop(@{p}:frames.find(who = turn.who))
@adopted = turn.who
schedule {step}({arguments}) priority inf
"""
_GIVE_UP = """
let was_waiting = $withdraw($who)
if was_waiting {
  @ready.push(@Turn($who, $at))
  @settle()                                        # if asks
}
"""
_TOO_LATE = """
state @late: list[@Turn]
event @TooLate when len(@late) > 0 {
  let turn = @late.pop()
  $give_up
}
"""


def declarations(survey: Survey) -> list[tree.Declaration]:
    points = survey.points
    code, steps = survey.code.listed("step", (tree.Name(p.span.made, p.name) for p in points))
    code, expiries = code.listed("expiry", (tree.Name(p.span.made, p.expiry) for p in points))
    go: dict[int, str] = {}
    for point in points:
        process, k = survey.processes[point.process], point.number
        if point.kind == "start" and process.is_joined:
            own = (process.field_of(each.name) for each in process.node.parameters)
            code, fields = code.listed(f"field{k}_", own)
            arguments = ", ".join(f"frame.{each}" for each in fields)
            go[k] = _START.format(p=process.name, step=steps[k], arguments=arguments)
        elif point.kind not in ("start", "wait", "until"):
            go[k] = f"schedule {steps[k]}(turn.who) priority inf"
    stop = {p.number: f"cancel {steps[p.number]}($next.who)" for p in survey.timers}
    stop |= {
        p.number: f"cancel {expiries[p.number]}($next.who)"
        for p in points
        if p.timeout and survey.processes[p.process].is_managed
    }
    stalled = [p for p in survey.timers if survey.processes[p.process].is_preemptible]
    pause = {
        p.number: f"$life.left = {steps[p.number]}($next.who).due - clock; {stop[p.number]}"
        for p in stalled
    }
    following = tree.Name(code.span.made, "next", -survey.context.fresh())
    code = code.at(life="@lives[@lives.find(who = $next.who)]", next=following)
    code, restarts = code.listed("restart", (_restart(survey, code, point) for point in stalled))
    found = code.declarations(
        _READY + (_WITH_TASKS if survey.managed else _GO_ON * bool(go)),
        go=switch(go, "turn.at"),
        stop=tests(stop, "$next.at"),
        pause=switch(pause, "$next.at"),
        restart=switch(dict(zip(pause, restarts, strict=True)), "$next.at"),
    )
    return [*found, *(_expiry(survey, each) for each in points if each.timeout)]


def last_of_all(survey: Survey) -> list[tree.Declaration]:
    """A `when` event is tested after every notice, so giving up has to be one too."""
    code = survey.code.at(give_up=_GIVE_UP, withdraw="@withdraw", who="turn.who", at="turn.at")
    return code.declarations(_TOO_LATE) if code.parts["late"] else []


def _restart(survey: Survey, code: Code, point: Point) -> tree.Statement:
    """The edge has the span of its `wait`, so that a repair of the priority reaches both."""
    node, span = survey.timers[point], point.span.made
    clauses = [tree.Clause(span, "after", code.value("$life.left"))]
    for each in node.options:
        is_fixed = edges.is_fixed(survey, each.value)
        clauses.append(
            each if is_fixed else tree.Clause(span, "priority", code.value("$life.rank"))
        )
    who = (tree.Argument(span, None, code.value("$next.who")),)
    return tree.Edge(node.span, "schedule", tree.Name(span, point.name), (), who, tuple(clauses))


def _expiry(survey: Survey, point: Point) -> tree.Declaration:
    assert point.timeout
    code = survey.code.at(point.span, name=tree.Name(point.span.made, point.expiry), who="who")
    body = "@late.push(@Turn(who, $at))" if code.parts["late"] else _GIVE_UP
    alone = survey.quitted.get(point)
    code = code.at(withdraw=f"@{alone}:quit" if alone else "@withdraw")
    return code.declarations(f"event $name(who: int) {{ {body} }}", at=point.timeout.number)[0]
