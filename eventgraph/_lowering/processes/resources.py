"""The states and procedures of each resource: its queue, who holds it, and its statistics.

A request is a *claim* on each of its resources. A claim waits in a `line`, and is among the `holds`
once it is met. One whose units were pre-empted is `lost`, and is in both. Until its process has
those units back, any other claim of that process is `passed` over: it is not met, and holds nobody
back.

If a capacity has fallen below what is held, the holders finish first. A request that pre-empts one
of them then only borrows that holder's units, which a *loan* notes.
"""

from __future__ import annotations

from ..._diagnostics.catalogue import processes as say
from ..._syntax import tree
from .. import core
from ..outline import generated
from ..rewriting import in_scope, substituted
from . import joint
from .code import Code, switch
from .references import size_of
from .survey import Resource, Survey

_SHARED = """
entity @Claim {
  who: int
  at: int
  units: int
  since: float
  resource: int = 0                                # if asks
  cell: int = 0                                    # if arrays
  priority: float = 0                              # if ranks
  ticket: int = 0                                  # if tickets
  kind: int = 0                                    # if joint
  level: int = 0                                   # if tries
  seized: bool = false                             # if seizes
  preempts: bool = false                           # if evicts
  lost: bool = false                               # if evicts
  served: int = 0                                  # if evicts
  passed: bool = false                             # if passes
}
state @asked: list[@Claim]                         # if asks
"""
_STATISTICS = """
state @$r:busy$size = 0
state @$r:queue$size = 0
tally @$r:wait$size
tally @$r:gave_up$size                             # if wants_gave_up
func @$r:size($c) = $capacity
track @$r:capacity = $each(@$r:size($c))           # if wants_capacity
track @$r:free = $each(max(0, @$r:size($c) - @$r:busy$of))     # if wants_free
track @$r:scale = $each($scale)                    # if wants_utilisation
func $one($c) = min(@$r:busy$of.time_mean / @$r:scale$of.time_mean, 1)   # if wants_utilisation
func @$r:utilisation() = [$one(cell) for cell in $cells]      # if wants_all
"""
_QUEUE = """
state @$r:line$lines: list[@Claim] $order
state @$r:holds: list[@Claim] $weakest_first
state @$r:freed: list[int]                         # if not is_plain
state @$r:most$size = $most

func @$r:fits(claim: @Claim) {
  if claim.passed { return false }                 # if passes_over
  let room = @$r:size($cc) - @$r:busy$at
  if claim.units <= @$r:size($cc) { room = max(room, 0) }      # if lends
  $evictable                                       # if is_preemptible
  return claim.units <= room or claim.units == 0
}
proc @$r:enter(claim: @Claim) {
  $log_queues
  @$r:line$at.push(claim)
  $enters
}
proc @$r:take(claim: @Claim) {
  $log_takes
  $evict                                           # if is_preemptible
  @$r:hold(claim)
}
proc @$r:hold(claim: @Claim) {
  $regain                                          # if is_preemptible
  @$r:wait$at.add(clock - claim.since)             # if not is_preemptible
  @$r:busy$at += claim.units
  if claim.units > 0 { @$r:holds.push(claim) }
}
proc @$r:drop(position: int) {
  let claim = @$r:holds.pop(position)
  $log_drops
  if claim.lost { @$r:leave(claim); @unstall(claim.who) } else { $frees }   # if is_preemptible
  $frees                                           # if not is_preemptible
  @$r:freed.push($own_cell)                        # if not is_plain
  return claim
}
proc @$r:finish(who: int, at: int) {
  let position = @$r:holds.find($own_hold)
  while position >= 0 {
    let claim = @$r:drop(position)
    @$r:serve($cc)                                 # if is_plain
    position = @$r:holds.find(who = who, at = at)  # if may_repeat
    position = -1                                  # if not may_repeat
  }
}
"""
_LEAVING = """
proc @$r:leave(claim: @Claim) {
  @$r:line$at.discard($same)
  $leaves
}
"""
_QUITTING = """
proc @$r:quit(who: int) {
  let found = @$r:line.discard(who = who)
  if found { @$r:queue -= 1; @$r:freed.push(0) }
  return found
}
"""
_ALONE = """
func @$r:allows(claim: @Claim) {
  let is_first = len(@$r:line$at) == 0
  is_first = is_first or @$r:line$at[0].priority < claim.priority    # if is_ranked
  is_first = is_first or @$r:line$at[0].passed     # if passes_over
  return (is_first or claim.units == 0) and @$r:fits(claim)
}
proc @$r:serve($c) {
  while len(@$r:line$of) > 0 and @$r:fits(@$r:line$of[0]) {
    let claim = @$r:line$of.pop()
    @$r:queue$of -= 1
    @$r:take(claim)
    if not claim.lost { $grants }                  # if is_preemptible
    $grants                                        # if not is_preemptible
  }
}
"""
_GRANTS = """
@asked.discard(who = claim.who)                    # if is_asked
@ready.push(@Turn(claim.who, claim.at))
"""
_SEIZED = """
proc @$r:release(who: int, cell: int, units: int) {
  while units > 0 {
    let position = @$r:holds.find(who = who, seized = true$in_cell)
    if position < 0 { return false }
    let claim = @$r:drop(position)
    units -= claim.units
    if units < 0 {
      claim.units = -units
      if claim.lost { @$r:lose(claim) } else { $keeps }        # if is_preemptible
      $keeps                                       # if not is_preemptible
    }
  }
  @$r:serve($c)                                    # if is_plain
  return true
}
"""
_KEEP = """
proc @$r:keep(who: int, at: int) {
  for level in range(1, $deepest + 1) {
    while @$r:holds.find(who = who, at = at, level = level) >= 0 {
      @$r:holds[@$r:holds.find(who = who, at = at, level = level)].level = 0
    }
  }
}
"""
_EVICTABLE = """
let position = $weakest if claim.preempts else -1
while room < claim.units and 0 <= position < len(@$r:holds) {
  let other = @$r:holds[position]
  if other.cell != claim.cell { break }            # if is_array
  if other.lost or other.priority >= claim.priority { break }
  if other.who != claim.who {
    if @is_due(other.who) { return false }
    room += other.units
  }
  position += 1
}
"""
_EVICT = """
let most = @$r:size($cc)
most = max(most, @$r:busy$at)                      # if lends
while claim.units > 0 and most - @$r:busy$at < claim.units {
  let position = $weakest
  while @$r:holds[position].who == claim.who { position += 1 }
  $borrow                                          # if lends
  @$r:evict(position)
}
"""
_BORROW = """
if most > @$r:size($cc) {
  @$r:loans.push(@$r:Loan(@$r:holds[position].ticket, claim.ticket, $own_cell, most))
}
"""
_LENDING = """
entity @$r:Loan { lender: int, borrower: int, cell: int, most: int }
state @$r:loans: list[@$r:Loan]
proc @$r:repay() {
  let position = 0
  while position < len(@$r:loans) {
    let cell = @$r:loans[position].cell
    if @$r:holds.find(ticket = @$r:loans[position].borrower$in_cell) >= 0 {
      position += 1
      continue
    }
    let loan = @$r:loans.pop(position)
    let lender = @$r:holds.find(ticket = loan.lender$in_cell, lost = true)
    if lender < 0 { continue }
    let claim = @$r:holds[lender]
    if @$r:size($c) < @$r:busy$of + claim.units <= loan.most {
      @$r:leave(claim)
      $log_takes
      @$r:hold(claim)
      @$r:freed.push(cell)
    }
  }
}
"""
_REGAIN = """
if claim.lost {
  @$r:loans.discard(lender = claim.ticket$own)     # if lends
  @$r:holds.discard(ticket = claim.ticket$own, lost = true)
  claim.lost = false
  @unstall(claim.who)
} else {
  @$r:wait$at.add(clock - claim.since)
}
@tickets += 1
claim.served = @tickets
"""
_PREEMPTIBLE = """
proc @$r:lose(claim: @Claim) {
  claim.lost = true
  claim.kind = -1 - claim.ticket * claim.preempts  # if joint
  @$r:holds.push(claim)
  @$r:enter(claim)
  @stall(claim.who)
}
proc @$r:evict(position: int) {
  $log_preempted
  let claim = @$r:drop(position)
  let handler = @guard(claim.at, @lives[@lives.find(who = claim.who)].at)   # if tries
  if handler >= 0 { @divert(claim.who, handler); return }      # if tries
  @$r:lose(claim)
}
"""
_RETRYING = """
proc @$r:retry(who: int) {
  for cell in $cells { if @$r:queue$of > 0 { @$r:freed.push(cell) } }       # if not holds_one
  let position = @$r:holds.find(who = who)         # if holds_one
  if position >= 0 { @$r:freed.push(@$r:holds[position].cell) }            # if holds_one
}
"""
_PASSING = """
proc @$r:requeue(claim: @Claim) {
  @$r:line$at.discard($same)
  @$r:line$at.push(claim)
  @$r:freed.push($own_cell)
}
"""
_PASS_OVER = """
proc @pass_over(who: int, passed: bool) {
  let position = @asked.find(who = who)
  while 0 <= position < len(@asked) and @asked[position].who == who {
    @asked[position].passed = passed
    let claim = @asked[position]
    $requeue
    position += 1
  }
}
"""
_VARYING = """
state @$r:known$size = -1
proc @$r:look(sheds: bool) {
  for cell in $cells {
    let size = @$r:size($c)
    if size < 0 { $negative }
    if size != @$r:known$of {
      @$r:known$of = size
      @$r:most$of = max(size, @$r:most$of)
      @$r:freed.push(cell)
    }
    while sheds and @$r:busy$of > size { $shed }   # if sheds
  }
}
"""
_SHED = """
let position = $weakest_of
if @is_due(@$r:holds[position].who) { break }
@$r:evict(position)
"""
_SERVE = "if len(@{0}:freed) > 0 {{ let cell = @{0}:freed.pop(); @{0}:serve({1}) }}"
_LEAVE = "@{0}:leave(claim); @{0}:freed.push({1})"
_SETTLE = """
proc @settle() {
  while true {
    $repay
    $serve else { return }
  }
}
"""
_ADJUST = """
proc @refresh() { $look(false); @settle() }
proc @adjust() {
  while true {
    $look(true)
    if not ($freed) { return }
    @settle()
  }
}
"""


def declarations(survey: Survey) -> list[tree.Declaration]:
    if not survey.resources:
        return []
    found, resources = survey.code.declarations(_SHARED), survey.resources.values()
    for each in resources:
        found += [*statistics(survey, each), *_procedures(survey, each)]
    serves = [
        _SERVE.format(name, "cell" * bool(each.node.sizes))
        for name, each in survey.resources.items()
        if not (each.is_plain or each.is_joint)
    ]
    if together := [each for each in resources if each.is_joint]:
        serves.append(f"if {_any_freed(together)} {{ @share() }}")
        found += joint.declarations(survey, together)
    if serves:
        repay = "; ".join(f"@{each.outline.name}:repay()" for each in resources if each.lends)
        found += survey.code.declarations(_SETTLE, serve=" else ".join(serves), repay=repay)
    if passing := [each.outline for each in resources if each.passes_over]:
        cases = {each.number: f"@{each.name}:requeue(claim)" for each in passing}
        found += survey.code.declarations(_PASS_OVER, requeue=switch(cases, "claim.resource"))
    if varying := [each for each in resources if each.varies]:
        text = _ADJUST
        for sheds in ("false", "true"):
            looks = (f"@{each.outline.name}:look({sheds})" for each in varying)
            text = text.replace(f"$look({sheds})", "; ".join(looks))
        found += survey.code.declarations(text, freed=_any_freed(varying))
    return found


def withdrawal(survey: Survey) -> str:
    """Return statements that take a `claim` out of its line."""
    cases = {
        each.outline.number: _LEAVE.format(name, "claim.cell" if each.node.sizes else 0)
        for name, each in survey.resources.items()
        if each.is_asked
    }
    return switch(cases, "claim.resource")


def quitting(survey: Survey) -> str:
    """Return statements that take `who` out of any other line, and then set `found`."""
    own = (k for k, each in survey.resources.items() if each.is_left and not each.is_asked)
    return "\n".join(f"if not found {{ found = @{name}:quit(who) }}" for name in own)


def statistics(survey: Survey, resource: Resource) -> list[tree.Declaration]:
    code, node, name = _code(survey, resource), resource.node, resource.outline.name
    capacity = in_scope(node.capacity, survey.context.fresh())
    cell = survey.context.hidden(node, "cell")
    if isinstance(capacity, core.ByNumber) and isinstance(loop := capacity.turns[0], tree.Loop):
        capacity = substituted(capacity.value, loop.variable, cell)
    elif node.sizes:
        capacity = core.ForElement(capacity.span, capacity, cell, size_of(survey.context, node))
    wanted = {
        key: survey.wants(generated(name, key))
        for key in ("capacity", "free", "utilisation", "utilisation_of")
    }
    text = _STATISTICS.replace(
        "size($c) = $capacity", f"size({'$cell' * bool(node.sizes)}) = $capacity"
    )
    lines = [_for_each(line, bool(node.sizes)) for line in text.splitlines()]
    return code.declarations(
        "\n".join(lines),
        cell=cell,
        capacity=core.Expect(capacity.span, capacity, "capacity", ""),
        scale="max(@$r:size($c), @$r:busy$of)" if resource.varies else "@$r:size($c)",
        one="@$r:utilisation_of" if node.sizes else "@$r:utilisation",
        wants_capacity=wanted["capacity"],
        wants_gave_up=survey.counts_giving_up(resource),
        wants_free=wanted["free"],
        wants_utilisation=wanted["utilisation"] or wanted["utilisation_of"],
        wants_all=wanted["utilisation"] and bool(node.sizes),
    )


def _for_each(line: str, is_array: bool) -> str:
    """`$each(x)` is x itself, or for an array a table of it."""
    before, marked, rest = line.partition("$each(")
    value, _, after = rest.rpartition(")")
    return (
        before + (f"[{value} for cell in $cells]" if is_array else value) + after
        if marked
        else line
    )


def _code(survey: Survey, resource: Resource) -> Code:
    node = resource.node
    written = in_scope(node.sizes[0], survey.context.fresh()) if node.sizes else None
    return survey.code_for(resource).at(written=written, size="[$written]" * bool(node.sizes))


def _procedures(survey: Survey, resource: Resource) -> list[tree.Declaration]:
    node, is_preemptible = resource.node, resource.outline.is_preemptible
    is_array = bool(node.sizes)
    order = "by -priority, ticket" if is_preemptible else "by -priority" * resource.has_priorities
    order = "by -priority, ticket" if resource.passes_over else order
    order = "by at, kind, units, -priority, ticket" if resource.is_joint else order
    weakest = "@$r:holds.find(cell = {}, lost = false)" if is_array else "0"
    text = _QUEUE + (joint.OF_RESOURCE if resource.is_joint else _ALONE)
    text += _LEAVING if resource.is_asked else _QUITTING * resource.is_left
    text += _PREEMPTIBLE * is_preemptible + _VARYING * resource.varies
    text += _RETRYING * resource.is_contested + _LENDING * resource.lends
    text += _PASSING * resource.passes_over
    seizers = [each for each in survey.processes.values() if resource in each.seized.values()]
    text += _SEIZED * bool(seizers) + _KEEP * any(each.has_try for each in seizers)
    return _code(survey, resource).declarations(
        text,
        lines=f"[$n + {'len($rows)' if node.rows else 1}]" if resource.is_chosen_from else "$size",
        order=order.replace("by ", "by passed, ") if resource.passes_over else order,
        is_ranked=bool(order),
        most=0 if resource.varies else _for_each("$each(@$r:size($c))", is_array),
        weakest_first=f"by {'cell, ' * is_array}lost, priority, -served" * is_preemptible,
        weakest=weakest.format("claim.cell"),
        weakest_of=weakest.format("cell"),
        evictable=_EVICTABLE,
        evict=_EVICT,
        borrow=_BORROW,
        regain=_REGAIN,
        shed=_SHED,
        holds_one=is_array and not resource.is_nested,
        enters=_counted(resource, "+"),
        leaves=_counted(resource, "-"),
        frees="@$r:busy$at -= claim.units",
        keeps="$log_keeps @$r:busy$at += claim.units; @$r:holds.push(claim)",
        grants=_GRANTS,
        own_hold="who = who" + ", at = at" * resource.is_nested,
        may_repeat=is_array and resource.is_joint,
        in_cell=", cell = cell" * is_array,
        own=", cell = claim.cell" * is_array,
        deepest=max((each.depth for each in survey.guards), default=0),
        sheds=node.preempts and is_preemptible,
        negative=core.Fail(node.capacity.span, say.NEGATIVE_CAPACITY, {"name": node.name.name}),
    )


def _counted(resource: Resource, op: str) -> str:
    """A request for any element counts in the queue of each."""
    own = f"@$r:queue$at {op}= {'claim.units > 0' if resource.is_joint else 1}"
    every = f"if claim.cell >= $n {{ for cell in $choices {{ @$r:queue[cell] {op}= 1 }} }}"
    return f"{every} else {{ {own} }}" if resource.is_chosen_from else own


def _any_freed(resources: list[Resource]) -> str:
    return " or ".join(f"len(@{each.outline.name}:freed) > 0" for each in resources)
