"""Seeded, well-typed models that use the whole language."""

import random

HEAD = """
entity Point { x: float, y: int }
entity Job { id: int, at: Point, due: float, rush: bool = false }
enum Kind { a, b, c }
param n = 3
param rate = 1.5
param sizes = [2, 0, 5, 1]
param rows = [[0.5, 2], [1.25], [3, 0, 4]]
param presets = [Job(1, Point(0.5, 1), 2, true), Job(2, Point(0, -1), 1, false)]
state i1: int = 1
state i2: int = -7
state f1: float = 0.5
state f2: float = 0
state gains[2] = 3
state b1 = false
state ints[n]: int = [1, 2, 3]
state floats[2][n]: float = 0.25
state flags[n] = false
state job: Job
state jobs[2]: Job = presets
state line: list[int] = [4]
state lines[2]: list[float]
state ranked: list[Job] by due
state urgent: list[Job] by -rush, due * rate
state kind = Kind.b
tally t
tally ts[2]
tally by_kind[Kind]
param scaled = sizes * rate / 2
track high = [x > 1 and flags[0] for x in ints]
stream each = [[uniform(0, s + k) for k in Kind] for s in scaled]
track load = len(line) + f2 * 0
stream given = cycle(sizes)
stream finite = sequence([1.5, 2, 0])
func blend(a, b) = a * 2 + b
func row(k) = rows[k % 3]
func total(values) = sum(values) + len(values)
func first_above(values, bound) {
  for x in values { if x < 0 { continue }; if x > bound { return x } }
  return -1
}
func take(from, otherwise) { if len(from) == 0 { return otherwise }; i2 += 1; return from.pop() }
func call(soon, delay) { if soon { schedule B(1) after delay + 0.1; return }; cancel B(_) }
output o4 = [by_kind[k].share_at_most(0.5) for k in Kind]
output o5 = high.time_mean * 2 / ints
output o6 = [kind.time_share(Kind.a), line.time_quantile(0.7), B(1).due, high[1].time_share(true)]
output o1 = t.quantile(0.3) + ts[1].sd
output o2 = load.time_sd + floats[1][2].area + lines[0].time_mean + ints[0].time_max
output o3 = f1 / i1 + uniform() + given()
"""

# {i}, {f}, {b} and {j} stand for an int, a float, a bool and a Job; {k} is 0 or 1; {p} is in 0..1.
FORMS = {
    "i": [
        *["({i} + {i})", "({i} - {i})", "({i} % 7 * {i})", "({i} // (abs({i}) % 5 + 1))"],
        *["({i} % -3)", "({i} // -2)", "-({i})", "({i} % 4) ** ({i} % 5)", "({b} + {b})"],
        *["min({i}, {i}, {i})", "max(ints)", "sum(flags)", "sum(line)", "argmin(floats[{k}])"],
        *["floor({p} * 9)", "ceil(-{p} * 9)", "round({p} * 5)", "int({p} * -4)", "{j}.id"],
        *["ints[{i} % n]", "sizes[{i} % 4]", "len(row({i}))", "len(lines[{k}])", "{j}.at.y"],
        *["line.find({i} % 5)", "ranked.find(id = {i} % 3, rush = {b})", "jobs.find({j})"],
        *["({i} if {b} else {i})", "blend({i} % 99, {i})", "total(ints)", "total(line)"],
        *["sum(g * {i} % 9 for g in ints if {b})", "count({b} for g in range({k} + 2))", "kind"],
        *["argmax(g + {f} for g in line if {b})", "next(g.id for g in urgent if {b}, {i})"],
        *["max(len(g) + h for g in lines for h in Kind)", "first_above(line, {i})", "sizes[-2]"],
        *["B({i} % 3).pending", "geometric(p = 0.3)", "negbinomial(n = 2, p = 0.5)", "sum(high)"],
        *["randint(-2, abs({i}) % 9)", "poisson({p} * 60)", "binomial(abs({i}) % 200, {p})"],
        *["choice(sizes)", "choice(ints, weights = [{p}, 1, {b}])", "given()", "t.count"],
        *[
            "A.count",
            "A.observed",
            "gains[{k}].observed",
            "whole(sum(gains))",
            "floor(observed)",
            "B.pending",
            "C.pending",
            "line.time_max",
            "[{i}, {i}][{k}]",
        ],
    ],
    "f": [
        *["({f} + {f})", "({f} - {i})", "({p} * {f})", "({f} / ({p} + 0.5))", "({i} / 3)"],
        *["({f} % 2.5)", "({f} // -0.7)", "({p} + 1) ** ({p} - 2)", "-({f})", "abs({f})"],
        *["sqrt({p})", "exp({p})", "log({p} + 1)", "sin({p})", "cos({i})", "tan({p})"],
        *["atan2({f}, {f})", "hypot({f}, {i})", "round({f}, {i} % 4 - 1)", "max({f}, {i})"],
        *["min(floats)", "sum(floats[{k}])", "sum(lines[{k}])", "max(rows)", "sum(rows)"],
        *["row({i})[0]", "floats[{k}][{i} % n]", "{j}.at.x", "{j}.due", "blend({f}, {i})"],
        *["({f} if {b} else {i})", "uniform(-1, {p})", "exponential(mean = {p})", "t.sum"],
        *["normal({p}, {p})", "truncnormal({p}, 1, {p}, 3)", "lognormal(mean = 1, sd = {p})"],
        *["gamma(shape = {p} * 3 + 0.1, mean = 2)", "erlang(k = {k} + 1, mean = rate)"],
        *["weibull(shape = 1.5, scale = {p})", "triangular(0, {p}, 1)", "beta({p} + 0.2, 2)"],
        *["pert(0, {p}, 2)", "nhpp(rates = rows[2], width = 0.5)", "choice(choice(rows))"],
        *["each[{k}][kind]()", "max(each[3]())", "scaled[{k}]", "min(C(_, {k}).due, 99)"],
        *["mean(g * {p} for g in lines[{k}], default = {f})", "min(g + {f} for g in scaled)"],
        *["truncate(normal({p}, 1), 0, 2)", "empirical(floats[{k}])", "empirical(sizes)"],
        *["choice([g * {p} for g in range(n)])", "sd(ints)", "high[{k}].area", "cumsum(scaled)[2]"],
        *["pareto(shape = 3, scale = {p})", "loglogistic(shape = 3, scale = {p})"],
        *["min(nhpp(sizes, [1, 2, 0.5, 1], repeat = {b}), 9)", "gamma(shape = 2, rate = rate)"],
        "(i1.time_share({i}) if observed > 0 else 0)",
        *["f1.area", "load.area", "load.time_max", "(i1.time_sd if clock > 9 else 0)"],
        *["(ts[0].mean if ts[0].count > 0 else 1)", "(finite() if more(finite) else 0)"],
        "(t.quantile({p}) + t.max if 0 < t.count < 9 else 0)",
    ],
    "b": [
        *["({i} < {i})", "({f} >= {i})", "({i} <= {f} < {f})", "({i} != {i})", "({j} == {j})"],
        *["({b} and {b})", "({b} or {b} or {b})", "(not {b})", "({b} == {b})", "flags[{i} % n]"],
        *["({i} in line)", "({j} not in jobs)", "any({b} for g in Kind)", "(kind == Kind.c)"],
        *["all(g < {i} for g in ints)", "high[{i} % n]"],
        *["bernoulli({p})", "{j}.rush", "max(flags)", "({j}.at != Point(0, 0))"],
    ],
    "j": [
        *[
            "Job({i} % 3, Point({p}, {k}), {p}, {b})",
            "jobs[{k}]",
            "presets[{k}]",
            "choice(presets)",
        ],
        *["({j} if {b} else {j})", "(ranked[0] if len(ranked) > 0 else job)"],
        "Job(id = {k}, at = job.at, due = {p})",
        "Job(rush = {b}, due = {k}, id = {k}, at = job.at)",
    ],
    "k": ["({i} % 2)", "int({b})"],
    "p": ["uniform()", "({i} % 5 / 4)"],
}
ATOMS = {
    "i": ["i1", "i2", "n", "0", "1", "3", "len(line)"],
    "f": ["f1", "f2", "rate", "clock", "0.5", "-0.0", "2.25", "load"],
    "b": ["b1", "true", "false"],
    "j": ["job"],
    "k": ["0", "1"],
    "p": ["0.5", "0.125", "1"],
}
STATEMENTS = [
    *[
        "i1 = {i} % 1000",
        "i2 += {i} % 10",
        "gains[{k}] += {i} % 5",
        "f1 = {f}",
        "f2 += {p}",
        "f1 /= 2",
        "b1 = {b}",
    ],
    *["ints[{i} % n] -= {k}", "floats[{k}][{i} % n] = {f}", "flags[{k}] = {b}", "job = {j}"],
    *["jobs[{k}].at.x *= {p}", "job.id = {i} % 3", "line.push({i} % 5)", "ranked.push({j})"] * 2,
    *["kind = choice(Kind)", "kind = {i} % 3", "by_kind[kind].add({p})", "urgent.push({j})"],
    *["line.push_first({k})", "line.insert(len(line) // 2, {k})", "urgent.discard(id = {k})"],
    *["line.discard({k})", "f2 = take(lines[{k}], {p})", "call({b}, {p})", "record r(x = i1)"],
    *["schedule B(line.pop(-1) % 3) after 1 if len(line) > 1", "if {b} and {b} {{ return }}"],
    *["lines[{k}].push({f})", "t.add({p})", "ts[{k}].add({i})", "lines[{k}].clear()"],
    *[
        "if len(line) > 0 {{ i1 = line.pop() }}",
        "if len(line) > 2 {{ line[1] += line.pop_last() }}",
    ],
    "if len(ranked) > 0 {{ job = ranked.remove({i} % len(ranked)) }}",
    "if len(ranked) > 0 {{ ranked[len(ranked) - 1].id += 1 }}",
    "if {b} {{ {s} }} else if {b} {{ {s} }} else {{ {s}; {s} }}",
    "for v in range({i} % 4, {i} % 4, 2 * {k} - 1) {{ i2 += v; {s} }}",
    "for v in range(4) {{ if {b} {{ continue }}; {s}; if {b} {{ break }}; i2 += v }}",
    "for v in row({i}) {{ f2 += v }}",
    "for v in ranked {{ i1 = (i1 + v.id) % 50 }}",
    "for v in ints {{ ints[2] = (v + 1) % 9 }}",
    "if true {{ let w = {j}; w.due += 1; let u = 0; while u <= {k} {{ u += 1; {s} }}; job = w }}",
]
RISKY = [
    "i1 = ints[{i}]",
    "f1 = 1 / {i}",
    "i1 = line.pop()",
    "f1 = sqrt({f})",
    "i2 *= {i} * 999",
    "assert {b} or {b}",
]
RISKY += [
    "f1 = finite()",
    "i1 = floor({f} * 1e17)",
    "t.add(ts[0].sd)",
    "f1 = normal(0, {f})",
    "if {b} {{ stop }}",
]
PARAMETERS = {"A": [], "B": ["i"], "C": ["j", "f"], "D": ["b", "k"]}
TYPES = {"i": "int", "k": "int", "f": "float", "b": "bool", "j": "Job"}
RULES = ["resolution 0.25", "warmup 3.5", "stop when t.count > 150", "invariant len(line) < 200"]
RULES += ["event V when len(ranked) > 2 priority 0.5 { ranked.pop(); schedule A }"]
RULES += ["event X(i) for i in range(n) when flags[i] and i1 != 2 { flags[i] = false; t.add(i) }"]
RULES += ["event Y(k) for k in [1, 0] when len(lines[k]) > ints[k + 1] % 3 { lines[k].pop() }"]
RULES += ["event W when len(line) > 3 and clock - 1 >= 0.5 { schedule B(line.pop()) after 1 }"]


OUTPUTS = [
    *["{i}", "{f}", "{b}", "{j}", "{f} / {i}", "{i} // {k}", "{i} % {k}", "ts[{k}].mean + {f}"],
    *["[{f}, t.sd, 1 / {k}]", "[{i} // g for g in sizes if {b}]", "[{j} for g in Kind]", "kind"],
    *["[[h / g for h in range(g)] for g in ints if g < 9]", "[row(g + {k}) for g in line]"],
    *["[g + h for g in range({k} + 1) for h in row(g)]", "[[g, 6 // g] for g in sizes]"],
    *["ts.mean * {f}", "{i} / ints", "ints // [{i}, {k}, 2]", "floats - floats / {k}", "jobs"],
    *["rows % {k}", "line * ts[1].max", "flags + flags", "floats[{k}]", "floats", "ranked"],
    *["max(by_kind.mean)", "sum(g for g in by_kind.sd)", "by_kind.mean[{k}]", "len(ts.min / 2)"],
    *["by_kind.quantile({p})", "t.quantile({p})", "([{f}] if {b} else [t.mean, 2.5])"],
    *["first", "first[{k}] + {f}", "[g for g in first]", "first / first", "argmin(first)"],
    *["total(first)", "({f} in first)", "[choice(Kind) for g in Kind]", "[{b} for g in flags]"],
]


class _Writer:
    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.depth = 0
        self.locals = []

    def __getitem__(self, kind):
        if kind == "s":
            return self.fill(self.rng.choice(STATEMENTS[: -9 if self.depth > 1 else None]))
        if self.rng.random() < 0.3 * self.depth:
            return self.rng.choice(
                ATOMS[kind] + [name for name, of in self.locals if of == kind] * 3
            )
        return self.fill(self.rng.choice(FORMS[kind]))

    def fill(self, form):
        self.depth += 1
        text = form.format_map(self)
        self.depth -= 1
        return text

    def edge(self, source, varying):
        rng, target = self.rng, self.rng.choice(list(PARAMETERS))
        args = [
            f"({{{kind}}} % 3)" if kind == "i" else f"{{{kind}}}" for kind in PARAMETERS[target]
        ]
        clauses = [
            rng.choice(["", "", " if {b}"]),
            rng.choice(["", "", "", " for e in range({k} + 1)"]),
        ]
        if rng.random() < 0.3:
            args = [rng.choice(["_", arg]) for arg in args]
            return self.fill(
                f"cancel {rng.choice(['', 'all '])}{target}({', '.join(args)}){''.join(clauses)}"
            )
        delays = [
            " after 1",
            " after {p} + 0.2",
            " after exponential(rate = {k})",
            " after {k} + 1",
        ]
        clauses.append(rng.choice(delays + ["", "", "", " after {k}"] * (target > source)))
        clauses.append(
            rng.choice(["", "", " priority 1", " priority -2", *[" priority {i}"] * varying])
        )
        return self.fill(f"schedule {target}({', '.join(args)}){''.join(clauses)}")


def random_model(seed):
    writer = _Writer(seed)
    rng, varying = writer.rng, seed % 2
    lines = [HEAD, *rng.sample(RULES, rng.randint(0, 3)), "stop at 40"]
    for name, kinds in {"Run": [], **PARAMETERS}.items():
        writer.locals = [(f"a{position}", kind) for position, kind in enumerate(kinds)]
        lines.append(
            f"event {name}({', '.join(f'{a}: {TYPES[of]}' for a, of in writer.locals)}) {{"
        )
        forms = rng.choices(STATEMENTS, k=rng.randint(1, 4)) + rng.sample(RISKY, rng.random() < 0.1)
        lines += map(writer.fill, forms)
        lines += (writer.edge(name.replace("Run", ""), varying) for _ in range(rng.randint(2, 3)))
        lines += ["schedule Run after 2"] * (name == "Run") + ["}"]
    return "\n".join(lines)


def random_outputs(seed):
    """Return lines to add to a random model. Many of them are undefined, or are so in part."""
    writer = _Writer(seed)
    forms = enumerate(writer.rng.sample(OUTPUTS, 10))
    lines = [f"output extra{i} = {writer.fill(form)}" for i, form in forms]
    return "\n".join(["", "output first = [ts[0].mean, ts[1].sd, f1]", *lines])
