"""Writes visits.csv: a made-up log of 14 days at the treatment centre."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

RATES = [0.1, 0.2, 0.3, 0.25, 0.2, 0.25, 0.2, 0.1]  # a minute, for two hours each from 06:00

random, lines = np.random.default_rng(1), ["came,exam"]
for day in range(14):
    for period, rate in enumerate(RATES):
        for share in np.sort(random.random(random.poisson(120 * rate))):
            came = datetime(2024, 3, 4, 6) + timedelta(day, minutes=120 * (period + share))
            lines.append(f"{came:%Y-%m-%d %H:%M},{random.lognormal(2.66, 0.47):.1f}")
Path(__file__).with_name("visits.csv").write_text("\n".join(lines) + "\n")
