"""Two orders of one instant, side by side."""

from itertools import zip_longest
from textwrap import wrap

from .._analysis.findings import Move, Order, Witness
from .._diagnostics.phrases import count, listing, show, show_call
from .columns import pad
from .run_text import DIGITS, cell

_WIDTH = 80
_COLUMN = 37
_MOST_MOVES = 10


def evidence(witness: Witness, time: float | None) -> list[str]:
    """Return the state before, and the two orders side by side down to what differs."""
    values = listing(
        (f"{name} = {cell(value, 40)}" for name, value in witness.before.items()), most=8
    )
    lines = wrap(f"before: {values}", _WIDTH, initial_indent="  ", subsequent_indent="    ") * bool(
        values
    )
    if witness.replication or witness.tie_order != "first":
        order = f", under --tie-order {witness.tie_order}" * (witness.tie_order != "first")
        lines.append(f"  in replication {witness.replication}{order}")
    elif not witness.on_default_run:
        lines.append("  the default run never gets here; another order of an earlier tie does")
    first, second = (_column(order, witness) for order in witness.orders)
    lines += ["", *_beside(first, second)]
    for what, *ends in witness.differences[:5]:
        lines += _beside(*([f"=> {what}: {end}"] for end in ends))
    if any(order.failure for order in witness.orders):
        lines += _beside(*(_ending(order, time) for order in witness.orders))
    return [*lines, ""]


def _column(order: Order, witness: Witness) -> list[str]:
    swapped = order.moves[witness.depth]
    today = " (as today)" if order.is_usual else " (ends as today)" * order.is_default
    title = f"{_call(swapped)} first{today}"
    lines, skipped = [title, "-" * _COLUMN], 0
    differing = {what for what, _, _ in witness.differences}
    room = _MOST_MOVES
    for position, move in enumerate(order.moves):
        key = position in (witness.depth, witness.depth + 1, len(order.moves) - 1)
        telling = position > witness.depth and (move.effects or differing & move.changes.keys())
        if len(order.moves) <= _MOST_MOVES or key or (telling and (room := room - 1) > 4):
            lines += [f"... {count(skipped, 'event')}"] * (skipped > 0) + _move(move)
            skipped = 0
        else:
            skipped += 1
    return lines


def _call(move: Move) -> str:
    return move.label or show_call(move.event, move.args, DIGITS)


def _move(move: Move) -> list[str]:
    done = [f"{name} = {cell(value, 30)}" for name, value in move.changes.items()] + list(
        move.effects
    )
    if len(done) > 6:
        done[5:] = [f"{len(done) - 5:,} more"]
    return [_call(move) + (f": {', '.join(done)}" if done else "")]


def _ending(order: Order, time: float | None) -> list[str]:
    if not order.failure:
        return ["=> the run goes on"]
    later = f" later, at time {show(order.failure_time)}" * (order.failure_time != time)
    return [f"=> fails{later}: {order.failure.message} (line {order.failure.line})"]


def _beside(left: list[str], right: list[str]) -> list[str]:
    """Lay out two columns, starting each pair of entries on one line."""
    lines = []
    for pair in zip_longest(left, right, fillvalue=""):
        wrapped = (wrap(text, _COLUMN, subsequent_indent="   ") for text in pair)
        lines += [
            f"  {pad(a, _COLUMN)}   {b}".rstrip() for a, b in zip_longest(*wrapped, fillvalue="")
        ]
    return lines
