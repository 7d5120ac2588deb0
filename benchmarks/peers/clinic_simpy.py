"""The clinic of models/clinic.eg in SimPy, with a process for each patient.

Usage: python clinic_simpy.py REPLICATIONS
"""

import json
import sys
import time
from math import log, sqrt
from random import Random
from statistics import fmean, quantiles

import simpy

DESK, TRIAGE, DOCTOR, LAB, IMAGING, PHARMACY = range(6)
STAFF = 2, 3, 8, 2, 2, 2
OPEN_FOR, MEAN_GAP = 600, 2.6


def lognormal(random, mean, sd):
    variance = log(1 + (sd / mean) ** 2)
    mu, sigma = log(mean) - variance / 2, sqrt(variance)
    return lambda: random.lognormvariate(mu, sigma)


def day(seed):
    """Return the 16 outputs of one day."""
    env, random = simpy.Environment(), Random(seed)
    stations = [simpy.PriorityResource(env, count) for count in STAFF]
    services = (
        lambda: random.triangular(1, 6, 3),
        lambda: random.gammavariate(4, 1.5),
        lognormal(random, 12, 6),
        lambda: random.uniform(6, 14),
        lognormal(random, 16, 5),
        lambda: random.expovariate(1 / 5),
    )
    waited, visits, worked, stays = [0.0] * 6, [0] * 6, [0.0] * 6, []

    def visit(at, priority):
        since = env.now
        with stations[at].request(priority) as turn:
            yield turn
            waited[at] += env.now - since
            visits[at] += 1
            worked[at] += (duration := services[at]())
            yield env.timeout(duration)

    def patient():
        came, priority = env.now, random.random() >= 0.15
        for at in (DESK, TRIAGE, DOCTOR):
            yield from visit(at, priority)
        if (u := random.random()) < 0.45:
            yield from visit(LAB if u < 0.28 else IMAGING, priority)
            yield from visit(DOCTOR, priority)
            u = random.random()
        if u > 0.5:
            yield from visit(PHARMACY, priority)
        stays.append(env.now - came)

    def door():
        while True:
            yield env.timeout(random.expovariate(1 / MEAN_GAP))
            if env.now >= OPEN_FOR:
                return
            env.process(patient())

    env.process(door())
    env.run()
    return (
        len(stays),
        fmean(stays),
        quantiles(stays, n=10, method="inclusive")[-1],
        env.now - OPEN_FOR,
        *(total / count for total, count in zip(waited, visits, strict=True)),
        *(total / count / env.now for total, count in zip(worked, STAFF, strict=True)),
    )


if __name__ == "__main__":
    started = time.perf_counter()
    days = [day(seed) for seed in range(int(float(sys.argv[1])))]
    means = [fmean(column) for column in zip(*days, strict=True)]
    print(json.dumps({"seconds": time.perf_counter() - started, "means": means}))
