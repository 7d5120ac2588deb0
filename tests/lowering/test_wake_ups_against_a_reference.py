"""Holds `wait until` and capacities against a reference that tests them after every event.

Each condition, capacity and change is written twice, as model text and in Python. The changes
take every form in which a model can write to an element. No two notices have the same time.
"""

import heapq
import random
from types import SimpleNamespace

import pytest
from everywhere import everywhere
from support import SCALE, on_both_engines

import eventgraph as eg

HEAD = """
entity Box { weight: int }
state slot[3] = 0
state lines[3]: list[int]
state box[3]: Box
state picks: list[int]
state cursor = 0
state log: list[float]
tally seen
track load = len(lines[0]) + len(lines[2])
func length(k) = len(lines[k])
func advance() { cursor = (cursor + 1) % 3; return 1 }
func drain(line) { if len(line) > 0 { line.pop() } }
func bump(values, k) { values[k] += 1 }
event Sink(x) { }
warmup 20
stop at 60
"""


def pop_each(w, k):
    for line in w.lines:
        del line[:1]


def after_advance(w, k):
    w.cursor = (w.cursor + 1) % 3
    w.slot[w.cursor] += 1


def drain(w, k):
    del w.lines[k][:1]


def drain_picked(w, k):
    if w.picks:
        drain(w, w.picks[0])


def push_to_picked(w, k):
    w.picks += [k, (k + 1) % 3]
    w.lines[w.picks.pop(0)].append(1)


def add(values, k, amount=1):
    values[k] += amount


CHANGES = {
    "slot[k] += 1": lambda w, k: add(w.slot, k),
    "slot[cursor] = 0": lambda w, k: add(w.slot, w.cursor, -w.slot[w.cursor]),
    "slot[-1] += 1": lambda w, k: add(w.slot, 2),
    "slot[cursor] += advance()": after_advance,
    "bump(slot, k)": lambda w, k: add(w.slot, k),
    "box[k].weight += 1": lambda w, k: add(w.box, k),
    "lines[k].push(1)": lambda w, k: w.lines[k].append(1),
    "for q in lines { q.push(1) }": lambda w, k: [line.append(1) for line in w.lines],
    "drain(lines[k])": drain,
    "drain(lines[cursor])": lambda w, k: drain(w, w.cursor),
    "for q in lines { drain(q) }": pop_each,
    "schedule Sink(q.pop()) for q in lines if len(q) > 0": pop_each,
    "schedule Sink(lines[k].pop()) for k in range(3) if length(k) > 0": pop_each,
    "schedule Sink(lines[k].pop()) if length(k) > 0": drain,
    "schedule Sink(lines[picks[0]].pop()) if len(picks) > 0 and length(picks[0]) > 0": drain_picked,
    "assert sum(q.pop() for q in lines if len(q) > 0) >= 0": pop_each,
    "assert sum(lines[j].pop() for j in range(3) if length(j) > 0) >= 0": pop_each,
    "picks.push(k); picks.push((k + 1) % 3); lines[picks[0]].push(picks.pop())": push_to_picked,
    "seen.add(1)": lambda w, k: w.seen.append(1),
}
CONDITIONS = {
    "slot[k] > n": lambda w, k, n: w.slot[k] > n,
    "slot[k] == 0 and n >= 0": lambda w, k, n: w.slot[k] == 0,
    "slot[k] > slot[cursor]": lambda w, k, n: w.slot[k] > w.slot[w.cursor],
    "box[k].weight > n": lambda w, k, n: w.box[k] > n,
    "len(lines[k]) <= n": lambda w, k, n: len(w.lines[k]) <= n,
    "len(lines[k]) > n": lambda w, k, n: len(w.lines[k]) > n,
    "length(k) == n": lambda w, k, n: len(w.lines[k]) == n,
    "load == n": lambda w, k, n: len(w.lines[0]) + len(w.lines[2]) == n,
    "len(lines[1]) == 0": lambda w, k, n: not w.lines[1],
    "seen.count == n": lambda w, k, n: len(w.seen) == n,
    "desk.busy > n": lambda w, k, n: w.busy > n,
}
CAPACITIES = {
    "slot[1] % 3": lambda w: w.slot[1] % 3,
    "max(0, 2 - length(1))": lambda w: max(0, 2 - len(w.lines[1])),
    "load % 3": lambda w: (len(w.lines[0]) + len(w.lines[2])) % 3,
    "sum(b.weight for b in box) % 3": lambda w: sum(w.box) % 3,
}


class Case:
    def __init__(self, seed):
        draw = random.Random(seed)
        self.capacity = draw.choice(list(CAPACITIES))
        self.changes = draw.sample(list(CHANGES), 6)
        self.conditions = draw.sample(list(CONDITIONS), 3)
        kinds = [*(f"Change{i}" for i in range(6)), *(f"Sleep{i}" for i in range(3)), "Work"] * 6
        times = draw.sample(range(1, 50 * 64, 2), len(kinds))
        self.starts = [
            (time / 64, kind, draw.randrange(3), draw.randrange(3))
            for time, kind in zip(times, kinds, strict=True)
        ]

    def text(self):
        lines = [HEAD, f"resource desk = {self.capacity}"]
        lines += (f"event Change{i}(k, n) {{ {each} }}" for i, each in enumerate(self.changes))
        lines += (
            f"process Sleep{i}(k, n) {{ let came = clock; wait until {each}\n"
            f"log.push(came); log.push(clock); {self.changes[i]} }}"
            for i, each in enumerate(self.conditions)
        )
        lines.append(
            "process Work(k, n) { let came = clock\n"
            "with desk { log.push(came); log.push(clock); wait 1 + k + came / 4096 } }"
        )
        starts = (f"schedule {kind}({k}, {n}) after {time}" for time, kind, k, n in self.starts)
        return "\n".join([*lines, "event Run {", *starts, "}"])

    def reference(self):
        """Return, for each process that went on, when it came and when it did."""
        w = SimpleNamespace(slot=[0] * 3, lines=[[], [], []], box=[0] * 3, picks=[], seen=[])
        w.cursor = w.busy = 0
        notices, sleepers, queue, log = sorted([*self.starts, (20, "Warmup", 0, 0)]), [], [], []

        def serve():
            while queue and w.busy < CAPACITIES[self.capacity](w):
                came, k = queue.pop(0)
                w.busy += 1
                log.extend([came, clock])
                heapq.heappush(notices, (clock + (1 + k + came / 4096), "Done", 0, 0))

        def holds(sleeper):
            _, number, k, n = sleeper
            return CONDITIONS[self.conditions[number]](w, k, n)

        while notices and notices[0][0] <= 60:
            clock, kind, k, n = heapq.heappop(notices)
            if kind.startswith("Change"):
                CHANGES[self.changes[int(kind[-1])]](w, k)
            elif kind.startswith("Sleep"):
                sleepers.append((clock, int(kind[-1]), k, n))
            elif kind == "Work":
                queue.append((clock, k))
            elif kind == "Done":
                w.busy -= 1
            else:
                w.seen.clear()
            serve()
            while sleeper := next(filter(holds, sleepers), None):
                sleepers.remove(sleeper)
                log.extend([sleeper[0], clock])
                CHANGES[self.changes[sleeper[1]]](w, sleeper[2])
                serve()
        return log


@pytest.mark.parametrize("seed", range(30 * SCALE))
def test_nobody_misses_a_wake_up(seed):
    case = Case(seed)
    model = eg.parse(case.text())
    run = on_both_engines(model) if seed % 30 == 0 else model.run(engine="python").runs[0]
    assert run.state["log"] == pytest.approx(case.reference(), abs=1e-9)


def test_changes_that_are_hard_to_see_in_bulk():
    run = everywhere("""
        state tray[2]: list[int] = [[5], [5]]
        state flag[2] = 0
        state at = 0
        state times: list[float]
        resource bench = 1 - len(tray[0])
        func step() { at += 1; return 1 }
        process Empty(k) { wait until len(tray[k]) == 0; times.push(clock) }
        process Raised(k) { wait until flag[k] > 0; times.push(clock) }
        process Worker { with bench { times.push(clock) } }
        event Run {
          schedule Empty(1); schedule Raised(1); schedule Worker
          schedule Clear after 3; schedule Raise after 4
        }
        event Clear { schedule Sink(each.pop()) for each in tray }
        event Raise { flag[at] = step() }
        event Sink(x) { }
        output times = times
        """)
    assert run.outputs == {"times": [3, 3, 4]}
