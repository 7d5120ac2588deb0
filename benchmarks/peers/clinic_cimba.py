"""The clinic of models/clinic.eg in cimba, with a process for each patient, on one worker thread.

Usage: python clinic_cimba.py REPLICATIONS
A first experiment triggers Numba's compilation, which is not timed.
"""

import json
import sys
import time
from math import log, sqrt

import cimba as cb
from cimba import random

DESK, TRIAGE, DOCTOR, LAB, IMAGING, PHARMACY = range(6)
STAFF = 2, 3, 8, 2, 2, 2
OPEN_FOR, MEAN_GAP = 600, 2.6
DOCTOR_VARIANCE, IMAGING_VARIANCE = log(1 + (6 / 12) ** 2), log(1 + (5 / 16) ** 2)
DOCTOR_MU, DOCTOR_SIGMA = log(12) - DOCTOR_VARIANCE / 2, sqrt(DOCTOR_VARIANCE)
IMAGING_MU, IMAGING_SIGMA = log(16) - IMAGING_VARIANCE / 2, sqrt(IMAGING_VARIANCE)


class Station(cb.Model):
    staff: cb.Resource
    waited: float = 0.0
    worked: float = 0.0
    visits: int = 0
    mean_wait: cb.Output[float]
    utilisation: cb.Output[float]

    @cb.function
    def visit(self, priority: int, duration: float) -> None:
        since = cb.now()
        self.staff.acquire(1, priority)
        self.waited += cb.now() - since
        self.worked += duration
        self.visits += 1
        cb.hold(duration)
        self.staff.release(1)

    @cb.on_end
    def report(self):
        self.mean_wait = self.waited / self.visits
        self.utilisation = self.worked / self.staff.capacity() / cb.now()


class Clinic(cb.Model):
    stations: list[Station]
    stays: cb.Array[float] = cb.Array(1024)
    left: int = 0
    total: float = 0.0
    patients: cb.Output[float]
    mean_stay: cb.Output[float]
    long_stay: cb.Output[float]
    overtime: cb.Output[float]

    @cb.process
    def door(self):
        while True:
            cb.hold(random.exponential(MEAN_GAP))
            if cb.now() >= OPEN_FOR:
                return
            cb.spawn(Patient, clinic=self)

    @cb.function
    def note(self, stay: float) -> None:
        """Keep the stays in order, for their quantile."""
        place = self.left
        while place > 0 and self.stays[place - 1] > stay:
            self.stays[place] = self.stays[place - 1]
            place -= 1
        self.stays[place] = stay
        self.left += 1
        self.total += stay

    @cb.on_end
    def report(self):
        place = 0.9 * (self.left - 1)
        low, high = self.stays[int(place)], self.stays[int(place) + 1]
        self.patients, self.mean_stay = self.left, self.total / self.left
        self.long_stay = low + (high - low) * (place - int(place))
        self.overtime = cb.now() - OPEN_FOR


class Patient(cb.Model):
    clinic: cb.Ref[Clinic]

    @cb.process
    def life(self):
        came, priority, at = cb.now(), int(random.bernoulli(0.15)), self.clinic.stations
        at[DESK].visit(priority, random.triangular(1.0, 3.0, 6.0))
        at[TRIAGE].visit(priority, random.gamma(4.0, 1.5))
        at[DOCTOR].visit(priority, random.lognormal(DOCTOR_MU, DOCTOR_SIGMA))
        u = random.uniform(0.0, 1.0)
        if u < 0.45:
            if u < 0.28:
                at[LAB].visit(priority, random.uniform(6.0, 14.0))
            else:
                at[IMAGING].visit(priority, random.lognormal(IMAGING_MU, IMAGING_SIGMA))
            at[DOCTOR].visit(priority, random.lognormal(DOCTOR_MU, DOCTOR_SIGMA))
            u = random.uniform(0.0, 1.0)
        if u > 0.5:
            at[PHARMACY].visit(priority, random.exponential(5.0))
        self.clinic.note(cb.now() - came)
        cb.release(self)


def prepare(days):
    model = Clinic()
    model.stations = [Station() for _ in STAFF]
    for station, count in zip(model.stations, STAFF, strict=True):
        station.staff = cb.Resource(capacity=count)
    return model, cb.Experiment(model, replications=days, window=cb.Window.until_idle(), seed=1)


if __name__ == "__main__":
    prepare(1)[1].run(workers=1, on_failure="raise")
    model, experiment = prepare(int(float(sys.argv[1])))
    started = time.perf_counter()
    results = experiment.run(workers=1, on_failure="raise")
    seconds, own = time.perf_counter() - started, results[model]
    columns = [own.patients, own.mean_stay, own.long_stay, own.overtime]
    columns += [results[station].mean_wait for station in model.stations]
    columns += [results[station].utilisation for station in model.stations]
    print(json.dumps({"seconds": seconds, "means": [float(each[0, :].mean()) for each in columns]}))
