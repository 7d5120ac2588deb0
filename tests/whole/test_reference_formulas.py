"""The random examples against queueing and reliability theory."""

import math

import numpy as np
import pytest
from scipy import stats
from support import EXAMPLES, example


def agrees(name, truth, params=None, **options):
    """Student's 99.9% interval holds each true value, and is too narrow to hold one 2% off."""
    options = {"replications": 20, "jobs": 1} | options
    summary = example(name).run(params=params, **options).summary
    for output, value in truth.items():
        found = summary[output]
        half_width = stats.t.ppf(0.9995, found.n - 1) * found.sd / math.sqrt(found.n)
        assert abs(found.mean - value) <= half_width < 0.01 * value, output


def birth_death(birth, death, states=400):
    weights = np.cumprod([1, *(birth(n) / death(n + 1) for n in range(states))])
    return weights / weights.sum()


def erlang_c(rate, mean_service, servers):
    """Return the probability of waiting, and the mean number waiting."""
    p = birth_death(lambda n: rate, lambda n: min(n, servers) / mean_service)
    return p[servers:].sum(), p[servers:] @ np.arange(len(p) - servers)


def test_mm1():
    rho, w = 0.5, 1 / (1 - 0.5)
    truth = {"L": rho / (1 - rho), "Lq": rho**2 / (1 - rho), "W": w, "Wq": rho * w}
    agrees("mm1", truth, until=6e5)


def test_littles_law():
    run = example("mm1").run(until=1e5).runs[0]
    rate = run.statistics["Arrive"]["count"] / run.clock
    assert run.outputs["L"] == pytest.approx(rate * run.outputs["W"], rel=1e-3)


@pytest.mark.parametrize(
    ("service", "variance"), [(None, 0.25), ("1", 0), ("lognormal(mean = 1, sd = 0.8)", 0.64)]
)
def test_mg1(service, variance):
    truth = {"Lq": 0.6**2 * (1 + variance) / (2 * (1 - 0.6))}
    agrees("mg1", truth, {"service": service} if service else None, until=1e6)


def test_mmk():
    delayed, waiting = erlang_c(1, 1.5, 2)
    agrees("mmk", {"mean_wait": waiting, "share_delayed": delayed, "utilisation": 0.75}, until=3e6)


def erlang_a(rate, agents, mean_talk, mean_patience):
    """Return the mean number waiting, and the share of callers who hang up."""
    p = birth_death(
        lambda n: rate, lambda n: min(n, agents) / mean_talk + max(n - agents, 0) / mean_patience
    )
    waiting = p[agents:] @ np.arange(len(p) - agents)
    return waiting, waiting / mean_patience / rate


def test_call_centre():
    waiting, lost = erlang_a(2.5, 10, 4, 3)
    truth = {"queue_length": waiting, "abandoned": lost, "occupancy": 1 - lost}
    agrees("call_centre", truth, until=3e5)


def test_call_centre_with_hourly_rates():
    rates = np.loadtxt(EXAMPLES / "call_rates.csv", delimiter=",", skiprows=1)[:, 1]
    agrees("call_centre_hourly", {"calls": rates.sum()}, replications=300)
    level = {"abandoned": erlang_a(150, 10, 4 / 60, 3 / 60)[1]}
    agrees("call_centre_hourly", level, {"rates": [150] * 10}, until=2000)


def test_tandem():
    def in_station(rate, mean_service, servers):
        return erlang_c(rate, mean_service, servers)[1] + rate * mean_service

    truth = {"L_first": in_station(1, 1.2, 2), "L_second": in_station(0.7, 2.5, 3)}
    agrees("tandem", truth, until=2e5)


def test_server_failures():
    mean = 1 + 0.1 * 3
    second_moment = 2 + 2 * 1 * 0.1 * 3 + 0.1 * 2 * 3**2
    truth = {"Lq": 0.4**2 * second_moment / (2 * (1 - 0.4 * mean)), "share_broken": 0.4 * 0.1 * 3}
    agrees("server_failures", truth, until=2e6)


def test_able_baker():
    # States: idle, only Able busy, only Baker busy, then both busy with 0, 1, ... waiting.
    rate, able, baker, size = 0.3, 1 / 3, 1 / 4, 120
    q = np.zeros((size, size))
    q[0, 1] = q[1, 3] = q[2, 3] = rate
    q[1, 0], q[2, 0], q[3, 2], q[3, 1] = able, baker, able, baker
    for n in range(3, size - 1):
        q[n, n + 1], q[n + 1, n] = rate, able + baker
    balance = np.vstack([(q - np.diag(q.sum(axis=1))).T, np.ones(size)])
    p = np.linalg.lstsq(balance, np.eye(size + 1)[-1])[0]
    truth = {"able_busy": p[1] + p[3:].sum(), "baker_busy": p[2:].sum()}
    truth["mean_wait"] = p[3:] @ np.arange(size - 3) / rate
    rates = {"gap": rate, "able_time": able, "baker_time": baker}
    agrees(
        "able_baker", truth, {k: f"exponential(rate = {r})" for k, r in rates.items()}, until=2e6
    )


@pytest.mark.parametrize("spares", [0, 1])
def test_repair_shop(spares):
    rate = 0.1 * 5
    q = (1 - math.exp(-rate * 2)) / (rate * 2)
    truth = (1 + 1 / (1 - q)) / rate if spares else 1 / rate
    # One run gives one time, so it takes many to make the interval narrower than a 2% error.
    found = example("repair_shop", S=spares).run(replications=30_000, confidence=0.99, jobs=1)
    crash = found.summary["time_to_crash"]
    assert crash.ci_low <= truth <= crash.ci_high
    assert crash.half_width < 0.016 * truth


def test_workshop():
    weights = [math.perm(3, n) * (0.2 / 0.5) ** n for n in range(4)]
    agrees("workshop", {f"p{n}": w / sum(weights) for n, w in enumerate(weights)}, until=3e5)


def unseen(rate, tau):
    return 1 - (1 - math.exp(-rate * tau)) / (rate * tau)


def test_standby_pump():
    # A demand restores the standby early, so the formula is off by about active_rate * tau / 3.
    params = {"active_rate": 1e-5, "standby_rate": 2e-3}
    agrees("standby_pump", {"share_failed": unseen(2e-3, 730)}, params, until=1.5e9)


def test_wind_turbine():
    params = {"mttf": 300.0, "mean_wait": [100.0, 100.0]}
    agrees("wind_turbine", {"availability": 300 / (300 + 100 + 24)}, params, until=1e7)


def test_hidden_failure():
    agrees("hidden_failure", {"pfd": unseen(1e-4, 4380)}, {"repair_rate": 100.0}, until=3e8)


def transfer_chain(means, room):
    """Return the chance of each state of a line. A station's state is its parts, and whether it
    holds a finished one; the first always has a part."""

    def finished(state, i):
        parts, blocked = [p for p, _ in state], [b for _, b in state]
        blocked[i] = True
        for j in reversed(range(len(means))):  # room that is made lets the one before pass
            if blocked[j] and (j == len(means) - 1 or parts[j + 1] <= room):
                blocked[j], parts[j] = False, parts[j] - (j > 0)
                parts[j + 1 : j + 2] = [p + 1 for p in parts[j + 1 : j + 2]]
        return tuple(zip(parts, blocked, strict=True))

    states, moves = [((1, False), *[(0, False)] * (len(means) - 1))], []
    for state in states:
        for i in (i for i, (parts, blocked) in enumerate(state) if parts and not blocked):
            if (after := finished(state, i)) not in states:
                states.append(after)
            moves.append((states.index(state), states.index(after), 1 / means[i]))
    generator = np.zeros((len(states), len(states)))
    for start, end, rate in moves:
        generator[start, end] += rate
        generator[start, start] -= rate
    balance = np.vstack([generator.T, np.ones(len(states))])
    return dict(zip(states, np.linalg.lstsq(balance, np.eye(len(balance))[-1])[0], strict=True))


@pytest.mark.parametrize(
    ("means", "room"), [([1, 1], 0), ([1, 1.25, 0.9], 2), ([0.8, 1, 1.2, 0.9, 1.1], 1)]
)
def test_transfer_line(means, room):
    chances, truth = transfer_chain(means, room), {}
    for i in range(len(means)):
        truth[f"share[{i}][busy]"] = sum(p for s, p in chances.items() if s[i][0] and not s[i][1])
        truth[f"share[{i}][blocked]"] = sum(p for s, p in chances.items() if s[i][1])
        truth[f"mean_parts[{i}]"] = sum(p * s[i][0] for s, p in chances.items())
    truth["throughput"] = truth["share[0][busy]"] / means[0]
    varying = {name: value for name, value in truth.items() if value and name != "mean_parts[0]"}
    agrees("transfer_line", varying, {"means": means, "room": room}, until=8e5)
    assert len((EXAMPLES / "transfer_line.eg").read_text().splitlines()) < 25
