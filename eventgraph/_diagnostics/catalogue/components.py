"""Misuse of imports, components, parts and listeners."""

from ..diagnostic import Entry

CANNOT_IMPORT = Entry("bad-import", "cannot import {path}: {reason}")
TOO_MANY_IMPORTS = Entry("limit", "with this, the model imports more than {limit:,} files")
IMPORT_CYCLE = Entry(
    "import-cycle",
    "these files import each other: {path}",
    "move what both need to a file of its own, and import that",
)
CLASH = Entry(
    "duplicate-name",
    "`{name}` is declared in {other} too",
    "an import brings in all entities, enums, funcs and components; rename one of the two",
)
CONTAINS_ITSELF = Entry(
    "contains-itself",
    "`{name}` contains itself: {path}",
    "for a chain of any length, use an array: `part stage = [Stage() for i in range(n)]`",
)
TOO_MANY_PARTS = Entry("too-many-parts", "`{name}` has over {limit:,} parts")
TOO_MANY_DECLARATIONS = Entry(
    "too-many-parts",
    "with `{name}`, the parts have over {limit:,} declarations in all",
    "an array of parts counts once, however long it is: `[Station() for i in range(n)]`",
)
NOT_IN_COMPONENT = Entry("not-in-component", "a component cannot hold `{word}`", "{hint}")
BAD_PART = Entry("bad-part", "{problem}")
NO_CAPACITY = Entry(
    "bad-part",
    "`{name}` has no capacity",
    "write `resource {name} = 1`; only a component can leave it to its parts' arguments",
)
BAD_LISTENER = Entry("bad-listener", "{problem}")
OUT_OF_SIGHT = Entry("out-of-sight", "{who} cannot see `{name}`, which is {kind} of {owner}")
READS_STATE = Entry(
    "out-of-sight",
    "{who} cannot call `{name}`, which uses `{state}`, {kind} of {owner}",
    "only a func of no state is shared; give it what it needs as an argument",
)
CHANGED_OUTSIDE = Entry(
    "not-assignable",
    "only the part itself can change `{text}`",
    "give its component an event that does so, and schedule that",
)
NOT_ALIKE = Entry(
    "not-alike",
    "{what} has to be the same in all the parts of an array, and `{text}` may differ",
    "declare those parts one by one; or, for a rank, keep it in a field of the item",
)
FIRST_VALUES = Entry(
    "initial-value",
    "this table does not have the shape of `{name}`",
    "give one value for all elements, or a table with one for each",
)
