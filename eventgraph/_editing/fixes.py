"""The hints that can be followed without thought."""

from __future__ import annotations

import re
from typing import NamedTuple

from .._diagnostics.diagnostic import Diagnostic
from .._syntax.tokens import NAME

_WHOLE = {
    "unknown-name": rf"did you mean `({NAME})`\?",
    "unknown-attribute": rf"did you mean `({NAME})`\?",
    "wrong-arguments": rf"did you mean `({NAME})`\?",
    "not-a-resource": rf"did you mean `({NAME})`\?",
    "not-a-process": rf"did you mean `({NAME})`\?",
    "syntax": rf"did you mean `({NAME})`\?|to give a value, write `(=)`",
    "assignment-in-condition": r"to compare, write `(==)`",
    "missing-call": r"write `([^`(]+\(\))`",
    "foreign-syntax": r"write `(else if|[a-z]+|[^\w\s`]+)`(?: for a power| to start a comment)?",
}


class Fix(NamedTuple):
    title: str
    start: int
    end: int
    text: str


def fix_for(diagnostic: Diagnostic) -> Fix | None:
    span, hint = diagnostic._span, diagnostic.hint or ""
    if not span:
        return None
    text = span.source.text
    step = re.fullmatch(r"write `(\S+) ([-+]= 1)`", hint)
    if step and text.endswith(step[1], 0, span.start):
        return Fix(f"Write `{step[1]} {step[2]}`", span.start, span.end, f" {step[2]}")
    found = re.fullmatch(_WHOLE.get(diagnostic.code, "(?!)"), hint)
    if not found or span.text == "/*":
        return None
    new, start = next(filter(None, found.groups())), span.start
    if re.fullmatch(NAME, new.removesuffix("()")) and (last := re.search(rf"{NAME}\Z", span.text)):
        start = span.end - len(last[0])  # after the dot of `cut.Arrive`
    elif new[0].isalpha():  # a word for a sign
        is_joined = text[max(start - 1, 0)] not in " \t(", not text[span.end :][:1].isspace()
        return Fix(f"Write `{new}`", start, span.end, " " * is_joined[0] + new + " " * is_joined[1])
    return Fix(f"Write `{new}`", start, span.end, new)
