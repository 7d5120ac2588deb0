"""The columns of a table of scenarios that name them or comment on them."""

from ..._data.sheet import folded

LABELS = ("scenario", "name", "label")
_NOTES = ("note", "comment", "remark", "description")


def is_note(heading: str) -> bool:
    return folded(heading).removesuffix("s") in _NOTES


def label_of(text: str) -> str:
    return "".join(filter(str.isprintable, " ".join(text.split())))
