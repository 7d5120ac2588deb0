"""What lets others act on a waiting process: to interrupt, pre-empt, cancel or join it.

Such a process has a *life*, which says where it waits, and how far its timed wait has come. These
procedures have no edges, so they leave what concerns its notices to `turns.py`.
"""

from __future__ import annotations

from ..._syntax import tree
from . import edges, resources, sleepers
from .code import switch, tests
from .steps import with_fields
from .survey import Process, Survey
from .turns import PAUSE, RESTART, STOP

_OF_PROCESS = """
state @$p:made = 0
state @$p:active$size = 0                          # if counts
tally @$p:time$size                                # if times
"""
_LIVING = """
entity @$p:Living { who: int, exposed: bool }
state @$p:living: list[@$p:Living]
"""
_LIVES = f"""
entity @Life {{
  who: int
  at: int = -1
  lost: int = 0
  owed: int = -1
  timing: bool = false
  since: float = 0
  length: float = 0
  worked: float = 0
  left: float = 0
  rank: float = 0
}}
state @lives: list[@Life]

func @spent(life: @Life) {{
  let running = clock - life.since if life.timing and life.lost == 0 else 0
  return min(life.worked + running, life.length)
}}
proc @rest(who: int, at: int) {{
  @lives[@lives.find(who = who)].at = at
  @expose(who, @catcher(at) >= 0)                  # if interrupts
}}
proc @start_timer(who: int, at: int, length: float, rank: float) {{
  let position = @lives.find(who = who)
  let lost = @lives[position].lost
  @lives[position] = @Life(who, at, lost, -1, true, since = clock, length = length, rank = rank)
  if lost > 0 {{ @ready.push(@Turn(who, at, {PAUSE})) }}       # if evicts
  @expose(who, @catcher(at) >= 0)                  # if interrupts
}}
proc @resume(who: int) {{
  let position = @lives.find(who = who)
  let spent = @spent(@lives[position])
  @lives[position] = @Life(who)
  @expose(who, false)                              # if interrupts
  return spent
}}
proc @forget(who: int) {{
  @lives.discard(who = who)
  $forget
}}
proc @leave(who: int, level: int) {{
  let position = @lives.find(who = who)
  let life = @lives[position]
  @lives[position] = @Life(who, life.at, life.lost, length = life.length, worked = @spent(life))
  @withdraw(who)
  @late.discard(who = who)                         # if late
  @joins.discard(who = who)                        # if joins
  while @children.find(parent = who) >= 0 {{ @children.discard(parent = who) }}      # if joins
  for task in range({STOP}) {{
    while @ready.find(who = who, task = task) >= 0 {{ @ready.discard(who = who, task = task) }}
  }}
  @ready.push(@Turn(who, life.at, {STOP}))
  for deeper in range(level, $deepest + 1) {{ $drop }}
  $log_leaves
}}
"""
_DROP = "while @{0}:holds.find({1}) >= 0 {{ @{0}:drop(@{0}:holds.find({1})) }}"
_STALLING = f"""
proc @stall(who: int) {{
  let position = @lives.find(who = who)
  let life = @lives[position]
  if life.timing and life.lost == 0 {{
    @lives[position].worked = @spent(life)
    @ready.push(@Turn(who, life.at, {PAUSE}))
  }}
  @lives[position].lost += 1
  if life.lost == 0 {{ @pass_over(who, true) }}    # if passes
}}
proc @unstall(who: int) {{
  let position = @lives.find(who = who)
  @lives[position].lost -= 1
  let life = @lives[position]
  if life.lost > 0 {{ return }}
  @pass_over(who, false)                           # if passes
  if life.timing {{
    @lives[position].since = clock
    @ready.push(@Turn(who, life.at, {RESTART}))
  }} else if life.owed >= 0 {{
    @lives[position].owed = -1
    @ready.push(@Turn(who, life.owed))
  }}
  $stir
}}
func @is_due(who: int) {{
  let life = @lives[@lives.find(who = who)]
  if life.timing and life.lost == 0 {{ $is_due }}
  return false
}}
func @is_stalled(who: int) {{
  let position = @lives.find(who = who)
  return position >= 0 and @lives[position].lost > 0
}}
"""
_HANDLERS = """
func @catcher(at: int) { $catcher; return -1 }     # if interrupts
func @guard(request: int, at: int) { $guard; return -1 }       # if evicts
func @depth(handler: int) { $depth }
proc @expose(who: int, exposed: bool) { $expose }  # if interrupts
proc @divert(who: int, handler: int) {
  @leave(who, @depth(handler))
  @lives[@lives.find(who = who)].at = handler
  @expose(who, false)                              # if interrupts
  @ready.push(@Turn(who, handler))
}
proc @interrupt(who: int) {                        # if interrupts
  $log_interrupted                                 # if interrupts
  @divert(who, @catcher(@lives[@lives.find(who = who)].at))    # if interrupts
}                                                  # if interrupts
"""
_CANCEL = """
proc @$p:cancel(who: int) {
  if @lives[@lives.find(who = who)].at != $start { @$p:active$own -= 1 }     # if counts
  $log_cancelled
  @leave(who, 0)
  @$p:frames.discard(who = who)
  @forget(who)
  @ended(who)                                      # if is_joined
}
"""
_JOINS = """
entity @Child { who: int, parent: int }
entity @Join { who: int, at: int, left: int }
state @children: list[@Child]
state @joins: list[@Join]
state @adopted = -1
proc @ended(who: int) {
  let link = @children.find(who = who)
  if link < 0 { return }
  let child = @children.pop(link)
  let position = @joins.find(who = child.parent)
  @joins[position].left -= 1
  if @joins[position].left == 0 {
    let over = @joins.pop(position)
    @ready.push(@Turn(over.who, over.at))
  }
}
"""
_WITHDRAW = """
proc @withdraw(who: int) {
  let found = false
  while @asked.find(who = who) >= 0 {              # if claims
    let claim = @asked.pop(@asked.find(who = who)) # if claims
    $claims                                        # if claims
    found = true                                   # if claims
  }                                                # if claims
  $quits
  $sleepers
  return found
}
"""


def declarations(survey: Survey) -> list[tree.Declaration]:
    code = survey.code
    found = [d for each in survey.processes.values() for d in _of_process(survey, each)]
    found += code.declarations(_JOINS) if code.parts["joins"] else []
    if survey.managed or code.parts["gives_up"]:
        parts = {"claims": resources.withdrawal(survey), "sleepers": sleepers.withdrawal(survey)}
        quits = resources.quitting(survey) if code.parts["late"] else ""
        found += code.declarations(_WITHDRAW, quits=quits, **parts)
    return [*found, *_managing(survey)] if survey.managed else found


def statistics(survey: Survey, process: Process) -> list[tree.Declaration]:
    return edges.code_for(survey, process).declarations(_OF_PROCESS)


def _of_process(survey: Survey, process: Process) -> list[tree.Declaration]:
    code, found = edges.code_for(survey, process), statistics(survey, process)
    if process.is_sought:
        entity, state = code.declarations(_LIVING)
        fields = (process.field_of(each.name) for each in process.node.parameters)
        found += [with_fields(entity, fields), state]
    if process.is_cancelled:
        if process.node.copies:
            field = process.field_of(process.node.parameters[0].name)
            code = code.at(field=field, own="[@$p:living[@$p:living.find(who = who)].$field]")
        found += code.declarations(_CANCEL, start=survey.starts[process.name].number)
    return found


def _managing(survey: Survey) -> list[tree.Declaration]:
    flags, guards = survey.code.parts, survey.guards
    sought = {p.outline.number: name for name, p in survey.processes.items() if p.is_sought}
    exposed = {k: name for k, name in sought.items() if survey.processes[name].is_interrupted}
    held = {name: 0 for each in survey.managed for name in each.resources}
    key = "who = who, level = deeper" if flags["tries"] else "who = who"

    def handler(kind: str, *points: str) -> str:
        inside = " and ".join(f"{{0.first}} <= {each} <= {{0.last}}" for each in points)
        own = (each for each in guards if each.handler.kind == kind)
        return "\n".join(f"if {inside.format(g)} {{ return {g.handler.number} }}" for g in own)

    timers = [each for each in survey.timers if survey.processes[each.process].is_preemptible]
    code, steps = survey.code.listed("step", (tree.Name(e.span.made, e.name) for e in timers))
    is_due = {
        point.number: f"return {step}(who).due <= clock"
        for point, step in zip(timers, steps, strict=True)
    }
    return code.declarations(
        _LIVES + _STALLING * flags["evicts"] + _HANDLERS * flags["tries"],
        interrupts=bool(exposed) and flags["tries"],
        forget=tests(
            {k: f"@{p}:living.discard(who = who)" for k, p in sought.items()}, "who % $kinds"
        ),
        expose=tests(
            {
                k: f"@{p}:living[@{p}:living.find(who = who)].exposed = exposed"
                for k, p in exposed.items()
            },
            "who % $kinds",
        ),
        deepest=max((each.depth for each in guards), default=0),
        drop="\n".join(_DROP.format(name, key) for name in held),
        catcher=handler("interrupt", "at"),
        guard=handler("preempt", "request", "at"),
        depth=switch({each.handler.number: f"return {each.depth}" for each in guards}, "handler")
        or "return 0",
        is_due=tests(is_due, "life.at"),
        stir=sleepers.stirring(survey),
    )
