"""Reads lengths of time, as stopwatches, spreadsheets, databases and people write them."""

import re
from collections.abc import Sequence
from contextlib import suppress

from .._diagnostics.catalogue import data as say
from .moments import EXCEL, SECOND, serial_ticks, with_last_zeros
from .request import UNITS, Request
from .sheet import Cell, Sheet

_AMOUNT = r"\d+(?:[.,]\d+)?"
_SECONDS = {"w": 604_800, "d": 86_400, "h": 3600, "m": 60, "s": 1}
_WORDS = {"w": "w|weeks?", "d": "d|days?", "h": "h|hrs?|hours?"}
_WORDS |= {"m": "m|mins?|minutes?", "s": "s|secs?|seconds?"}
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        r"(?:(?P<d>\d+)(?: ?(?:days?|d),? ?|\.| ))?(?P<h>\d+):(?P<m>[0-5]\d):"
        r"(?P<s>[0-5]\d(?:[.,]\d+)?)",
        r"(?P<d>\d+) ?(?:days?|d),? ?(?P<h>\d+):(?P<m>[0-5]\d)",
        rf"P(?=.*\d)(?:(?P<w>{_AMOUNT})W)?(?:(?P<d>{_AMOUNT})D)?"
        rf"(?:T(?:(?P<h>{_AMOUNT})H)?(?:(?P<m>{_AMOUNT})M)?(?:(?P<s>{_AMOUNT})S)?)?",
        r"(?=\d)" + "".join(rf"(?:(?P<{k}>{_AMOUNT}) ?(?:{w})\.?,? ?)?" for k, w in _WORDS.items()),
    )
]


def is_duration(text: str) -> bool:
    return any(form.fullmatch(text) for form in _FORMS)


def durations(sheet: Sheet, cells: Sequence[Cell], request: Request) -> list[float]:
    forms, scale = _forms(request.format), UNITS[request.unit or "seconds"] * SECOND
    cells = with_last_zeros(sheet, cells, request)
    known: dict[str, float] = {}
    for line, text in cells:
        if text not in known:
            if (ticks := _ticks(text, forms, request.format == EXCEL)) is None:
                if re.fullmatch(r"-?\d+:\d\d([.,]\d+)?", text):
                    raise sheet.refusal(say.HOURS_OR_MINUTES, line, text=text)
                is_number = re.fullmatch(f"-?{_AMOUNT}", text)
                hint = say.ABOUT_SERIALS if is_number else say.ABOUT_LENGTHS
                raise sheet.bad_row(line, f"`{text[:40]}` is not a length of time", hint)
            known[text] = ticks / scale
    return [known[text] for _, text in cells]


def _forms(pattern: str | None) -> list[re.Pattern[str]]:
    """Unlike `strptime`, a pattern here lets the hours pass 23 and the minutes 59."""
    if not pattern or pattern == EXCEL:
        return _FORMS
    parts, first = [], True
    for part in re.split("(%.)", pattern.replace("%S.%f", "%S").replace("%-", "%")):
        if part in ("%d", "%H", "%M", "%S"):
            digits = r"\d+?" if first or "%-" in pattern else r"\d\d"
            fraction = r"(?:[.,]\d+)?" if part == "%S" else ""
            parts.append(f"(?P<{part[1].lower()}>{digits}{fraction})")
            first = False
        else:
            parts.append(re.escape(part))
    with suppress(re.error):  # a directive is repeated
        return [re.compile("".join(parts)), *_FORMS]
    return _FORMS


def _ticks(text: str, forms: list[re.Pattern[str]], serial: bool) -> int | None:
    if text.startswith(("-", "−")) and not re.search("[dD].*:", text):  # `-1 day, 23:30` is -0:30
        ticks = _ticks(text[1:], forms, serial) if text[1:2] not in "-−" else None
        return None if ticks is None else -ticks
    if serial:
        with suppress(ValueError):
            return serial_ticks(text)
    for form in forms:
        if (match := form.fullmatch(text)) and len(text) < 100:
            amounts = ((key, each) for key, each in match.groupdict().items() if each)
            return sum(round(float(a.replace(",", ".")) * _SECONDS[k] * SECOND) for k, a in amounts)
    return None
