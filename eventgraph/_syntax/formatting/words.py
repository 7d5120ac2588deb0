"""A model as its words, each with what stands between it and the one before."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from lark import Token

from ..._diagnostics.diagnostic import width
from ..._diagnostics.source import LINE_END, Source

_VALUES = frozenset({"NAME", "NUMBER", "TEXT", "TRUE", "FALSE", "INF", "CLOCK", "RPAR", "RSQB"})


class Comment(NamedTuple):
    text: str
    column: int
    follows_blank: bool


@dataclass(eq=False)
class Word:
    text: str
    sign: str
    """Its text in the keyboard's signs; empty for a name, a number or a text."""
    ends_value: bool
    starts_item: bool
    """It is the first of a declaration, a statement or a field."""
    gap: str
    """What was written before it."""
    starts_line: bool = False
    follows_blank: bool = False
    remark: Comment | None = None
    """The comment at the end of the line before it."""
    comments: list[Comment] = field(default_factory=list)
    """Those on lines of their own above it."""

    @property
    def has_comments(self) -> bool:
        return bool(self.remark or self.comments)


def words_of(source: Source, tokens: Sequence[Token]) -> list[Word]:
    """The last has no text, and stands for the end of the file."""
    found, done, is_fresh = list[Word](), 0, True
    end = Token("", "", start_pos=len(source.text), end_pos=len(source.text))
    for token in (*tokens, end):
        if token.type == "END":
            is_fresh = True
            continue
        start = token.start_pos or 0
        sign = "" if token.type in ("NAME", "NUMBER", "TEXT") else str(token)
        text, gap = source.text[start : token.end_pos], source.text[done:start]
        found.append(word := Word(text, sign, token.type in _VALUES, is_fresh, gap))
        _read_gap(word, source, done)
        done, is_fresh = token.end_pos or 0, sign == "{"
    return found


def _read_gap(word: Word, source: Source, offset: int) -> None:
    lines = LINE_END.split(word.gap)
    word.starts_line = bool(lines[1:]) or not word.text
    for number, line in enumerate(lines):
        space, mark, text = line.partition("#")
        if mark and not number and offset:
            row, column = source.locate(offset)
            before = source.line(row)[: column - 1] + space
            word.remark = Comment(mark + text.rstrip(), width(before.expandtabs()), False)
        elif mark:
            word.comments.append(Comment(mark + text.rstrip(), 0, word.follows_blank))
            word.follows_blank = False
        elif 0 < number < len(lines) - 1:
            word.follows_blank = True


def spacing(words: Sequence[Word], at: int) -> str:
    """Return what parts a word from the one before it on its line."""
    last, word = words[at - 1], words[at]
    before = words[at - 2] if at > 1 else last
    if word.starts_item and last.sign not in ("{", ",") and word.sign != "}":
        return "; "
    if "%" in (word.sign, last.sign, before.sign) and _is_percentage(words, at):
        return " " * bool(word.gap)
    if word.sign in (",", ")", "]", ".", ":") or last.sign in ("(", "[", "."):
        return ""
    if word.sign in ("(", "["):
        is_handler = before.sign == "on" and last.sign in ("interrupt", "preempt")
        if last.ends_value or last.sign == "all" or is_handler:
            return ""
    is_sign = last.sign in ("-", "+") and not before.ends_value
    return "" if is_sign else " "


def _is_percentage(words: Sequence[Word], at: int) -> bool:
    """`100% - p` stays as it is, so that the warning of that slip still comes."""
    return any(
        words[sign].sign == "%"
        and not words[sign].gap
        and words[sign - 1].text[-1].isdigit()
        and not words[sign - 1].text.isidentifier()
        and bool(words[sign + 1].gap)
        and (sign >= at - 1 or words[at - 1].sign in ("-", "+"))
        for sign in range(max(at - 2, 1), at + 1)
    )
