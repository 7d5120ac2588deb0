"""Hints for what people write who have not learnt the language yet.

Each slip is a pattern for the text of the current item, in which `^` marks where parsing stopped.
"""

import re
from collections.abc import Callable

from .._diagnostics.phrases import show

_N = r"(\d+(?:\.\d+)?)"
_WORD = r"[^\W\d]\w*"
_EDGE = r"\A(?:schedule|cancel)\b"
_UNITS = r"(?i:s|secs?|seconds?|m|mins?|minutes?|h|hrs?|hours?|d|days?|weeks?|months?|years?)\b"
_NAMING = "(?:param|state|stream|tally|event|model|output)"
_AGAIN = "an event repeats by scheduling itself: put `schedule {0} after {1}` inside {0}"
_ONE_LINE = "an edge and its clauses go on one line"
_COMMENT = "comments start with `#`"


def _clock_time(hours: str, minutes: str) -> str:
    whole, part = int(hours), int(minutes)
    return (
        "a time is a plain number, in a unit of your choice: for a clock in minutes, "
        f"write `{60 * whole + part}`; in hours, `{show(whole + part / 60, 6)}`"
    )


def _percent(number: str) -> str:
    return f"`%` is the remainder of a division; for a share, write `{show(float(number) / 100)}`"


_SLIPS: dict[str, str | Callable[..., str]] = {
    r"\Afor (\w+) (?:in|\^=|\^from) ?(\w+) ?\^?(?::|to) ?(\w+)": (
        "write `for {0} in range({1}, {2} + 1)`"
    ),
    r"(?<![\w.])(\d\d?)\^:(\d\d)\b": _clock_time,
    rf"(?<![\w.]){_N} ?% ?\^(?:$|[,)\]}}#;]|if\b|and\b|or\b|else\b|{{)": _percent,
    rf"(?<![\w.]){_N}(?:% ?\^| ?% ?\^[*/+<>=!]| ?% of \^)": _percent,
    rf"(?<![\w.]){_N} ?\^{_UNITS}": (
        "numbers have no units: choose one for the whole model, and convert the {0} to it"
    ),
    r"(?<![\w.])(\d{1,3}) \^(\d{3})\b": "write a number without spaces: `{0}{1}` or `{0}_{1}`",
    rf"{_N} \^to {_N}": "for a random value between the two, write `uniform({0}, {1})`",
    rf"\A(?:schedule|event) ({_WORD}).*\^every ([^ {{}};]+)": _AGAIN,
    r"\A\^?every \^?([^ {};]+)": lambda gap: _AGAIN.format("Tick", gap),
    rf"\Areschedule \^({_WORD})": (
        "to move a notice, write two edges: `cancel {0}`, and then `schedule {0} after ...`"
    ),
    rf"\A(?:unschedule|deschedule|remove|delete|kill) \^({_WORD})": "write `cancel {0}`",
    r"\A(?:wait|hold|delay|sleep|yield) \^": (
        "an event takes no time; `schedule` what happens later `after` a delay"
    ),
    r"\A([\w.\[\]]+) ?\^, ?([\w.\[\]]+) ?= ?\2, ?\1": (
        "assign one at a time; to swap, write `let old = {0}; {0} = {1}; {1} = old`"
    ),
    r"\A[\w.\[\]]+ ?\^,.*=": "assign one at a time; `;` parts statements on one line",
    rf"\A(let|state|param|tally|output) [^,]*\^, ?{_WORD} ?(?:=|,|$)": (
        "declare one name at a time, each with its own `{0}`"
    ),
    rf"{_EDGE}.*\^, ?(?:after|if|priority|for)\b": "an edge's clauses take no commas",
    rf"\A(schedule|cancel) \w+ ?\^(?:,|and) ?({_WORD})": "each edge has one event: add `{0} {1}`",
    rf"{_EDGE}.*\^with (?:prob\w*|chance) ?([\w.]+)": "write `if bernoulli({0})`",
    rf"{_EDGE}.*\^unless (.*?) ?(?:}}|$)": "write `if not ({0})`",
    rf"{_EDGE}.*after ([\w.]+) \^until ([\w.]+)": "write `if clock + {0} <= {1}`",
    rf"{_EDGE}.*\^(?:now|immediately)\b": "an edge without `after` is due at once",
    rf"{_EDGE} after \^": "the event comes first: `schedule Leave after 2`",
    r"\Aif (.*) \^((?:schedule|cancel) [^}]*?) ?(?:}|$)": "write `{1} if {0}`",
    rf"\Aif (.*) \^{_WORD} ?[-+*/]?=": "the statements go in braces: `if {0} {{ ... }}`",
    r"\A([\w.\[\]]+ ?[-+*/]?= ?.*) if (.*?) ?\^(?:}|$)": "write `if {1} {{ {0} }}`",
    r"\Aevent \w+(?:\(.*\))? \^priority": (
        "a priority goes on the edges into an event, or after its `when` condition"
    ),
    r"\Aevent (\w+)(\(.*\))? (when .*) \^(for [^{]*?) ?(?:\{|$)": (
        lambda name, given, when, loop: (
            f"`for` comes first: `event {name}{given or ''} {loop} {when}`"
        )
    ),
    r"\Aevent .* for .* \^if": "the condition of an event starts with `when`",
    r"\Afor (\w+ in .*) \^if ([^{]*?) ?(?:\{|$)": "write `for {0} {{ if {1} {{ ... }} }}`",
    rf"\bfor {_WORD} ?\^,": "a `for` has one variable: loop over positions, and index each table",
    rf"\bfor {_WORD} in .* if .* \^else": (
        "an `if` after `for` only filters; to choose a value, write `a if c else b` before `for`"
    ),
    r"\A(?:let|param|output|track|stream) [^=]*=[^\[(]* \^for ": (
        "put it in `[ ]` for a table, or in `sum( )`, `count( )` or the like for one value"
    ),
    r"\Astop \^after ([\w.]+)": "write `stop at {0}`",
    r"\A(warmup|resolution|stop at) ?\^= ?(.+)": "leave out the `=`: `{0} {1}`",
    rf"\A{_NAMING} ({_WORD}) ?\^(?:-|(?=\w))({_WORD}) ?(?:=|{{|$)": (
        "a name is one word: `{0}_{1}`"
    ),
    r"\Atally (\w+) ?\^=": "a tally starts empty: write `tally {0}`, and `{0}.add(x)` in an event",
    r"\Aoutput (\w+) ?\^$": "give it a value: `output {0} = {0}`",
    r"(?:[-+*/]|\band|\bor) ?\^$": "give the operator its right side, here or on the next line",
    rf"(?://|%|--) ?{_WORD}(?: {_WORD})* ?\^(?:,|{_WORD})": _COMMENT,
}


def slip(before: str, after: str, above: str) -> str | None:
    """The item's text is parted at the refused token. `above` is the item before it."""
    text = re.sub(r"\s+", " ", f"{before[-200:]}^{after[:200].partition('#')[0]}").strip()
    if re.match(_EDGE, above) and (clause := re.match(r"(?:if|for|after|priority)\b[^{]*$", text)):
        return f"{_ONE_LINE}: `{above} {clause[0].replace('^', '').strip(' }')}`"
    for pattern, hint in _SLIPS.items():
        if match := re.search(pattern, text):
            return hint.format(*match.groups()) if isinstance(hint, str) else hint(*match.groups())
    return None
