"""Decides where lines start. The writer's choice stands, apart from braces and `else`."""

from __future__ import annotations

from collections.abc import Sequence

from .words import Word


def bodies(words: Sequence[Word]) -> dict[int, int]:
    """Return the position of each `}` by that of its `{`, inner ones first."""
    found, opened = {}, []
    for at, word in enumerate(words):
        if word.sign == "{":
            opened.append(at)
        elif word.sign == "}":
            found[opened.pop()] = at
    return found


def settle(words: Sequence[Word], pairs: dict[int, int]) -> None:
    """A body is on one line, or else both of its braces end a line."""
    for last, word, following in zip(words, words[1:], words[2:], strict=False):
        gives_up = (word.sign, following.sign) == ("else", "{") and last.sign != "}"
        if word.sign == "{" or gives_up or (last.sign, word.sign) == ("{", "}"):
            _join(word)
        elif last.sign == "}" and word.starts_item and word.sign != "}" and ";" not in word.gap:
            word.starts_line = True
    for start, end in pairs.items():
        if any(word.starts_line for word in words[start + 1 : end + 1]):
            words[start + 1].starts_line = words[end].starts_line = True
            if words[end + 1].starts_item:
                words[end + 1].starts_line = True
            elif words[end + 1].sign in ("else", "on"):
                _join(words[end + 1])


def open_up(words: Sequence[Word], start: int, end: int) -> None:
    """Give each item of a one-line body a line of its own."""
    depth, is_list = 0, start > 1 and words[start - 2].sign in ("entity", "enum")
    for at in range(start + 1, end + 1):
        last, word = words[at - 1], words[at]
        word.starts_line |= not depth and (word.starts_item or (is_list and last.sign == ","))
        depth += (word.sign in ("{", "(", "[")) - (word.sign in ("}", ")", "]"))
    words[end].starts_line = True


def _join(word: Word) -> None:
    word.starts_line &= word.has_comments
