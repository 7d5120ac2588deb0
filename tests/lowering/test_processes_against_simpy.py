"""Random process models, run here and in SimPy on the same given times.

Each piece of a process is written twice, as model text and as a SimPy generator. Every `mark`
logs who passed it and when, and the two logs must be equal. The times are so finely spread that
only what one step sets off happens at the same instant.
"""

import random
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field

import pytest
import simpy
from support import SCALE, on_both_engines

import eventgraph as eg

JOBS, TIMES, HORIZON = 12, 40, 400
CAPACITIES = {"a": 1, "b": 2, "crane": 1, "crew": 2, "space": 4}
HEAD = f"""
param t = [[0.0]]
entity Mark {{ id: int, place: int, time: float }}
state log: list[Mark]
state stock[2] = 0
resource desk[3] = 1
{"; ".join(f"resource {name} = {units}" for name, units in CAPACITIES.items())}
func mark(id, place) {{ log.push(Mark(id, place, clock)) }}
process Child(id, k) {{
  wait t[id][k]
  with b priority 0 {{ mark(id, 900 + k); wait t[id][k + 1] }}
}}
stop at {HORIZON}
"""


@dataclass
class World:
    """SimPy's side."""

    t: list
    env: simpy.Environment = field(default_factory=simpy.Environment)
    log: list = field(default_factory=list)
    running: dict = field(default_factory=dict)
    exposed: dict = field(default_factory=dict)
    worked: dict = field(default_factory=dict)

    def __post_init__(self):
        env = self.env
        self.of = {name: simpy.PriorityResource(env, CAPACITIES[name]) for name in "ab"}
        self.of |= {k: simpy.PreemptiveResource(env, CAPACITIES[k]) for k in ("crane", "crew")}
        self.space = simpy.Container(env, CAPACITIES["space"], CAPACITIES["space"])
        self.stock, self.desks = simpy.FilterStore(env), simpy.PriorityStore(env)
        for desk in range(3):
            self.desks.put(desk)

    def mark(self, id, place, value=None):
        self.log.append((id, place, self.env.now if value is None else value))

    def wait(self, id, length):
        start = self.env.now
        try:
            yield self.env.timeout(length)
        finally:
            self.worked[id] = self.worked.get(id, 0) + self.env.now - start

    def child(self, id, k):
        yield self.env.timeout(self.t[id][k])
        with self.of["b"].request(0) as request:
            yield request
            self.mark(id, 900 + k)
            yield self.env.timeout(self.t[id][k + 1])


def leave(store, request):
    """Unlike a resource, a store does not look at its queue again when somebody leaves it."""
    request.cancel()
    store._trigger_get(None)


class Writer:
    """Each piece is its text, and a generator function of the world and the job's id."""

    def __init__(self, seed):
        self.random, self.places, self.funcs = random.Random(seed), 0, []
        everything = [self.hold, self.patient, self.overlap, self.preempt, self.bulk, self.choose]
        everything += [self.guarded, self.meddle, self.fork, self.take, self.give, self.loop]
        self.kinds = [self.hold, *self.random.sample(everything, self.random.randint(2, 7))]
        if self.guarded in self.kinds:
            self.kinds.append(self.meddle)
        if self.take in self.kinds:
            self.kinds.append(self.give)

    def place(self):
        self.places += 1
        return self.places

    def pause(self):
        k, place = self.random.randrange(TIMES), self.place()

        def run(w, id):
            yield from w.wait(id, w.t[id][k])
            w.mark(id, place)

        return f"wait t[id][{k}]\nmark(id, {place})", run

    def block(self, depth, held=frozenset()):
        pieces = [self.pause()]
        for _ in range(self.random.randint(1, 3 if depth == 2 else 2) * (depth > 0)):
            pieces += [self.random.choice(self.kinds)(depth - 1, held), self.pause()]
        text = "\n".join(text for text, _ in pieces)
        if self.random.random() < 0.2:
            self.funcs.append(f"func part{len(self.funcs)}(id) {{\n{text}\n}}")
            text = f"part{len(self.funcs) - 1}(id)"

        def run(w, id):
            for _, each in pieces:
                yield from each(w, id)

        return text, run

    def priority(self):
        modulus = self.random.choice([1, 2, 3])
        return f"priority id % {modulus}", lambda id: -(id % modulus)

    def hold(self, depth, held):
        if (name := self.random.choice("ab")) in held:
            return self.pause()
        (words, priority), place = self.priority(), self.place()
        text, body = self.block(depth, held | {name})

        def run(w, id):
            with w.of[name].request(priority(id)) as request:
                yield request
                w.mark(id, place)
                yield from body(w, id)

        return f"with {name} {words} {{\nmark(id, {place})\n{text}\n}}", run

    def patient(self, depth, held):
        name, k, (words, priority) = self.random.choice("ab"), self.place() % TIMES, self.priority()
        (text, body), (other, otherwise) = self.block(depth, held | {name}), self.pause()

        def run(w, id):
            with w.of[name].request(priority(id)) as request:
                if request in (yield request | w.env.timeout(w.t[id][k])):
                    yield from body(w, id)
                    return
            yield from otherwise(w, id)

        return f"with {name} {words} within t[id][{k}] {{\n{text}\n}} else {{\n{other}\n}}", run

    def overlap(self, depth, held):
        if held & {"a", "b", "try"}:
            return self.pause()
        texts, pauses = zip(*(self.pause() for _ in range(3)), strict=True)

        def run(w, id):
            with ExitStack() as first, ExitStack() as second:
                yield first.enter_context(w.of["a"].request(0))
                yield from pauses[0](w, id)
                yield second.enter_context(w.of["b"].request(0))
                yield from pauses[1](w, id)
                first.close()
                yield from pauses[2](w, id)

        return "seize a\n{}\nseize b\n{}\nrelease a\n{}\nrelease b".format(*texts), run

    def preempt(self, depth, held):
        """No two priorities are equal, since SimPy picks among equal victims by another rule."""
        name, k, place = self.random.choice(["crane", "crew"]), self.place() % TIMES, self.place()
        takes, resumes = self.random.random() < 0.7, self.random.random() < 0.7

        def run(w, id):
            left = w.t[id][k]
            while left:
                with w.of[name].request(-id, preempt=takes) as request:
                    yield request
                    start = w.env.now
                    try:
                        yield from w.wait(id, left)
                        left = 0
                    except simpy.Interrupt as interrupt:
                        if interrupt.cause in ("cancel", None):
                            raise
                        left -= w.env.now - start
                        if not resumes:
                            return w.mark(id, place, w.t[id][k] - left)

        text = f"with {name} priority id {'preempt' * takes} {{ wait t[id][{k}] }}"
        handler = f"on preempt(done) {{ log.push(Mark(id, {place}, done)) }}"
        return text if resumes else f"try {{ {text} }} {handler}", run

    def bulk(self, depth, held):
        if "space" in held:
            return self.pause()
        text, body = self.block(depth, held | {"space"})

        def run(w, id):
            request = w.space.get(1 + id % 3)
            try:
                yield request
                yield from body(w, id)
            finally:
                w.space.put(1 + id % 3) if request.triggered else leave(w.space, request)

        return f"with (1 + id % 3) of space {{\n{text}\n}}", run

    def choose(self, depth, held):
        (text, body), place = self.block(depth, held), self.place()

        def run(w, id):
            request = w.desks.get()
            try:
                w.mark(id, place, (yield request))
                yield from body(w, id)
            finally:
                w.desks.put(request.value) if request.triggered else leave(w.desks, request)

        return f"with i = one of desk {{\nlog.push(Mark(id, {place}, i))\n{text}\n}}", run

    def guarded(self, depth, held):
        (text, body), place = self.block(depth, held | {"try"}), self.place()
        other, handler = self.pause()

        def run(w, id):
            before, was_exposed = w.worked.get(id, 0), w.exposed.get(id)
            w.exposed[id] = True
            try:
                yield from body(w, id)
                w.exposed[id] = was_exposed
            except simpy.Interrupt as interrupt:
                if interrupt.cause == "cancel":
                    raise
                w.exposed[id] = was_exposed
                w.mark(id, place, w.worked[id] - before)
                yield from handler(w, id)

        note = f"log.push(Mark(id, {place}, done))"
        return f"try {{\n{text}\n}} on interrupt(done) {{\n{note}\n{other}\n}}", run

    def meddle(self, depth, held):
        step, cancels = self.random.randint(1, 3), self.random.random() < 0.2

        def run(w, id):
            other = w.running.get(id - step)
            if other and other.is_alive and cancels:
                other.interrupt("cancel")
            elif other and other.is_alive and w.exposed.get(id - step):
                other.interrupt()
            yield from ()

        return f"{'cancel' if cancels else 'MEDDLE'} Job(id - {step})", run

    def fork(self, depth, held):
        first = 2 * self.random.randrange(TIMES // 2 - 3)
        ks = range(first, first + 2 * self.random.randint(1, 3), 2)
        if "b" in held:
            return self.pause()

        def run(w, id):
            yield w.env.all_of([w.env.process(w.child(id, k)) for k in ks])

        looped = f"join Child(id, k) for k in range({ks.start}, {ks.stop}, 2)"
        listed = "join " + ", ".join(f"Child(id, {k})" for k in ks)
        return self.random.choice([looped, listed]), run

    def take(self, depth, held):
        k, place = self.place() % TIMES, self.place()

        def run(w, id):
            with w.stock.get(lambda kind: kind == id % 2) as request:
                if request in (yield request | w.env.timeout(4 * w.t[id][k])):
                    return
            w.mark(id, place)

        wait = f"wait until stock[id % 2] > 0 within 4 * t[id][{k}]"
        self.funcs.append(
            f"func take{place}(id) {{\n{wait} else {{ mark(id, {place}); return }}\n"
            "stock[id % 2] -= 1\n}"
        )
        return f"take{place}(id)", run

    def give(self, depth, held):
        kind = self.random.randrange(2)

        def run(w, id):
            w.stock.put(kind)
            yield from ()

        return f"stock[{kind}] += 1", run

    def loop(self, depth, held):
        text, body = self.block(depth, held)

        def run(w, id):
            for _ in range(1 + id % 2):
                yield from body(w, id)

        return f"for turn{self.place()} in range(1 + id % 2) {{\n{text}\n}}", run


def both_sides(seed):
    writer = Writer(seed)
    text, job = writer.block(2)
    times = [[writer.random.randrange(1, 2**32) / 2**30 for _ in range(TIMES)] for _ in range(JOBS)]
    run = f"event Run {{ schedule Job(id) for id in range({JOBS}) after 3 * t[id][0] }}"
    text = "\n".join([HEAD, *writer.funcs, f"process Job(id) {{\n{text}\n}}", run])
    text = text.replace("MEDDLE", "interrupt" if "on interrupt" in text else "# interrupt")

    def start(w, id):
        with suppress(simpy.Interrupt):
            yield w.env.timeout(3 * times[id][0])
            yield from job(w, id)

    world = World(times)
    world.running = {id: world.env.process(start(world, id)) for id in range(JOBS)}
    return text, times, world


@pytest.mark.parametrize("seed", range(40 * SCALE))
def test_every_time_is_simpys(seed):
    text, times, world = both_sides(seed)
    model = eg.parse(text, params={"t": times})
    run = on_both_engines(model) if seed % 8 == 0 else model.run(engine="python").runs[0]
    world.env.run(HORIZON)
    ours = [tuple(each.values()) for each in run.state["log"]]
    assert len(ours) >= JOBS // 2
    assert len(ours) == len(world.log)
    for own, theirs in zip(sorted(ours), sorted(world.log), strict=True):
        assert own == pytest.approx(theirs, abs=1e-10)  # we round what is all but a decimal
