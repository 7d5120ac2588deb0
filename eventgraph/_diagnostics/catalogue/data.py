"""Data files that cannot be read as they were asked for."""

from ..diagnostic import Entry


def _doubt(problem: str, remedy: str) -> Entry:
    """A file could be read in two ways. The remedy names the argument that settles each."""
    return Entry("bad-data", "{place}: " + problem, remedy)


BAD_DATA = Entry("bad-data", "{place}: {problem}")
FILE_TOO_LARGE = Entry("limit", "{place}: {problem}")
FAR_CELL = Entry(
    "limit",
    "{place}: the cell {cell} lies so far out that the sheet has more empty cells "
    "than the limit of {limit:,}",
    "clear that cell, which may hold only a space; or save the sheet as CSV",
)
MISSING_DATA = Entry(
    "missing-data",
    "{place}: skipped {skipped} of {total}, for want of a value in {columns} ({rows})",
    severity="note",
)

# Rows and columns

HEADER_OR_DATA = _doubt(
    "{what} could be a header, or data", "say which: `header = true` or `header = false`"
)
LABELS_OR_DATA = _doubt(
    "the first column could be data, or the labels of the rows",
    "say which: `labels = true` or `labels = false`",
)
SUMMARY_ROW = _doubt(
    "this row (`{label}`) seems to hold a total or a summary of others",
    "to leave out such rows, write `{leaving}`; if they are data, add `{keeping}`",
)
SUMMARY_COLUMN = _doubt(
    "it seems to have a column of totals (`{heading}`)",
    "to leave it out, add `{leaving}`; if it is data, add `skip = []`",
)
LONG_ROW = _doubt(
    "this row has {cells} cells, but the header has {width}, so a cell may hold `{separator}`",
    "if the cells that are read stand in their right places, add `ragged = true`; "
    "to leave the row out, add `{leaving}`",
)
DEFAULT_OR_COLUMN = _doubt(
    "`{name}` could take its default, or be read from `{heading}`",
    'to read it, write `{name} = "{heading}"` in `as`; for the default, `{name} = false`',
)
MERGED_NUMBER = _doubt(
    "`{text}` in {column} stands in cells that are merged",
    'if it holds for each of them, add `merged = "each"`; '
    'if it is for all of them together, add `merged = "once"`',
)
OUT_OF_STEP = _doubt(
    "the model uses these values row by row with those of `{other}`, "
    "but the two calls sort, skip or match their rows differently",
    "to keep the rows together, read both columns as the fields of one entity, with `as`; "
    "if their rows have nothing to do with each other, add `by_position = true`",
)
UNMATCHED_LABELS = _doubt(
    "the model picks the {what} by the values of `{enum}`, but {problem}",
    "give each value one label; or, to take the {what} as they stand, {by_position}",
)
LABEL_OR_POSITION = _doubt(
    "the {what} seem to be labelled with the values of `{enum}`, but in another order, and {why}",
    "to put them in the enum's order, {by_label}; to take them as they stand, {by_position}",
)

# Numbers

NUMBER_OR_COLUMNS = _doubt(
    "`{text}` could be one number, or several columns",
    'for one number, add `{one}`; for columns, add `separator = "{separator}", column = 1`',
)
NUMBER_OR_TIME = _doubt(
    "`{text}` in {column} could be a number, or a time of day",
    'for a time of day, add `unit = "minutes", format = "%H%M"`; for a number, add `decimal = "."`',
)
NUMBERS_OR_TIMES = _doubt(
    '{column} could hold numbers, or times in `format = "{format}"`',
    "list the fields that are times, and only those, from `times = [{names}]`",
)
LOST_ZERO = _doubt(
    "`{text}` could be {whole}{mark}{digit}0 or {whole}{mark}0{digit}",
    'for the first, add `decimal = "{mark}"`; for the second, write `format = "{format}"`',
)

# Times

TIME_OR_LENGTH = _doubt(
    "`{text}` in {column} could be a time of day, or a length of time",
    "for lengths of time, add `{lengths}`{formats}; for times of day, add `{times}`",
)
LACKS_PM = _doubt(
    "`{text}` in {column} is earlier than the time before it, as on a 12-hour clock",
    "if the times before {hour} o'clock are PM, add `pm_before = {hour}`; "
    "if none is, add `pm_before = 0`",
)
NEW_DAY = _doubt(
    "`{text}` in {column} is earlier than the times before it, as if it were on another day",
    "if a new day starts wherever the times fall, add `overnight = true`; "
    "if they are all of one day, add `dates = false`",
)
WHICH_DAY = _doubt(
    "`{text}` in {column} could be on the same day as its row's time in {first}, or on another",
    "if it always follows that time, write `{following}`; "
    "if it is always on the same day, write `overnight = false`{hint}",
)
UNREAD_DAYS = _doubt(
    "`{text}` in {column} is read without the days in `{heading}`",
    "{joining}; to leave them out, add `dates = false`",
)
NO_DATE = _doubt(
    "`{text}` in {column} has no date, and {other} does not seem to give it one",
    "name its column of dates too, as with {both}; for the time since midnight, add `{lengths}`",
)
NO_PAIR = _doubt(
    "`{date}` is not a date alone, or `{text}` is not a time of day",
    "name a column of dates and one of times, as with {both}",
)
BAD_START = _doubt(
    "`{text}` in {column} is {form}, but `start` is {what}",
    'write it like `start = "{like}"`, or leave it out',
)
DAY_OR_MONTH = _doubt(
    "in `{text}`, either number could be the day",
    'add `dates = "day first"` or `dates = "month first"`; for the year first, give a `format`',
)
DAY_OR_YEAR = _doubt(
    "in `{text}`, either number could be the day",
    'add `dates = "day first"`; or, for the year first, `format = "%y-%b-%d"`',
)
HOURS_OR_MINUTES = _doubt(
    "`{text}` could be hours and minutes, or minutes and seconds",
    'say which: `format = "%H:%M"` or `format = "%M:%S"`',
)
MIXED_ZONES = _doubt(
    "`{text}` in {column} is {form}, but the first time of its row is {first}",
    "read only times that have a date and a zone, or only times without zones",
)
TWO_ZEROS = _doubt(
    "{column} would count from {earliest}, but another column counts from {start}",
    'for the same zero, add `start = "{start}"`; for its own, add `start = "{earliest}"`',
)
DATED_AND_NOT = _doubt(
    "{column} has only times of day, and so cannot share a zero with {other}, which has dates",
    'join it to its dates, as with `column = ["Date", "Time"]`; or add `start = "00:00"`',
)
NO_TIMES = _doubt(
    "no field holds times or dates",
    'plain numbers need no `unit`; times such as 0930 need `format = "%H%M"`, '
    'lengths of time need `durations = ["field"]`, and both need a field that is a float',
)

# The hints for a cell that is no time, or no length of time

ABOUT_FORMAT = "`format` is a `strptime` pattern, with %Y, %m, %d, %H, %M and %S"
ABOUT_LENGTHS = "write `00:02:30`, `2 days 03:00:00`, `PT2M30S` or `2 min 30 s`"
ABOUT_SERIALS = (
    'for a spreadsheet\'s number of days, add `format = "excel"`; '
    "plain numbers need no `durations` or `unit`"
)
BY_LOOK_OF_TIME = {
    r"[2-7]\d{4}([.,]\d+)?|0[.,]\d{3,}": 'for serial dates, add `format = "excel"`',
    r"(19|20)\d{6}": 'for a date without separators, add `format = "%Y%m%d"`',
    r"[0-2]?\d[0-5]\d": 'for a time of day, add `format = "%H%M"`; numbers need no `unit`',
    r"[0-2]?\d\.[0-5]\d": 'for a time of day, add `format = "%H.%M"`; numbers need no `unit`',
    r"[0-2]?\dh[0-5]\d": 'for a time of day, add `format = "%Hh%M"`',
    r"[-+.,\d]+": "plain numbers are read as they stand, and need no `unit` or `times`",
    r"(?s).*": 'write `08:30` or `2024-03-01 08:30`, or add `format = "%d %b %Y %H.%M"`',
}
"""The first pattern that fits the cell chooses the hint."""

# Arguments

DATA_ARGUMENT = Entry(
    "wrong-arguments",
    "`{name}` of `{function}` must be {needed}",
    'for example: `csv("day.csv", column = "arrived", unit = "minutes")`',
)
DATA_FIELD = Entry(
    "wrong-arguments",
    "in `as`, `{name}` must be given {needed}",
    "for one value in every row, give the field a default where `{entity}` is declared",
)
DATA_ARGUMENTS = Entry(
    "wrong-arguments", "these arguments of `{name}` do not fit together", "{problem}"
)
