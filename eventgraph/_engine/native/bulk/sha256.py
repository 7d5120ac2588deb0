"""SHA-256, by FIPS 180-4, to be translated. Bytes and 32-bit numbers each take a whole word."""

from __future__ import annotations

from ..intrinsics import Words, apart, load, store

SCHEDULE = 64
"""The words of scratch that `digest` needs."""
MOST_PADDING = 72
_LOW = 0xFFFF_FFFF


def _fraction_of_root(number: int, degree: int) -> int:
    """Return the first 32 bits after the point."""
    root = 0
    for bit in reversed(range(40)):
        root |= ((root | 1 << bit) ** degree <= number << 32 * degree) << bit
    return root & _LOW


_PRIMES = [p for p in range(2, 312) if all(p % q for q in range(2, p))]
_FIRST = tuple(_fraction_of_root(prime, 2) for prime in _PRIMES[:8])
ROUNDS = tuple(_fraction_of_root(prime, 3) for prime in _PRIMES)


@apart
def digest(text: Words, length: int, rounds: Words, schedule: Words, result: Words) -> None:
    """Store the digest as four little-endian words. The text is padded where it is."""
    size = (length + 72) >> 6 << 6
    for position in range(size - length):
        text[length + position] = 0
    text[length] = 0x80
    for byte in range(8):
        text[size - 1 - byte] = 8 * length >> 8 * byte & 0xFF
    state = _FIRST
    for block in range(size >> 6):
        _expand(text + 64 * block, schedule)
        state = _compressed(state, rounds, schedule)
    for pair in (0, 1, 2, 3):
        result[pair] = _swapped(state[2 * pair]) | _swapped(state[2 * pair + 1]) << 32


def _expand(block: Words, schedule: Words) -> None:
    for i in range(16):
        a, b, c, d = load(block + 4 * i, 4)
        store(schedule + i, a << 24 | b << 16 | c << 8 | d)
    for j in range(48):
        x, y = schedule[j + 1], schedule[j + 14]
        mixed = (_turned(x, 7) ^ _turned(x, 18) ^ x >> 3) + (
            _turned(y, 17) ^ _turned(y, 19) ^ y >> 10
        )
        schedule[j + 16] = schedule[j] + schedule[j + 9] + mixed & _LOW


def _compressed(state: tuple[int, ...], rounds: Words, schedule: Words) -> tuple[int, ...]:
    a, b, c, d, e, f, g, h = state
    for i in range(64):
        chosen = g ^ e & (f ^ g)
        first = h + (_turned(e, 6) ^ _turned(e, 11) ^ _turned(e, 25)) + chosen
        added = first + rounds[i] + schedule[i]
        second = (_turned(a, 2) ^ _turned(a, 13) ^ _turned(a, 22)) + (a & b | c & (a | b))
        a, b, c, d, e, f, g, h = added + second & _LOW, a, b, c, d + added & _LOW, e, f, g
    return (*_sums(state[:4], (a, b, c, d)), *_sums(state[4:], (e, f, g, h)))


def _sums(x: tuple[int, ...], y: tuple[int, ...]) -> tuple[int, ...]:
    return x[0] + y[0] & _LOW, x[1] + y[1] & _LOW, x[2] + y[2] & _LOW, x[3] + y[3] & _LOW


def _turned(x: int, places: int) -> int:
    """Rotate right. What is left above 32 bits is dropped from the sums."""
    return (x | x << 32) >> places


def _swapped(x: int) -> int:
    return x >> 24 | x >> 8 & 0xFF00 | (x & 0xFF00) << 8 | (x & 0xFF) << 24
