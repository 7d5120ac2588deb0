"""The hidden `record` in which a logged model notes what becomes of each request for a resource.

`_experiment/storage/requests.py` joins the notes into the rows of `resources.csv`.
"""

from .outline import generated

LOG = generated("", "log")
QUEUES, TAKES, DROPS, KEEPS, GIVES_UP, INTERRUPTED, CANCELLED, PREEMPTED, LEAVES = range(9)
"""The first four are of a claim. A cause comes before a process LEAVES what it was doing."""

_COLUMNS = "resource", "cell", "at", "units", "since", "lost"


def statements(has_lost: bool) -> dict[str, str]:
    """Return the parts that put the notes into the templates of `processes`."""
    lost = "claim.lost" if has_lost else "false"
    claim = "$number", "$own_cell", "claim.at", "claim.units", "claim.since", lost
    none = "0", "0", "0", "0", "clock", "false"
    return {
        "log_queues": _note(QUEUES, "claim.who", claim),
        "log_takes": _note(TAKES, "claim.who", claim),
        "log_drops": _note(DROPS, "claim.who", claim),
        "log_keeps": _note(KEEPS, "claim.who", claim) + "; ",
        "log_gives_up": _note(GIVES_UP, "$who", none),
        "log_interrupted": _note(INTERRUPTED, "who", none),
        "log_cancelled": _note(CANCELLED, "who", none),
        "log_preempted": _note(PREEMPTED, "0", none),
        "log_leaves": _note(LEAVES, "who", none),
    }


def _note(what: int, who: str, values: tuple[str, ...]) -> str:
    rest = ", ".join(f"{name} = {value}" for name, value in zip(_COLUMNS, values, strict=True))
    return f"record @log(what = {what}, who = {who}, {rest})"
