"""Small pieces of English that messages share."""

import math
import re
import shlex
import sys
from collections.abc import Collection, Iterable
from difflib import get_close_matches

from .source import Span


def closest(word: str, known: Iterable[str]) -> str | None:
    """Return the known word that `word` is most likely a misspelling of."""
    folded = {name.casefold(): name for name in sorted(known, reverse=True) if name != word}
    matches = get_close_matches(word.casefold(), folded, n=1, cutoff=0.65)
    return folded[matches[0]] if matches else None


def suggest(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """Return a hint that offers the closest known word, or else the given one."""
    match = closest(word, known)
    return f"did you mean `{match}`?" if match else otherwise


def listing(words: Iterable[str], last: str = "and", most: int = 12) -> str:
    """Join words as a sentence does: `a, b and c`."""
    items = list(words)
    if len(items) > most:
        items = [*items[:most], f"{len(items) - most} more"]
    return f"{', '.join(items[:-1])} {last} {items[-1]}" if len(items) > 1 else "".join(items)


def are(names: Collection[str]) -> str:
    """Return `a is` or `a and b are`."""
    return listing(names) + (" are" if len(names) > 1 else " is")


def count(number: int, noun: str) -> str:
    """Return `1 item` or `2 items`."""
    return f"{number:,} {noun}" + "s" * (number != 1)


def show(value: object, digits: int = 10, most: int = 8) -> str:
    """Write a value as a model would. An entity is a dict; long lists lose their middle."""
    match value:
        case None:
            return "undefined"
        case bool():
            return str(value).lower()
        case float() if math.isnan(value):
            return "undefined"
        case float() if 10**digits <= abs(value) < 1e15:
            return f"{value:.0f}"
        case float():
            return f"{value + 0.0:.{digits}g}"
        case dict():
            return f"({', '.join(f'{k}={show(v, digits, most)}' for k, v in value.items())})"
        case list() if len(value) <= most and (labels := getattr(value, "labels", None)):
            pairs = zip(labels, value, strict=True)
            return f"[{', '.join(f'{k}={show(v, digits, most)}' for k, v in pairs)}]"
        case list() | tuple() if len(value) > most:
            head = [show(item, digits, most) for item in value[: most - 2]]
            gap = f"... {len(value) - most + 1:,} more"
            return f"[{', '.join([*head, gap, show(value[-1], digits, most)])}]"
        case list() | tuple():
            return f"[{', '.join(show(item, digits, most) for item in value)}]"
    return str(value)


def line_of(span: Span, here: Span) -> str:
    """Write `line 3`, and add its file if that is not the one of the place spoken of."""
    return f"line {span.line}" + f" of {span.source.name}" * (span.source.name != here.source.name)


def show_call(name: str, args: Iterable[object], digits: int = 10) -> str:
    """Write an event with its arguments: `Arrive` or `Leave(2)`."""
    shown = ", ".join(show(arg, digits) for arg in args)
    return f"{name}({shown})" if shown else name


def command_line(words: Iterable[str]) -> str:
    """Join words as this system's shell takes them. On Windows, that is cmd or PowerShell."""
    if sys.platform != "win32":
        return shlex.join(words)
    quoted = (
        word if re.fullmatch(r"[\w.:=/\\+-]+", word) else '"' + word.replace('"', "'") + '"'
        for word in words
    )
    return " ".join(quoted)
