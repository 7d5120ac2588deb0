"""Words a diagnostic again for a page that must not quote the model's data.

Nothing is filtered out of the message. It is made anew from the catalogue's wording and the
model's own text, so a diagnostic that is added later discloses nothing either.
"""

import re
from collections.abc import Collection
from string import Formatter

from .diagnostic import Diagnostic

_GAP = "(not shown)"
_NO_MESSAGE = "the message is left out, since it may quote the data"

_WITHOUT_DATA = frozenset(
    (
        # These are about the outputs' estimates.
        *("precision-not-reached", "run-too-short", "merged-batches"),
        *("not-summarised", "correlated-batches", "not-per-batch", "not-per-period"),
        # This counts a file's rows, and names the columns that the model reads.
        "missing-data",
        # These quote only the model's text.
        *("unreachable-event", "idle-cancel", "never-read", "unused", "no-end"),
        *("changed-copy", "tested-early", "position-as-index"),
    )
)
_NEVER_DATA = ("line", "limit", "tries", "runs")
"""The fields of a wording that hold a place in the text, one of our limits, or a count of runs."""


def without_values(diagnostic: Diagnostic, texts: Collection[str]) -> Diagnostic:
    """Return it with a gap for each value. `texts` are the model's, which the page shows anyway."""
    span = diagnostic._span
    if span and span.source.text not in texts:
        span = None
    entry, message, hint = diagnostic._entry, _NO_MESSAGE, None
    if diagnostic.code in _WITHOUT_DATA:
        message, hint = diagnostic.message, diagnostic.hint
    elif entry:
        wording, advice = (_filled(each, diagnostic, texts) for each in (entry.message, entry.hint))
        if re.search(r"\w", wording.replace(_GAP, "")):
            message = wording
        if advice and _GAP not in advice:
            hint = advice
    parts = diagnostic.notes[:1] if diagnostic._parts else ()
    return Diagnostic(diagnostic.code, diagnostic.severity, message, hint, parts, span)


def _filled(wording: str, diagnostic: Diagnostic, texts: Collection[str]) -> str:
    pieces = []
    for before, key, _, _ in Formatter().parse(wording):
        pieces.append(before)
        if key is None:
            continue
        value = diagnostic._texts.get(key, _GAP)
        if key in _NEVER_DATA:
            pieces.append(f"{int(value):,}" if value.isdigit() else value)
        elif (before.endswith("`") or key == "name") and _is_quotation(value, texts):
            pieces.append(value)
        else:
            pieces.append(_GAP)
    return "".join(pieces)


def _is_quotation(value: str, texts: Collection[str]) -> bool:
    """A bare number may stand in the text by chance, and be a value of the data as well."""
    return bool(re.search(r"[^\W\d]", value)) and any(value in text for text in texts)
