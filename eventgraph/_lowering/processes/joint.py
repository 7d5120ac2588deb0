"""Serves the requests for several resources at once, and those for any element of an array.

A line of such a resource is sorted by what its claims wait for, and only then by their turn. Of
claims that are alike, only the first can be next, so a search looks at one of each kind. The claims
on any element have a line of their own, after those of the elements; or one for each of its `rows`.
"""

from __future__ import annotations

from ..._syntax import tree
from .. import core
from .code import switch
from .survey import Choice, Resource, Survey

OF_RESOURCE = """
func @$r:following(cell: int, position: int) {
  let first = @$r:line$of[position]
  let low = position + 1
  let high = len(@$r:line$of)
  if @alike(first, @$r:line$of[high - 1]) { return high }
  while low < high {
    let middle = (low + high) // 2
    if @alike(first, @$r:line$of[middle]) { low = middle + 1 } else { high = middle }
  }
  return low
}
func @$r:allows(claim: @Claim) {
  if not @$r:fits(claim) { return false }
  let position = 0
  while claim.units > 0 and position < len(@$r:line$at) {
    let other = @$r:line$at[position]
    let is_ahead = @ahead(other, claim)
    is_ahead = is_ahead and not other.passed       # if passes_over
    if is_ahead and not @$r:fits(other) { return false }
    position = @$r:following($own_cell, position)
  }
  return true
}
func @$r:any(claim: @Claim) {                      # if is_chosen_from
  for cell in $choices {                           # if is_chosen_from
    claim.cell = cell                              # if is_chosen_from
    if @$r:allows(claim) { return true }           # if is_chosen_from
  }                                                # if is_chosen_from
  return false                                     # if is_chosen_from
}                                                  # if is_chosen_from
func @$r:best(cell: int, best: @Claim) {
  let position = 0
  while position < len(@$r:line$of) {
    let claim = @$r:line$of[position]
    if (best.who < 0 or @ahead(claim, best)) and @can_go(claim) { best = claim }
    position = @$r:following(cell, position)
  }
  return best
}
"""
_SHARED = """
func @alike(a: @Claim, b: @Claim) = (
  a.at == b.at and a.kind == b.kind and a.units == b.units
  and a.passed == b.passed                         # if passes
)
func @ahead(a: @Claim, b: @Claim) = a.priority > b.priority or (
  a.priority == b.priority and a.ticket < b.ticket
)
func @allowed(claim: @Claim) { $allowed }
func @can_go(claim: @Claim) {
  if not @allowed(claim) { return false }
  if claim.lost { return true }                    # if evicts
  let position = @asked.find(who = claim.who)
  while position < len(@asked) and @asked[position].who == claim.who {
    if not @allowed(@asked[position]) { return false }
    position += 1
  }
  return true
}
proc @grant(claim: @Claim) { $grant }
proc @share() {
  let best = @Claim(-1, 0, 0, 0)
  $search
  if best.who < 0 { $clear; return }
  if best.lost { @grant(best); return }            # if evicts
  while @asked.find(who = best.who) >= 0 {
    let claim = @asked.pop(@asked.find(who = best.who))
    @grant(claim)
  }
  @ready.push(@Turn(best.who, best.at))
}
"""
_CHOOSE = """
func @$k:choose$number(claim: @Claim$parameters) {
  let best = -1
  let least = 0.0
  let weakest = claim                              # if is_preemptible
  for $i in $choices {
    claim.cell = $i
    if @$r:allows(claim) {
      let is_free = true
      is_free = @$r:busy[$i] < @$r:size($i)        # if is_preemptible
      if is_free {
        let key: float = $key
        if best < 0 or key < least { best = $i; least = key }
      } else { $weakens }
    }
  }
  if best < 0 { return weakest.cell }              # if is_preemptible
  return best
}
proc @$k:choose_later$number(claim: @Claim) {
  let position = @$p:frames.find(who = claim.who)
  let frame = @$p:frames[position]
  let cell = @$k:choose$number(claim$arguments)
  @$p:frames[position].$field = cell
  return cell
}
"""
_WEAKENS = """
let other = @$r:holds[@$r:holds.find(cell = $i, lost = false)]
let is_later = other.priority == weakest.priority and other.served > weakest.served
if other.priority < weakest.priority or is_later { weakest = other }
"""


def declarations(survey: Survey, resources: list[Resource]) -> list[tree.Declaration]:
    code, sizes = survey.code.listed("n", (survey.code_for(each).value("$n") for each in resources))
    allowed, grant, search = {}, {}, []
    for resource, size in zip(resources, sizes, strict=True):
        r, number = resource.outline.name, resource.outline.number
        allowed[number], choose = f"return @{r}:allows(claim)", ""
        search.append(f"for cell in @{r}:freed {{ best = @{r}:best(cell, best) }}")
        if resource.is_chosen_from:
            allowed[number] = (
                f"return @{r}:any(claim) if claim.cell >= {size} else @{r}:allows(claim)"
            )
            line = f"if len(@{r}:freed) > 0 {{ best = @{r}:best({size}, best) }}"
            if resource.node.rows:
                code, (row,) = code.listed(f"row{number}_", resource.node.rows[1:])
                own = f"cell if cell >= {size} else {size} + {row}[cell]"
                line = f"for cell in @{r}:freed {{ best = @{r}:best({own}, best) }}"
            search.append(line)
            points = (
                c.point.number for c in survey.choices if survey.resource_of(c.claim) is resource
            )
            cases = {k: f"claim.cell = @{k}:choose_later{number}(claim)" for k in points}
            choose = f"if claim.cell >= {size} {{ {switch(cases, 'claim.at')} }}"
        grant[number] = f"@{r}:leave(claim)\n{choose}\n@{r}:take(claim)"
    found = code.declarations(
        _SHARED,
        allowed=switch(allowed, "claim.resource"),
        grant=switch(grant, "claim.resource"),
        search="\n".join(search),
        clear="; ".join(f"@{each.outline.name}:freed.clear()" for each in resources),
    )
    return [*found, *(each for choice in survey.choices for each in _choosing(survey, choice))]


def _choosing(survey: Survey, choice: Choice) -> list[tree.Declaration]:
    """A free element goes before any that would have to be pre-empted."""
    claim, process = choice.claim, survey.processes[choice.point.process]
    assert claim.chosen
    code, names = (
        survey.code_for(survey.resource_of(claim)).at(claim.span).listed("x", choice.locals)
    )
    code, fields = code.listed("f", map(process.field_of, choice.locals))
    return code.declarations(
        _CHOOSE,
        k=choice.point.number,
        weakens=_WEAKENS * code.parts["is_preemptible"],
        p=process.name,
        i=claim.chosen.name,
        field=process.field_of(claim.chosen.name),
        key=core.Expect(claim.key.span, claim.key, "number", "what follows `by`")
        if claim.key
        else 0,
        parameters="".join(f", {each}" for each in names),
        arguments="".join(f", frame.{each}" for each in fields),
    )
