"""The text of a diagram, wrapped, in Graphviz's HTML-like labels.

A line never mixes styles: Graphviz places each run of text by its own font's widths, and a viewer
with another font would let the runs overlap.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from html import escape
from textwrap import wrap
from typing import Any

from ..._lowering.outline import Point
from ..._model import nodes as n
from ..._model.graph import written
from ..._syntax.tree import walk

DELAY, CONDITION, FAINT = "#14508c", "#1d6b3a", "#5f6670"
_RULE = "#c4c9d0"

_NAME_WIDTH, _EDGE_WIDTH, _BODY_WIDTH = 13, 24, 32
_SLACK = 6  # letters by which a line may be too long, if that saves a break
_MOST_LINES, _MOST_BODY_LINES = 8, 24
_SPACE = "\xa0"  # SVG drops ordinary spaces at the start of a line
_GLUE = "\0"  # stands for a space at which a line should not break
_OPERATOR = re.compile(r"(?<= )([-+*/%<>≤≥≠]|[<>=!]=|\*\*|//|and|or|not|if|else) ")
_STEPS = {
    "request": "has {}",
    "else": "gives up",
    "join": "joined",
    "interrupt": "interrupted",
    "preempt": "pre-empted",
    "loop": "loop",
}
_NAMED_ARGUMENT = re.compile(r"((?:\(|, )\w+) = ")

_Jumps = dict[n.Statement, str]
"""The statements after which a process waits, unless it has jumped; and the word of the jump."""


def name_lines(name: str, parameters: Iterable[str]) -> list[str]:
    """Break a long name between its words, and put the parameters beneath it."""
    lines = [""]
    for word in re.split(r"(?<=_)|(?<=[a-z])(?=[A-Z])", name):
        if lines[-1] and len(lines[-1] + word) > _NAME_WIDTH:
            lines.append("")
        lines[-1] += word
    lines = [part for line in lines for part in wrap(line, 2 * _NAME_WIDTH)]
    listed = ", ".join(parameters)
    return lines + (wrap(f"({listed})", _NAME_WIDTH + 3) if listed else [])


def step_lines(point: Point) -> list[str]:
    """Say where a process goes on, and what has happened."""
    held = point.subject.partition(" = ")[2] or point.subject
    what = _STEPS.get(point.kind, "").format(held if len(held) <= 2 * _NAME_WIDTH else "them")
    return [f"line {point.span.line}", *[what] * bool(what)]


def name(lines: list[str]) -> str:
    return f"<{_text(lines)}>"


def part(title: str, kind: str) -> str:
    faint = f'<FONT COLOR="{FAINT}" POINT-SIZE="10">{_text([kind])}</FONT>'
    rows = f'<TR><TD><FONT POINT-SIZE="13"><B>{_text([title])}</B></FONT></TD></TR>'
    return _table([rows, f"<TR><TD>{faint}</TD></TR>"]) or ""


def is_listener(call: str) -> bool:
    return call.startswith("on ")


def heard(*events: n.Event) -> str | None:
    """Like `beneath`, for only the changes that the listeners of some events make."""
    own = tuple(each for event in events for each in written(event.body) if _is_heard(each))
    return beneath(replace(events[0], when=None, body=replace(events[0].body, statements=own)))


def beneath(event: n.Event) -> str | None:
    """Return what stands under an event's circle: its `when` condition and its state changes."""
    rows = []
    if event.when:
        priority = f" priority {event.priority_span.text}" if event.priority_span else ""
        rows += [_row(_wrapped(event.over.text, _BODY_WIDTH), FAINT)] if event.over else []
        rows.append(
            _row(
                _wrapped(f"when {_bracketed(event.when.span.text)}{priority}", _BODY_WIDTH),
                CONDITION,
            )
        )
    if lines := list(_block(event.body, 0)):
        if len(lines) > _MOST_BODY_LINES:
            lines[_MOST_BODY_LINES - 1 :] = [f"… {len(lines) - _MOST_BODY_LINES + 1:,} more lines"]
        lines = ["{" + lines[0], *(_SPACE + line for line in lines[1:])]
        lines[-1] += "}"
        rows.append(_row(lines, cell=' BALIGN="LEFT"'))
    return _table(rows)


def on_edge(data: Mapping[str, Any], ends: str = "") -> str | None:
    """Return an edge's clauses, given its data in the event graph. Each kind has its own look.
    `ends` names the events, if one of them has no vertex."""
    return _table([*[_row([ends], size=9)] * bool(ends), *_clauses(data)], spacing=1, margin=3)


def on_loops(loops: Sequence[Mapping[str, Any]]) -> list[str | None]:
    """Label the edges from an event to itself, innermost first.

    Graphviz nests them so tightly that each would cross the text of the one inside. So several
    loops get only numbers, and the outermost carries a key to them all.
    """
    if len(loops) < 2 or not any(map(_clauses, loops)):
        return list(map(on_edge, loops))
    numbers = [_row([str(i + 1)], size=8) for i in range(len(loops))]
    entries = [
        f"<TR><TD>{_inner([number])}</TD><TD>{_inner(_clauses(loop) or [_row([_SPACE])])}</TD></TR>"
        for number, loop in zip(numbers, loops, strict=True)
    ]
    frame = f'<TABLE BORDER="0" CELLBORDER="1" COLOR="{_RULE}" CELLSPACING="0" CELLPADDING="2">'
    key = f"<TR><TD>{frame}{''.join(reversed(entries))}</TABLE></TD></TR>"
    return [
        *(_table([number], spacing=2) for number in numbers[:-1]),
        _table([key, numbers[-1]], spacing=2),
    ]


def _clauses(data: Mapping[str, Any]) -> list[str]:
    rows = [
        _row(_clause(f"in {call}"), FAINT, size=8)
        for call in data["calls"]
        if not is_listener(call)
    ]
    rows += [_row(_clause(loop), FAINT) for loop in data["loops"]]
    if (edge := data["_edge"]).span.text.startswith("interrupt"):
        rows.append(_row(_clause(edge.span.text.partition(" for ")[0].partition(" if ")[0]), FAINT))
    if data["all"]:
        rows.append(_row(["all"], FAINT))
    if data["condition"]:
        rows.append(_row(_clause(_bracketed(data["condition"])), CONDITION))
    if data["delay"]:
        rows.append(_row(_clause(data["delay"]), DELAY, italic=True))
    if data["args"]:
        rows.append(_boxed(_clause(", ".join(data["args"]))))
    if data["priority"]:
        rows.append(_row(_clause(f"priority {data['priority']}"), FAINT, size=8))
    return rows


def caption(lines: Iterable[tuple[str, str]]) -> str | None:
    """Return lines of text, each with its colour."""
    return _table(
        [_row(wrap(text, 90), colour, cell=' ALIGN="LEFT"') for text, colour in lines],
        spacing=2,
        margin=8,
    )


def _block(block: n.Block, depth: int) -> Iterator[str]:
    return _listed(written(block), _jumps(block), depth)


def _listed(statements: list[n.Statement], jumps: _Jumps, depth: int) -> Iterator[str]:
    def lines(text: str) -> list[str]:
        indent = _SPACE * 3 * min(depth, 4)
        first, *rest = _wrapped(text, _BODY_WIDTH)
        return [indent + first, *(indent + _SPACE * 5 + part for part in rest)]

    for position, statement in enumerate(statements, 1):
        match statement:
            case n.If():
                heads = [f"else if {each.span.text}" for each in statement.conditions]
                heads = [heads[0].removeprefix("else "), *heads[1:], "else"]
                parts = list(zip(heads, statement.blocks, strict=False))
            case n.For():
                parts = [(statement.loop.span.text, statement.body)]
            case n.Region() if _is_heard(statement):
                parts = [(statement.span.text, statement.body)]
            case n.While():
                parts = [(f"while {statement.condition.span.text}", statement.body)]
            case _:
                parts = []
                yield from lines(statement.span.text)
        bodies = [list(_block(body, depth + 1)) for _, body in parts]
        while bodies and not bodies[-1] and _has_edges(statement):  # those are drawn as edges
            bodies.pop()
        for (head, _), body in zip(parts, bodies, strict=False):
            yield from lines(f"{head}:")
            yield from body
        if word := jumps.get(statement):
            yield from _after_jump(statements[position:], jumps, word, depth)
            return
        if isinstance(statement, n.If) and _only_waits(statement) and statements[position:]:
            tests = " or ".join(each.span.text for each in statement.conditions)
            if body := list(_listed(statements[position:], jumps, depth + 1)):
                yield from lines("else:" if bodies else f"if not {_bracketed(tests)}:")
            yield from body
            return


def _jumps(block: n.Block) -> _Jumps:
    found: _Jumps = {}
    for each in block.statements:
        if isinstance(each, n.Region) and not each.is_call:
            found |= _jumps(each.body)
            exits = (part for part in walk(each.body) if isinstance(part, n.Exit))
            words = [x.span.text for x in exits if x.region == each.key and not x.span.is_made]
            if words and _ends_step(each.body):
                found[written(each.body)[-1]] = words[0].split()[0]
    return found


def _after_jump(rest: list[n.Statement], jumps: _Jumps, word: str, depth: int) -> Iterator[str]:
    """Set apart what only a jump leads to. A process's `return` needs no `end` after it."""
    count = next((i for i, each in enumerate(rest, 1) if each in jumps), len(rest))
    body = list(_listed(rest[:count], {}, depth + 1))
    if body and (word, body[0].strip(_SPACE)) != ("return", "end"):
        yield f"{_SPACE * 3 * min(depth, 4)}after {word}:"
        yield from body
    if rest[count:]:
        yield from _after_jump(rest[count:], jumps, jumps[rest[count - 1]], depth)


def _is_heard(statement: n.Statement) -> bool:
    return isinstance(statement, n.Region) and is_listener(statement.span.text)


def _only_waits(choice: n.If) -> bool:
    """Say whether each arm ends the step of a process, so that what follows is its `else`."""
    return len(choice.blocks) == len(choice.conditions) and all(map(_ends_step, choice.blocks))


def _ends_step(block: n.Block) -> bool:
    match block.statements[-1] if block.statements else None:
        case n.Region() as region:
            return _ends_step(region.body) and region.key not in n.exits(*region.body.statements)
        case n.If() as choice:
            return len(choice.blocks) > len(choice.conditions) and all(
                map(_ends_step, choice.blocks)
            )
        case last:
            return isinstance(last, n.Exit) and last.span.is_made


def _has_edges(statement: n.Statement) -> bool:
    return any(isinstance(part, n.Edge) for part in walk(statement))


def _bracketed(text: str) -> str:
    """Put text in parentheses, unless one pair already holds all of it."""
    depth = 0
    for character in text[:-1]:
        depth += (character == "(") - (character == ")")
        if depth == 0:
            return f"({text})"
    return text if text.startswith("(") else f"({text})"


def _clause(text: str) -> list[str]:
    return _wrapped(text, _EDGE_WIDTH)


def _wrapped(text: str, width: int) -> list[str]:
    """Wrap into lines of about one length, which break after a comma or before an operator."""
    if len(text) <= width + _SLACK:
        return [text]
    terms = re.split(r" (?=and |or )", text)
    text = " ".join(t.replace(" ", _GLUE) if len(t) <= width + _SLACK else t for t in terms)
    glued = _NAMED_ARGUMENT.sub(rf"\1{_GLUE}={_GLUE}", _OPERATOR.sub(rf"\1{_GLUE}", text))
    words = (w.replace(_GLUE, " ") if len(w) > width + _SLACK else w for w in glued.split(" "))
    text = " ".join(part for word in words for part in wrap(word, 2 * width))

    def within(room: int) -> list[str]:
        return wrap(text, room, break_on_hyphens=False, break_long_words=False)

    lines = within(width)
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES - 1 :] = [f"{lines[_MOST_LINES - 1]} …"]
    elif len(lines) > 1:
        narrower = map(within, range(width // 2, width + 1))
        lines = next(each for each in narrower if len(each) <= len(lines))
    return [line.replace(_GLUE, " ") for line in lines]


def _row(
    lines: list[str], colour: str = "", *, italic: bool = False, size: int = 0, cell: str = ""
) -> str:
    text = f"<I>{_text(lines)}</I>" if italic else _text(lines)
    font = f' COLOR="{colour}"' * bool(colour) + f' POINT-SIZE="{size}"' * bool(size)
    return f"<TR><TD{cell}>{f'<FONT{font}>{text}</FONT>' if font else text}</TD></TR>"


def _boxed(lines: list[str]) -> str:
    """A table grows to the width of its cell, so the box has an empty cell on either side."""
    box = f'<TD BORDER="1" COLOR="{FAINT}" CELLPADDING="2">{_text(lines)}</TD>'
    return f"<TR><TD>{_inner([f'<TR><TD></TD>{box}<TD></TD></TR>'])}</TD></TR>"


def _inner(rows: list[str]) -> str:
    return f'<TABLE BORDER="0" CELLSPACING="0" CELLPADDING="0">{"".join(rows)}</TABLE>'


def _table(rows: list[str], spacing: int = 0, margin: int = 0) -> str | None:
    """The margin is a border without a colour."""
    frame = f'BORDER="{margin}" COLOR="transparent" CELLBORDER="0"' if margin else 'BORDER="0"'
    head = f'<TABLE {frame} CELLSPACING="{spacing}" CELLPADDING="0">'
    return f"<{head}{''.join(rows)}</TABLE>>" if rows else None


def _text(lines: list[str]) -> str:
    return "<BR/>".join(escape(printable(line)) for line in lines)


def printable(text: str) -> str:
    """Blank out what XML cannot hold, or Graphviz would expand."""
    return "".join(c if c == _SPACE or (c.isprintable() and c != "\\") else " " for c in text)
