"""The examples with processes, as SimPy programs with the same statistics."""

import random
from itertools import count
from math import inf, log, sqrt
from statistics import fmean

import simpy


def lognormal(draw, mean, sd):
    spread = log(1 + (sd / mean) ** 2)
    return draw.lognormvariate(log(mean) - spread / 2, sqrt(spread))


def dump_truck_processes(seed):
    loading = iter([10, 5, 5, 10, 15, 10, 10])
    weighing = iter([12, 12, 12, 16, 12, 16])
    travel = iter([60, 100, 40, 40, 80])
    env = simpy.Environment()
    loader, scale = simpy.Resource(env, 2), simpy.Resource(env, 1)
    busy = {loader: 0, scale: 0}

    def use(resource, times):
        with resource.request() as request:
            yield request
            length = next(times)
            busy[resource] += min(length, 76 - env.now)
            yield env.timeout(length)

    def truck(is_loaded):
        while True:
            if not is_loaded:
                yield from use(loader, loading)
            yield from use(scale, weighing)
            yield env.timeout(next(travel))
            is_loaded = False

    for number in range(1, 7):
        env.process(truck(number == 1))
    env.run(76)
    return {
        "loader_busy_time": busy[loader],
        "scale_busy_time": busy[scale],
        "loader_utilisation": busy[loader] / (2 * 76),
        "scale_utilisation": busy[scale] / 76,
    }


def able_baker_processes(seed):
    draw, env, end = random.Random(seed), simpy.Environment(), 10_000
    times = [([2, 3, 4, 5], [0.30, 0.28, 0.25, 0.17]), ([3, 4, 5, 6], [0.35, 0.25, 0.20, 0.20])]
    free = simpy.PriorityStore(env)
    free.items += [0, 1]
    waits, busy = [], [0, 0]

    def caller():
        came = env.now
        who = yield free.get()
        waits.append(env.now - came)
        (length,) = draw.choices(*times[who])
        busy[who] += min(length, end - env.now)
        # SimPy has no priorities for timeouts, so Able and then Baker finish a little early.
        yield env.timeout(round(env.now + length) - env.now - (2 - who) * 1e-6)
        free.put(who)

    def calls():
        while True:
            env.process(caller())
            yield env.timeout(*draw.choices([1, 2, 3, 4], [0.25, 0.40, 0.20, 0.15]))

    env.process(calls())
    env.run(end)
    return {
        "mean_wait": fmean(waits),
        "able_busy": busy[0] / end,
        "baker_busy": busy[1] / end,
    }


def machine_shop(seed, machines=10, mean_life=300, mean_repair=30, end=40_320):
    draw, env = random.Random(seed), simpy.Environment()
    repairer = simpy.PreemptiveResource(env, 1)
    total = {"parts_made": 0, "machines_down": 0, "other_jobs_done": 0}

    def fail(process):
        yield env.timeout(draw.expovariate(1 / mean_life))
        process.interrupt()

    def machine():
        env.process(fail(env.active_process))
        while True:
            work = lognormal(draw, 10, 2)
            while work > 0:
                start = env.now
                try:
                    yield env.timeout(work)
                    work = 0
                except simpy.Interrupt:
                    work -= env.now - start
                    total["machines_down"] += 1 - env.now / end
                    with repairer.request(priority=0) as request:
                        yield request
                        yield env.timeout(draw.expovariate(1 / mean_repair))
                    total["machines_down"] -= 1 - env.now / end
                    env.process(fail(env.active_process))
            total["parts_made"] += 1

    def other_work():
        while True:
            work = 30
            while work > 0:
                with repairer.request(priority=1) as request:
                    yield request
                    start = env.now
                    try:
                        yield env.timeout(work)
                        work = 0
                    except simpy.Interrupt:
                        work -= env.now - start
            total["other_jobs_done"] += 1

    for _ in range(machines):
        env.process(machine())
    env.process(other_work())
    env.run(end)
    return total


def emergency(seed, doctors=(2, 4, 4), beds=14, patience=120, end=7 * 1440):
    hourly = [3, 2, 2, 2, 2, 3, 4, 6, 8, 9, 9, 9, 8, 8, 8, 8, 8, 9, 9, 8, 7, 6, 5, 4]
    draw, env = random.Random(seed), simpy.Environment()
    nurse, doctor, bed = (simpy.PriorityResource(env, n) for n in (2, max(doctors), beds))
    to_doctor, stays, arrivals, unseen = ([], []), [], [], []
    area = {"doctor": 0, "bed": 0, "absent": 0}

    def note(name, step):
        area[name] += step * (end - env.now)

    def absence(until):
        with doctor.request(priority=-9) as request:
            yield request
            note("absent", 1)
            yield env.timeout(max(until - env.now, 0))
            note("absent", -1)

    def shifts():
        for shift in count():
            for _ in range(max(doctors) - doctors[shift % 3]):
                env.process(absence(env.now + 480))
            yield env.timeout(480)

    def patient(urgent):
        arrivals.append(came := env.now)
        with nurse.request(priority=-urgent) as request:
            yield request
            yield env.timeout(lognormal(draw, 6, 2))
        with bed.request(priority=-urgent) as place:
            if place in (yield place | env.timeout(inf if urgent else patience)):
                note("bed", 1)
                with doctor.request(priority=-urgent) as request:
                    yield request
                    to_doctor[urgent].append(env.now - came)
                    note("doctor", 1)
                    yield env.timeout(lognormal(draw, 40 if urgent else 20, 10))
                    note("doctor", -1)
                yield env.timeout(draw.expovariate(1 / 45))
                note("bed", -1)
            else:
                unseen.append(came)
        stays.append(env.now - came)

    def source():
        while True:
            yield env.timeout(draw.expovariate(max(hourly) / 60))
            if draw.random() * max(hourly) < hourly[int(env.now // 60) % 24]:
                env.process(patient(draw.random() < 0.2))

    env.process(shifts())
    env.process(source())
    env.run(end)
    return {
        "urgent_wait": fmean(to_doctor[1]),
        "other_wait": fmean(to_doctor[0]),
        "unseen_share": len(unseen) / len(arrivals),
        "doctor_use": area["doctor"] / (max(doctors) * end - area["absent"]),
        "bed_use": area["bed"] / (beds * end),
        "stay": fmean(stays),
    }
