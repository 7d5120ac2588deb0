"""What an operation costs on a long list, against the same on a short one."""

from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial

from timing import Row, in_turns, ratio, seconds

import eventgraph as eg
from eventgraph._engine.running import started

SHORT = 100
MODEL = """
entity Job {{ due: float, who: int, kind: int }}
param n = 100
state line: list[Job] {rank}
state total = 0
func job(who) = Job(clock + n * exponential(mean = 1), who, who % 10)
event Run {{
  for i in range(n) {{ line.push(job(i)) }}
  schedule Step
}}
event Step {{
  {step}
  schedule Step after 1
}}
"""
RANKED = "let first = line.pop(); line.push(job(first.who))"
DISCARD = "let who = randint(0, n - 1); line.discard(who = who); line.push(job(who))"
WORK = {
    "Ranked push and `pop()`": ("by due", RANKED, "5×"),
    "`discard` by a unique key, and `push`": ("", DISCARD, "5×"),
    "The same in a ranked list": ("by due", DISCARD, ""),
    "`find` one of ten keys, `pop` it, and ranked push": (
        "by due",
        "let first = line.pop(line.find(kind = randint(0, 9))); line.push(job(first.who))",
        "",
    ),
    "`find` the first item, `pop` it, and `push`": (
        "",
        "let first = line.pop(line.find(who = Step.count - 1)); line.push(job(first.who + n))",
        "",
    ),
    "`pop` and `insert` at random positions": (
        "",
        "let moved = line.pop(randint(0, n - 1)); line.insert(randint(0, n - 1), moved)",
        "",
    ),
}


def costs(
    rank: str, step: str, lengths: list[int], engine: str = "native", events: int = 300_000
) -> list[list[float]]:
    """Return the seconds for a step in each round, for each length."""

    def per_step(run) -> float:
        run.go(last=run.position[1] + events)  # the rivals have pushed it out of the cache
        return seconds(run.go, last=run.position[1] + events) / events

    with ExitStack() as stack:
        runs = []
        for length in lengths:
            model = eg.parse(MODEL.format(rank=rank, step=step), params={"n": length})
            plan = model._scenario(None, {"until": 1e18}).plan
            runs.append(stack.enter_context(started(plan, 0, engine)))
        return in_turns(*(partial(per_step, run) for run in runs), rounds=9)


def measure() -> Iterator[Row]:
    for name, (rank, step, target) in WORK.items():
        short, long, longest = costs(rank, step, [SHORT, 100_000, 1_000_000])
        yield f"{name}: {SHORT} items", f"{min(short) * 1e9:.0f} ns", ""
        yield "100,000 items against that", ratio(long, short), target and f"at most {target}"
        yield "1,000,000", ratio(longest, short), ""
    for name, (rank, step, _) in list(WORK.items())[:2]:
        short, long = costs(rank, step, [SHORT, 100_000], "python", 300)
        figure = f"{min(short) * 1e6:.1f} µs; {min(long) * 1e6:,.0f} µs"
        yield f"{name}, interpreted: {SHORT} items; 100,000", figure, ""
