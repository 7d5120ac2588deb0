"""Random lines of stations with whole-number times, which run for long and draw as they go."""

import random

DELAYS = ["3", "4", "randint(1, 5)", "randint(2, 6)", "ceil(exponential(mean = 3))"]


def shop_model(seed):
    rng = random.Random(seed)
    count = rng.randint(1, 2)
    claim = " priority 1" * (rng.random() < 0.8)
    room = [rng.choice([1, 2, 3, 1000]) for _ in range(count)]
    lines = [
        f"state q[{count}] = 0\nstate free[{count}] = {[rng.randint(1, 2) for _ in room]}",
        "state lost = 0\nstate made = 0\nstate today = 0\ntally seen",
        "invariant min(q) >= 0 and min(free) >= 0",
        "output lost = lost\noutput made = made\noutput seen = seen.sum",
        f"output queue = q[{count - 1}].time_mean\nstop at 600",
    ]

    def joining(i):
        body = [f"let fits = q[{i}] < {room[i]}", f"if fits {{ q[{i}] += 1 }} else {{ lost += 1 }}"]
        return body, [f"schedule Start{i} if fits and free[{i}] > 0{claim}"]

    def event(name, *parts):
        lines.append(
            "\n  ".join([f"event {name} {{", *(x for part in parts for x in part)]) + "\n}"
        )

    event("Arrive", *joining(0), [f"schedule Arrive after {rng.choice(DELAYS)}"])
    for i in range(count):
        taken = [f"q[{i}] -= 1", f"free[{i}] -= 1"]
        event(f"Start{i}", taken, [f"schedule End{i} after {rng.choice(DELAYS)}"])
        body, edges = joining(i + 1) if i + 1 < count else (["made += 1", "today += 1"], [])
        event(
            f"End{i}", [f"free[{i}] += 1"], body, edges, [f"schedule Start{i} if q[{i}] > 0{claim}"]
        )
    chores = {
        "Count": [f"seen.add({rng.choice(['q[0]', 'today', 'free[0]', 'made > 150'])})"],
        "Reset": [rng.choice(["today = 0", "if clock > 400 { today = 0 }"])],
        "Flush": ["if q[0] > 1 { q[0] -= 1; lost += 1 }"],
        "Signal": [],
    }
    chosen = rng.sample(sorted(chores), rng.randint(1, 2))
    for name in chosen:
        relay = ["schedule Look after 2"] * (name == "Signal")
        event(
            name, chores[name], relay, [f"schedule {name} after {rng.choice(['6', '12', *DELAYS])}"]
        )
    if "Signal" in chosen:
        event("Look", ["seen.add(q[0])"])
    event("Run", [f"schedule {name} after {rng.choice('06')}" for name in ("Arrive", *chosen)])
    return "\n".join(lines)
