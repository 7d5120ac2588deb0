"""Text that cannot be read as a model."""

from ..diagnostic import Entry

UNEXPECTED = Entry("syntax", "expected {expected}, but found {found}")
STRAY_CHARACTER = Entry("syntax", "{character} has no meaning in a model")
OPEN_QUOTE = Entry("syntax", "this quote is never closed", "close it on the same line")
NOT_A_DECLARATION = Entry("syntax", "{found} does not start a declaration")
OUTSIDE_EVENT = Entry(
    "syntax", "`{word}` can only stand inside an event or a func", "move it between their braces"
)
INSIDE_EVENT = Entry(
    "syntax",
    "`{word}` declarations cannot stand inside an event",
    "move it out of the event; for a value that only this event needs, use `let`",
)
NO_EFFECT = Entry("no-effect", "`{text}` does nothing on its own")
EQUALS_IN_TEST = Entry(
    "assignment-in-condition", "a single `=` assigns, and cannot compare", "to compare, write `==`"
)
TEST_FOR_EQUALS = Entry("syntax", "`==` compares, and cannot assign", "to give a value, write `=`")
FOREIGN = Entry("foreign-syntax", "this language has no `{written}`", "write {instead}")
RESERVED = Entry("reserved-word", "`{word}` is a reserved word", "choose another name")
UNCLOSED = Entry("unclosed-bracket", "this `{opener}` is never closed", "add `{closer}` {where}")
UNOPENED = Entry(
    "unclosed-bracket",
    "this `{closer}` closes nothing",
    "remove it, or add the `{opener}` that it belongs to",
)
CONDITIONAL_IN_EDGE = Entry("syntax", "an edge's `if` has no `else`")
OUTSIDE_LOOP = Entry(
    "misplaced-exit",
    "`{word}` is not inside a loop",
    "put it inside `for` or `while`; to leave an event or a func, write `return`",
)
RETURN_IN_EVENT = Entry(
    "misplaced-exit",
    "an event gives no value",
    "write `return` alone; keep the value in a state, or pass it along an edge",
)
MISSING_RETURN = Entry(
    "missing-return",
    "`{name}` gives a value on line {line}, but {what}",
    "end every way through it with `return` and a value",
)
REPEATED_CLAUSE = Entry("repeated-clause", "this edge already has `{keyword}`")
CLAUSE_ON_CANCEL = Entry(
    "cancel-clause",
    "a cancelling edge has no `{keyword}`: it acts at once",
    "to cancel later, schedule an event that cancels",
)
HUGE_NUMBER = Entry("overflow", "this number is too large for {kind}")
TOO_LONG = Entry(
    "limit",
    "the model has more than {limit:,} characters",
    "use parameterised events for what repeats, and `csv(...)` for data",
)
TOO_DEEP = Entry("limit", "{what} more than {limit:,} deep", "split it up with `let` or `func`")
SLASH_COMMENT = Entry(
    "slash-comment",
    "`//` divides by `{name}` here, and starts no comment",
    "comments start with `#`; if you do mean to divide, write `({text})`",
    "warning",
)
CANNOT_FORMAT = Entry(
    "cannot-format",
    "laid out anew, this file would be read differently, so it is left as it is",
    "give each statement a line of its own, and try again",
)
