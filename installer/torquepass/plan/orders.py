"""The orders in which screws are pulled. Screws are numbered clockwise from 1."""

from itertools import pairwise
from typing import Literal

Pattern = Literal["circle", "cross", "slit"]


def screw_order(pattern: Pattern, count: int) -> tuple[int, ...]:
    if pattern == "circle" or count <= 3:
        return tuple(range(1, count + 1))
    return tuple(_cross(count) if pattern == "cross" else _slit(count))


def _cross(count: int) -> list[int]:
    half = count // 2
    if count % 2:
        return [n * half % count + 1 for n in range(count)]
    # Each pair lies a quarter turn from the last. With six screws, that would be a neighbour.
    quarter = (half + 1) // 2
    firsts = [n // 2 + n % 2 * quarter for n in range(half)] if count != 6 else [0, 1, 2]
    return [screw + 1 for first in firsts for screw in (first, first + half)]


def _slit(count: int) -> list[int]:
    """Cross, with the last screw moved next to screw 1, so that no other neighbours meet."""
    cross = _cross(count)
    rest = [screw for screw in cross if screw != count]
    cut = cross.index(count)
    candidates = [
        [screw for old in base for screw in (pair if old == 1 else (old,))]
        for base in (rest, rest[cut:] + rest[:cut])
        for pair in ((count, 1), (1, count))
    ]
    return min(candidates, key=lambda order: sum(abs(a - b) == 1 for a, b in pairwise(order)))
