"""Small random models in which events often coincide."""

import random

HEAD = """
state a = 0
state b = 1
state q[2] = 0
state line: list[int]
tally t
stream given = cycle([1, 2, 3])
stream each = [cycle([k, 2]) for k in range(2)]
func take(from) { if len(from) == 0 { return 0 }; return from.pop() }
func bump(row, i) { row[i] += 1; i = 0 }
"""
STATEMENTS = [
    *["a += 1", "b -= 1", "q[{i}] += 1", "t.add({i})", "q[{i}] = q[{i}] + 2", "a -= 1"] * 3,
    "a = 1",
    "a = b",
    "b *= 2",
    "b = {i}",
    "q[{i}] = 5",
    "q[1 - {i}] = q[{i}]",
    "t.add(a)",
    "b = t.count",
    "a = given()",
    "line.push({i})",
    "line.push(7)",
    "if len(line) > 0 {{ b += line.pop() }}",
    "if a > 0 {{ a -= 1 }}",
    "if a == 2 {{ stop }}",
    "assert b != a",
    "b += {event}.pending",
    "a += {event}.count",
    "a = each[{i}]()",
    "b += take(line)",
    "bump(q, {i})",
    "line.push_first({i})",
    "line.discard(7)",
    "b = count(x > 0 for x in q)",
    "b += {event}.due < 2",
    "if q[{i}] > 0 {{ return }}",
]
CONDITIONS = [
    "",
    "",
    "",
    " if a > 0",
    " if a <= 0",
    " if b != 1",
    " if q[0] == q[1]",
    " if len(line) < 1",
]
TESTS = [condition.removeprefix(" if ") for condition in CONDITIONS if condition]
RULES = [
    "event Urgent when a == 1 and b == 1 priority 1 {{ b = 3 }}",
    "event Level when a < 0 priority 0 {{ a = 0; q[0] += 1; schedule {last} }}",
    "event Each(i) for i in range(2) when q[i] == 1 priority 0 {{ q[i] = 4; a += i }}",
    "event Drain(i) for i in range(2) when q[i] == 2 {{ q[i] = 0; schedule {last} }}",
    "invariant all(x < 3 for x in q)",
    "invariant a <= 1",
    "invariant a + b <= 2",
    "invariant a - b != 1",
    "invariant a * b >= 0",
    "invariant sum(q) < 3 and b > -1",
    "invariant max(q) <= 2",
    "invariant q[0] - q[1] <= 1",
    "invariant len(line) + a < 2",
    "stop when a >= 2",
    "stop when a == 1 and b == 1",
    "stop when t.count >= 2",
    "event Watch when a > 1 {{ a = 0; b += 1 }}",
    "event Watch when a > 1 {{ a = 0; schedule {last} }}",
]

TRACKS = ["track x = 6 / (a + 1)", "track x = sqrt(b)", "track x = q[abs(a)]"]
TRACKS += ["track x = [6 / (k - 2) for k in q]", "track x = min(k for k in q if k < 2)"]


def tie_model(seed):
    """Zero-delay edges only lead to later events, so every instant ends."""
    rng = random.Random(seed)
    names = ["A", "B", "C", "D"][: rng.randint(2, 4)]
    takes = {name: rng.random() < 0.5 for name in names}

    def target(name, i):
        return f"{name}({rng.choice(['0', '1', i])})" if takes[name] else name

    def priority(i):
        return rng.choice(["", "", "", "", "", " priority 1", " priority -1", f" priority {i}"])

    def edge(position, i):
        other, condition = rng.choice(names), rng.choice(CONDITIONS)
        if rng.random() < 0.2:
            return f"cancel {rng.choice([other, f'all {other}', target(other, i)])}{condition}"
        delay = rng.choice("0012" if names.index(other) > position else "12")
        return f"schedule {target(other, i)} after {delay}{condition}{priority(i)}"

    lines, funcs = [HEAD, "event Run {"], []
    for _ in range(rng.randint(3, 4)):
        lines.append(
            f"  schedule {target(rng.choice(names), '0')} after {rng.choice('1112')}{priority('0')}"
        )
    lines.append("}")
    for position, name in enumerate(names):
        i = "i" if takes[name] else rng.choice("01")
        lines.append(f"event {name}{'(i: int)' * takes[name]} {{")
        body = [
            statement.format(i=i, event=rng.choice(names))
            for statement in rng.sample(STATEMENTS, rng.randint(1, 3))
        ]
        edges = [edge(position, i) for _ in range(rng.choice([0, 0, 1, 1, 2]))]
        place = rng.choice(["last", "last", "early", "block", "func"]) if edges else "last"
        if place == "early":
            body.insert(rng.randrange(len(body)), edges.pop())
        elif place == "block":
            first, *other = edges
            body.append(f"if {rng.choice(TESTS)} {{ {first}; {body.pop()} }}")
            body[-1] += "".join(f" else {{ {each} }}" for each in other)
            edges = []
        elif place == "func":
            leave = f"if {rng.choice(TESTS)} {{ return }}"
            funcs.append(f"func from{name}(i) {{ {leave}; {edges.pop()} }}")
            body.insert(rng.randint(0, len(body)), f"from{name}({i})")
            body += [f"from{name}(1)"] * (rng.random() < 0.3)
        lines += [*(f"  {line}" for line in (*body, *edges)), "}"]
    lines += funcs
    rules = rng.sample(
        RULES[:-1] if rng.random() < 0.5 else [*RULES[:-2], RULES[-1]], rng.choice([0, 0, 1, 1, 2])
    )
    last = target(names[-1], "0") + " after 1"
    rules += rng.sample(TRACKS, rng.random() < 0.2)
    return "\n".join([*lines, *(rule.format(last=last) for rule in rules), "stop at 2"])
