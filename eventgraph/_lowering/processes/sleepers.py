"""`wait until`: each such statement is a `when` event over the processes that sleep there.

A sleeper is `restless` while its condition has to be tested, and otherwise `asleep`. A statement
that changes what the condition reads *stirs* them first: all, or those that read that element. When
an instant has nothing else left, `Rest` puts them back to sleep. A condition that reads no local is
tested just once for all, and so needs none of this.
"""

from __future__ import annotations

from dataclasses import replace

from ..._syntax import tree
from .. import core
from ..rewriting import Context
from .changes import Change, Changes, read_by
from .code import Code
from .steps import with_fields
from .survey import Sleep, Survey, locals_in, mentioned

_LISTS = """
entity @$k:Sleeper { who: int, ticket: int, key: int }
state @$k:restless: list[@$k:Sleeper] by ticket
state @$k:asleep: list[@$k:Sleeper]
func @$k:holds($parameters) = $condition
proc @$k:sleep(who: int$more) {
  @tickets += 1
  @$k:$list.push(@$k:Sleeper(who, @tickets, $key$more))
}
func @$k:first() {
  if len(@$k:restless) == 0 or not @$k:holds() { return -1 }   # if not parameters
  for position in range(len(@$k:restless)) {
    let sleeper = @$k:restless[position]
    if @is_stalled(sleeper.who) { continue }       # if can_stall
    if @$k:holds($arguments) { return position }   # if parameters
    return position                                # if not parameters
  }
  return -1
}
func @$k:since() {
  let position = @$k:first()
  return @$k:restless[position].ticket if position >= 0 else inf
}
proc @$k:wake() {
  let position = @$k:first()
  for passed in range(position) { @$k:asleep.push(@$k:restless.pop()) }    # if rests
  let sleeper = @$k:restless.pop($woken)
  @woken = sleeper.who
  return sleeper.who
}
"""
_STIRRING = """
proc @$k:stir() {
  while len(@$k:asleep) > 0 { @$k:restless.push(@$k:asleep.pop()) }
}
proc @$k:stir_one(key: int) {
  while @$k:asleep.find(key = key) >= 0 {
    @$k:restless.push(@$k:asleep.pop(@$k:asleep.find(key = key)))
  }
}
"""
_REST = "while len(@{0}:restless) > 0 {{ @{0}:asleep.push(@{0}:restless.pop()) }}"


def withdrawal(survey: Survey) -> str:
    """Return statements that take `who` out of any sleep, and then set `found`."""
    points = (each.point for each in survey.sleeps)
    own = (p.number for p in points if p.timeout or survey.processes[p.process].is_managed)
    lists = (f"@{k}:{name}" for k in own for name in ("restless", "asleep"))
    return "\n".join(f"found = found or {each}.discard(who = who)" for each in lists)


def stirring(survey: Survey) -> str:
    """Return statements for when a victim has its units back, and so may wake again."""
    own = (each for each in survey.sleeps if survey.processes[each.point.process].is_preemptible)
    return "\n".join(f"if life.at == {(k := each.point.number)} {{ @{k}:stir() }}" for each in own)


class Sleepers:
    """`context` declares all else that was generated."""

    def __init__(self, survey: Survey, context: Context) -> None:
        self._survey, self._context = survey, context
        self._reads = {each: read_by(context.declared, each.condition) for each in survey.sleeps}
        self._resting = [
            each for each in survey.sleeps if each.locals and self._reads[each] is not None
        ]
        self._keys = {each: _key(context, each) for each in self._resting}

    def applied(self, declarations: list[tree.Declaration]) -> list[tree.Declaration]:
        if not self._survey.sleeps:
            return declarations
        by_step = {each.point.name: each for each in self._survey.sleeps}
        changes, found = Changes(self._context, self._stirs), []
        for each in declarations:
            if isinstance(each, tree.Event) and each.span.is_made and each.name.name in by_step:
                each = self._conditional(each, by_step[each.name.name])
            acts = isinstance(each, tree.Event | tree.Func)
            found.append(changes.visit(each) if acts and self._resting else each)
        found += (each for sleep in self._survey.sleeps for each in self._lists(sleep))
        numbers = [each.point.number for each in self._resting]
        any_restless = " or ".join(f"len(@{k}:restless) > 0" for k in numbers)
        rest = f"event @Rest when {any_restless} {{ {'; '.join(map(_REST.format, numbers))} }}"
        return [
            *found,
            *self._survey.code.declarations(rest * bool(numbers)),
        ]

    def _code(self, sleep: Sleep) -> Code:
        return self._survey.code.at(sleep.point.span, k=sleep.point.number)

    def _lists(self, sleep: Sleep) -> list[tree.Declaration]:
        process, rests = self._survey.processes[sleep.point.process], sleep in self._resting
        fields = [process.field_of(each) for each in sleep.locals]
        code, names = self._code(sleep).listed("x", sleep.locals)
        code, members = code.listed("f", fields)
        entity, *others = code.declarations(
            _LISTS + _STIRRING,
            parameters=", ".join(names),
            more="".join(f", {each}" for each in names),
            arguments=", ".join(f"sleeper.{each}" for each in members),
            condition=sleep.condition,
            list="asleep" if rests else "restless",
            key=(rests and self._keys[sleep][0]) or 0,
            can_stall=process.is_preemptible,
            rests=rests,
            woken="" if rests else "position",
        )
        return [with_fields(entity, fields), *others]

    def _conditional(self, step: tree.Event, sleep: Sleep) -> tree.Event:
        """It gives way to a longer sleeper of equal priority whose event is tested later."""
        code, sleeps = self._code(sleep), self._survey.sleeps
        terms = ["@$k:first() >= 0"]
        for other in (each for each in sleeps if each is not sleep):
            longer = f"@$k:since() < @{other.point.number}:since()"
            if sleep.point.priority == other.point.priority:
                terms.append(longer)
            elif sleep.priority and other.priority:
                code = code.at(None, **{f"priority{other.point.number}": other.priority})
                terms.append(f"($own != $priority{other.point.number} or {longer})")
        when = replace(
            code.value(" and ".join(terms), own=sleep.priority), span=sleep.condition.span.made
        )
        woken = code.statements("let $me = @$k:wake()", me=step.parameters[0].name)
        body = replace(step.body, statements=(*woken, *step.body.statements))
        return replace(step, parameters=(), when=when, priority=sleep.priority, body=body)

    def _stirs(self, change: Change, statement: tree.Statement) -> list[tree.Statement]:
        found = []
        for sleep in (each for each in self._resting if change.name in (self._reads[each] or ())):
            is_one = change.index and change.name in self._keys[sleep][1]
            code = self._code(sleep).at(statement.span, index=change.index)
            found += code.statements("@$k:stir_one($index)" if is_one else "@$k:stir()")
        return found


def _key(context: Context, sleep: Sleep) -> tuple[tree.Expr | None, set[str]]:
    """Return the first index that the locals settle, and the arrays that are read only there."""
    declared, parts = context.declared, list(tree.walk(sleep.condition))

    def is_array(node: tree.Node) -> bool:
        state = declared.get(node.name) if type(node) is tree.Name else None
        return isinstance(state, tree.State) and bool(state.sizes)

    def is_settled(index: tree.Expr) -> bool:
        plain = core.Lasting, tree.Literal
        inner = list(tree.walk(index))
        labels = {each.name for each in inner if isinstance(each, tree.Attribute)}
        return bool(locals_in(index)) and all(
            isinstance(each, (*plain, tree.Attribute))
            or each in labels
            or getattr(each, "op", "") in ("+", "-")
            for each in inner
        )

    reads = [each for each in parts if isinstance(each, tree.Index) and is_array(each.base)]
    if not (key := next((each.index for each in reads if is_settled(each.index)), None)):
        return None, set()

    def form(index: tree.Expr) -> object:
        return [
            (
                type(p),
                getattr(p, "key", None),
                getattr(p, "op", None),
                p.value if isinstance(p, tree.Literal) else None,
            )
            for p in tree.walk(index)
        ]

    keyed = {each.base for each in reads if form(each.index) == form(key)}
    others = [each for each in parts if type(each) is tree.Name and each not in keyed]
    return key, {each.name for each in keyed if isinstance(each, tree.Name)} - mentioned(
        declared, others
    )
