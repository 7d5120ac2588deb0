"""Makes decimal times add up as decimals do, though floats cannot hold 0.1.

The native engine translates these functions, so they keep to the library's small part of Python.
"""

from __future__ import annotations

from .library.primitives import floor

ROUNDING = 2.0**-46
"""How far rounding may have moved a time, as a share of that time: 64 to 128 units of its last
place. That is enough for 365 steps of 1 / 365, which pass a short decimal only every 73 steps."""

_ELEVEN_DIGITS = 1e10  # the least whole number that has so many
_SMALLEST = 1e-12  # below this, the power of ten that is needed would itself be rounded
_LAST_PLACES = 2.0**-50
_SHORT_STEP = 1 / 32


def decimal(time: float) -> float:
    """Return the number of 11 significant digits that a time misses only by rounding.

    If there is no such number, return the time itself.
    """
    if time == floor(time) or not _SMALLEST < time < 10 * _ELEVEN_DIGITS:
        return time
    scale = 1.0
    while time * scale < _ELEVEN_DIGITS:
        scale *= 10.0
    scaled = time * scale
    nearest = floor(scaled + 0.5)
    return nearest / scale if abs(nearest - scaled) <= ROUNDING * scaled else time


def due_time(now: float, delay: float) -> float:
    """Return the time at which a delay ends, which is never before now.

    A tiny delay, such as the 1e-9 that puts one event after another, still moves the clock. Only
    one that is no more than the clock's last places is taken for the remains of a subtraction.
    """
    rounded = decimal(now + delay)
    if 0 < delay < _SHORT_STEP:
        rounded = _whole(rounded, delay)
    if rounded > now:
        return rounded
    return now + delay if delay > _LAST_PLACES * now else now


def _whole(time: float, step: float) -> float:
    """Return the whole number that a time misses only by the errors of many short steps.

    Steps of 1 / 365.25 pass no short decimal until 1,461 of them have made 4. So this allows for
    half a unit of the last place from each step of four units of time.
    """
    nearest = floor(time + 0.5)
    miss = abs(nearest - time)
    return nearest if miss * step <= 2.0**-51 * time and miss <= 1e-3 * step else time


def difference(a: float, b: float, now: float) -> float:
    """Return a - b for two times or durations, or 0 if only the clock's rounding parts them."""
    return 0.0 if a == b or abs(a - b) <= 2 * ROUNDING * now else a - b


def difference_in_another_unit(a: float, b: float, now: float) -> float:
    """The same for a duration that has been converted, as from hours to seconds."""
    return 0.0 if a == b or abs(a - b) < _after_conversion(b, now) else a - b


def _after_conversion(duration: float, now: float) -> float:
    """Return an allowance that serves up to a factor of 86,400, and is no visible part of it."""
    allowance, visible = 2048 * ROUNDING * now, 1e-9 * abs(duration)
    return allowance if allowance < visible else visible


def least_meant(duration: float, now: float) -> float:
    """Return the least value that a duration, read off the clock, may stand for.

    The allowance is never a visible part of the value, which need not be a duration at all.
    """
    allowance, visible = 2 * ROUNDING * now, 1e-6 * abs(duration)
    converted = _after_conversion(duration, now)
    allowance = converted if converted > allowance else allowance
    return duration - (allowance if allowance < visible else visible)
