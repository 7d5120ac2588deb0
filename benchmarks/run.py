"""Prints the tables of docs/performance.md, and that of coverage in docs/experiments.md.

Usage: python benchmarks/run.py [speed] [studies] [lists] [processes] [experiments] [cores]
[checking] [compiling] [growth] [stations] [data] [coverage]
"""

import sys

import experiments
import intervals
import lists
import processes
import sizes
import speed
import studies

GROUPS = {
    "speed": speed.measure,
    "studies": studies.measure,
    "lists": lists.measure,
    "processes": processes.measure,
    "experiments": experiments.overhead,
    "cores": experiments.cores,
    "checking": sizes.checking,
    "compiling": sizes.compiling,
    "growth": sizes.growth,
    "stations": sizes.stations,
    "data": sizes.data,
    "coverage": intervals.measure,
}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= GROUPS.keys():
        sys.exit(__doc__)
    for group in sys.argv[1:] or GROUPS:
        print(f"\n| {group.capitalize()} | Measured | Target |\n|---|---|---|")
        for row in GROUPS[group]():
            print(f"| {' | '.join(row)} |", flush=True)
