"""Random models with processes, whose whole-number times tie all the time.

They use what SimPy has no twin for: joint requests, capacities that change, and breaks.
"""

import random
import re

HEAD = """
stream time = choice([0, 1, 1, 2, 3, 5])
stream coin = bernoulli(0.5)
stream size = choice([1, 1, 2])
enum Side { left, right }
entity Tag { side: Side, weight: float }
state shift = 0
state stock = 0
state gate[2] = false
state trail = 0
resource a = 1
resource b = 3
resource crew = [2, 1, 3][shift]
resource press = [1, 0, 2][shift] preempt
resource desk[2] = [1, 2]
resource lane[Side] = 1
func mark(place, id) { trail = (31 * trail + 7 * place + id + floor(clock)) % 1000003 }
func use(r, id) { with r priority id % 2 { wait time() } }
func visit(id) { with b { wait time() }; return id + cycle([1, 2, 3]) }
process Shifts { for turn in range(60) { wait 4; shift = (shift + 1) % 3; stock += 1 } }
process Gates { for turn in range(60) { wait 3; gate[turn % 2] = not gate[turn % 2] } }
process Child(id, tag: Tag) { with lane[tag.side] { wait time() + tag.weight }; mark(1, id) }
event Run {
  schedule Shifts
  schedule Gates
  schedule Job(id) for id in range(14) after id + time()
}
output trail = trail
output done = Job.time.count
output stay = Job.time.mean
output use = [a.utilisation, b.utilisation, crew.utilisation, press.utilisation]
output queued = sum(d.queue.time_mean for d in desk) + crew.queue.time_mean
output served = a.wait.count + b.wait.count + crew.wait.count + desk[1].wait.count
"""
_CLAIMS = {
    "a": ["a"],
    "b": ["b", "2 of b", "size() of b"],
    "crew": ["crew", "2 of crew"],
    "press": ["press"],
    "desk": ["desk[id % 2]", "i{} = one of desk", "i{0} = one of desk by -i{0}"],
    "lane": ["lane[Side.left]", "i{} = one of lane"],
}


class _Writer:
    def __init__(self, seed):
        self.random, self.places, self.holding = random.Random(seed), 1, 0
        kinds = [self.seize, self.guarded, self.meddle, self.fork, self.sleep, self.call]
        kinds += [self.loop, self.branch]
        self.kinds = [self.hold] * 3 + self.random.sample(kinds, self.random.randint(1, 5))
        self.kinds += [self.meddle] * (self.guarded in self.kinds)
        self.names = self.random.sample(sorted(_CLAIMS), self.random.randint(2, 4))

    def place(self):
        self.places += 1
        return self.places

    def chance(self, share):
        return self.random.random() < share

    def block(self, depth):
        inner = range(self.random.randint(1, depth + 1) * (depth > 0))
        parts = [self.random.choice(self.kinds)(depth - 1) for _ in inner]
        parts.insert(self.random.randint(0, len(parts)), "wait time()")
        return "\n".join([*parts, f"mark({self.place()}, id)"])

    def options(self):
        found = [" priority id % 3"] * self.chance(0.5) + [" preempt"] * self.chance(0.2)
        return "".join(found)

    def hold(self, depth):
        names = self.random.sample(self.names, self.random.choice([1, 1, 2]))
        claims = (self.random.choice(_CLAIMS[name]).format(self.place()) for name in names)
        self.holding += 1
        head, body = f"with {' and '.join(claims)}{self.options()}", self.block(depth)
        self.holding -= 1
        if self.chance(0.9 if self.holding else 0.3):  # or most would soon end in a deadlock
            return f"{head} within time() {{\n{body}\n}} else {{ mark({self.place()}, id) }}"
        handler = f"on preempt(done) {{ mark({self.place()}, id + floor(done)) }}"
        text = f"{head} {{\n{body}\n}}"
        return f"try {{\n{text}\n}} {handler}" if self.chance(0.15) else text

    def seize(self, depth):
        if self.holding:
            return self.hold(depth)
        first = f"seize 2 of b and a{self.options()}"
        return f"{first}\nwait time()\nrelease b\nwait time()\nrelease a and b"

    def guarded(self, depth):
        body = self.block(depth)
        if "seize" in body:  # an interrupt would leave it holding them
            return body
        return f"try {{\n{body}\n}} on interrupt {{\nwait time()\nmark({self.place()}, id)\n}}"

    def meddle(self, depth):
        word = "cancel" if self.chance(0.3) else "MEDDLE"
        return self.random.choice([f"{word} Job(id - 2)", f"{word} Job if id % 4 == 3"])

    def fork(self, depth):
        tag = "Tag(Side.left if coin() else Side.right, 0.5 * k)"
        return f"join Child(id, {tag}) for k in range(id % 3)"

    def sleep(self, depth):
        if self.chance(0.5):
            return "wait until gate[id % 2]" + " priority 1" * self.chance(0.3)
        need = f"need{self.place()}"
        test = f"wait until stock >= {need} within 6 else {{ {need} = 0 }}"
        return f"let {need} = size()\n{test}\nstock -= {need}"

    def call(self, depth):
        if self.holding:
            return self.hold(depth)
        got = f"got{self.place()}"
        used = f"use({self.random.choice(['a', 'crew', 'desk[id % 2]'])}, id)"
        return self.random.choice([used, f"let {got} = visit(id)\nmark(0, {got})"])

    def loop(self, depth):
        leave = self.random.choice(["break", "continue", "return"])
        body = f"if coin() {{ {leave} }}\n{self.block(depth)}"
        return f"for k{self.place()} in {self.random.choice(['range(2)', '[4, 5]'])} {{\n{body}\n}}"

    def branch(self, depth):
        return f"if coin() {{\n{self.block(depth)}\n}}"


def random_model(seed, depth=2):
    text = f"{HEAD}process Job(id) {{\n{_Writer(seed).block(depth)}\n}}\n"
    return text.replace("MEDDLE", "interrupt" if "on interrupt" in text else "# interrupt")


def deterministic_model(seed):
    """A few jobs with given times. Its outputs ignore the order of marks within an instant."""
    text, draw = random_model(seed, depth=1), random.Random(seed)
    text = text.replace("after id + time()", "after time() % 2" if seed % 2 else "after id")
    values = {"time": "(id * {} + {}) % 5", "coin": "(id * {} + {}) % 2 == 0"}
    values["size"] = "1 + (id * {} + {}) % 2"
    text = re.sub(
        r"\b(time|coin|size)\(\)",
        lambda call: f"({values[call[1]].format(draw.randrange(4), draw.randrange(5))})",
        re.sub(r"stream .*\n", "", text),
    )
    text = text.replace("cycle([1, 2, 3])", "1").replace("range(14)", f"range({3 + seed % 3})")
    text = text.replace("31 * trail + 7 * place + id + floor(clock)", _UNORDERED)
    text = text.replace("wait 4;", "wait 4.25;").replace("wait 3;", "wait 3.125;")
    return text.replace("range(60)", "range(8)")


_UNORDERED = "trail + (7 * place + id + 1) * (7 * place + id + floor(8 * clock))"
