"""Reads a column of numbers, whichever mark it has for decimals. It never guesses."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from statistics import mode
from typing import NamedTuple

from .._diagnostics.errors import Failure
from .._limits import INT_MAX
from .durations import is_duration
from .sheet import MISSING, Cell, Sheet

_OTHER = {".": ",", ",": "."}
TRUTH = dict.fromkeys(("true", "yes", "y"), True) | dict.fromkeys(("false", "no", "n"), False)
_INFINITY = re.compile(r"inf(inity)?$|∞$", re.IGNORECASE)
_PERCENT = re.compile(r"(?<=\d)\s*%$")
_SPACES = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_NOT_PLAIN = re.compile(r"[^-+.0-9eE\n]")
AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_FORMS = {
    mark: re.compile(
        rf"[-+]?(([0-9]+|[1-9][0-9]{{0,2}}(\{other}[0-9]{{3}})+)(\{mark}[0-9]*)?|\{mark}[0-9]+)"
        r"([eE][-+]?[0-9]+)?|[-+]?inf"
    )
    for mark, other in _OTHER.items()
}


class Hints(NamedTuple):
    """What to do about a cell, which depends on who reads the column."""

    ambiguous: str
    moment: str
    missing: str
    duration: str = ""
    word: str = ""


def looks_like_number(text: str) -> bool:
    return any(form.fullmatch(_tidy(text)) for form in _FORMS.values())


def numbers(
    sheet: Sheet, name: str, cells: Sequence[Cell], decimal: str | None, hints: Hints
) -> tuple[float, ...]:
    """Return ints if all are whole, bools if all are words such as `true`, and otherwise floats."""
    texts = [text for _, text in cells]
    joined = "\n".join(texts)
    if sheet.separator != ";" and decimal != "," and not _NOT_PLAIN.search(joined):
        with suppress(ValueError):  # nearly every file: nothing but digits and points
            return _converted(texts)
    if texts and all(text.lower() in TRUTH for text in texts):
        return tuple(TRUTH[text.lower()] for text in texts)
    tidy = [(line, _tidy(text)) for line, text in cells]
    for (line, text), (_, written) in zip(tidy, cells, strict=True):
        if not (_FORMS["."].fullmatch(text) or _FORMS[","].fullmatch(text)):
            raise _not_a_number(sheet, line, name, written, hints)
    mark = decimal or _decimal_mark(sheet, tidy, hints)
    for line, text in tidy:
        if not _FORMS[mark].fullmatch(text):
            problem = f"`{text}` does not have `{mark}` for decimals, as the rest of {name} does"
            raise sheet.bad_row(line, problem, "write all of its numbers one way")
    plain = [text.replace(_OTHER[mark], "").replace(mark, ".") for _, text in tidy]
    if "%" in joined:
        plain = _shares(sheet, cells, plain)
    for (line, text), number in zip(tidy, plain, strict=True):
        if math.isinf(float(number)) and "inf" not in text:
            raise sheet.bad_row(line, f"`{text[:40]}` is too large for a float")
    return _converted(plain, allow_infinity=True)


def _tidy(text: str) -> str:
    if not text[-1:].isdigit():
        text = _INFINITY.sub("inf", _PERCENT.sub("", text))
    return _SPACES.sub("", text.replace("−", "-"))


def _shares(sheet: Sheet, cells: Sequence[Cell], plain: list[str]) -> list[str]:
    """Turn `20%` into 0.2. Beside it, `0.3` is a share too, but `30` has probably lost its sign."""
    shares = []
    for (line, text), number in zip(cells, plain, strict=True):
        if "%" not in text and abs(float(number)) > 1:
            problem = f"`{text}` has no % sign, but others in its column have"
            raise sheet.bad_row(line, problem, "write all of its numbers one way")
        digits, _, power = number.lower().partition("e")
        shares.append(f"{digits}e{float(power[:20] or 0) - 2:.0f}" if "%" in text else number)
    return shares


def _converted(texts: list[str], allow_infinity: bool = False) -> tuple[float, ...]:
    with suppress(ValueError):
        whole = tuple(map(int, texts))
        if max(map(abs, whole), default=0) <= INT_MAX:
            return whole
    floats = tuple(map(float, texts))
    if not allow_infinity and not all(map(math.isfinite, floats)):
        raise ValueError
    return floats


def _decimal_mark(sheet: Sheet, cells: list[Cell], hints: Hints) -> str:
    """Take the mark from a number that can only be read one way."""
    shown = _marks_shown(text for _, text in cells)
    unclear = [(line, text) for line, text in cells if AMBIGUOUS.fullmatch(text)]
    if not shown and unclear:  # the other columns were written by the same hand
        others = (cell for _, row in sheet.rows for cell in row if looks_like_number(cell))
        shown = _marks_shown(map(_tidy, others))
        if sheet.separator == "," and set(shown) == {","}:  # there, "1,2" may as well be a list
            shown = [",", "."]
    mark = mode(shown or ["."])
    grouped = any(_OTHER[mark] in text and not AMBIGUOUS.fullmatch(text) for _, text in cells)
    for line, text in unclear:
        # A point is a decimal point unless the file gives a reason to doubt it.
        settled = len(set(shown)) == 1 or (not shown and sheet.separator != ";" and "." in text)
        if not (settled and (mark in text or grouped)):
            whole, fraction = re.sub("[.,]", "", text), text.replace(",", ".")
            raise sheet.fault(line, f"`{text}` could be {fraction} or {whole}", hints.ambiguous)
    return mark


def _marks_shown(texts: Iterable[str]) -> list[str]:
    fits = ([m for m, form in _FORMS.items() if form.fullmatch(t)] for t in dict.fromkeys(texts))
    return [marks[0] for marks in fits if len(marks) == 1]


def no_value(sheet: Sheet, cell: Cell, name: str, hint: str) -> Failure:
    line, text = cell
    problem = f"`{text}` in {name} stands for no value" if text else f"the cell of {name} is empty"
    return sheet.bad_row(line, problem, hint)


def _not_a_number(sheet: Sheet, line: int, name: str, text: str, hints: Hints) -> Failure:
    if text in MISSING:
        return no_value(sheet, (line, text), name, hints.missing)
    hint, words = "a cell holds one number, without a unit or a sign such as $", text.split()
    if words[1:] and all(map(looks_like_number, words)):
        hint = 'if spaces part the columns, add `separator = " "`'
    elif hints.duration and is_duration(text) and not re.match(r"\d+:", text):
        hint = hints.duration
    elif re.search(r"\d[:/]\d|\d-\w+-\d|\d\.\d+\.\d|^P[T\d]|\d \w+ \d", text):
        hint = hints.moment
    elif not re.search(r"\d", text):
        hint = hints.word
    return sheet.bad_row(line, f"`{text[:40]}` in {name} is not a number", hint)
