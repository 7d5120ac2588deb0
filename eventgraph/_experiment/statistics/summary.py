"""The mean of an output over replications, with its confidence interval."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any

from ..._engine.results import strict


@dataclass(frozen=True)
class Summary:
    """A mean with Student's t interval, or the share of a bool with Wilson's.

    What takes two values to compute is None for fewer.
    """

    n: int
    """The values that were defined. Only these are averaged."""
    mean: float | None
    sd: float | None
    ci_low: float | None
    ci_high: float | None
    undefined: int

    @property
    def half_width(self) -> float | None:
        if self.ci_low is None or self.ci_high is None:
            return None
        return (self.ci_high - self.ci_low) / 2

    def to_dict(self) -> dict[str, Any]:
        """Return the summary as `--json` prints it."""
        return {key: strict(value) for key, value in vars(self).items()}


def summarise(
    values: Sequence[float | None], confidence: float, centre: float | None = None
) -> Summary:
    """`centre` is a better estimate than the values' mean, if there is one."""
    defined = [float(value) for value in values if value is not None]
    n, undefined = len(defined), len(values) - len(defined)
    if not n or not math.isfinite(total := sum(defined)):
        return Summary(
            n, total if n and not math.isnan(total) else None, None, None, None, undefined
        )
    mean = defined[0] if min(defined) == max(defined) else math.fsum(defined) / n
    mean = mean if centre is None or not math.isfinite(centre) else float(centre)
    if n == 1:
        return Summary(n, mean, None, None, None, undefined)
    sd = math.hypot(*(value - mean for value in defined)) / math.sqrt(n - 1)
    half = t_quantile((1 + confidence) / 2, n - 1) * sd / math.sqrt(n)
    return Summary(n, mean, sd, mean - half, mean + half, undefined)


def summarise_share(values: Sequence[float | None], confidence: float) -> Summary:
    """Wilson's interval stays between 0 and 1, and has a width even if all the values agree."""
    plain = summarise(values, confidence)
    if plain.n < 2 or plain.mean is None:
        return plain
    share, weight = plain.mean, NormalDist().inv_cdf((1 + confidence) / 2) ** 2 / plain.n
    centre = (share + weight / 2) / (1 + weight)
    half = math.sqrt(weight * (share * (1 - share) + weight / 4)) / (1 + weight)
    low, high = centre - half if share > 0 else 0.0, centre + half if share < 1 else 1.0
    return replace(plain, ci_low=low, ci_high=high)


def t_quantile(p: float, degrees: int) -> float:
    from scipy.special import stdtrit  # slow to import, and one run does without it

    return float(stdtrit(degrees, p))
