"""Each screw's pulls in brief. No move depends on them, so they are free to change."""

import math
from collections.abc import Callable, Mapping

from msgspec import Struct

from torquepass.machine.position import ScrewName


class LapTurn(Struct, frozen=True):
    step: int
    lap: int
    turn_deg: float
    torque_nm: float


class Story(Struct, frozen=True, kw_only=True):
    last_nm: float = 0.0
    visit_top_nm: float = 0.0
    """The most since the wrench came to this screw."""
    fell_from_nm: float = 0.0
    falls: int = 0
    """The strokes in a row that each ended lower than the one before."""
    first_deg: float = 0.0
    """Its turn under load in the first pass."""
    later_deg: float = 0.0
    """Its turn under load in all the later passes."""
    gained_deg: Mapping[int, float] = {}
    """That turn by pass, without what may only have won back load that the others took."""
    returned: bool = False
    """The wrench has come back to it in a rising pass, from other screws."""
    laps: tuple[LapTurn, ...] = ()
    """The latest check laps."""
    most_lap_deg: float = 0.0
    """Of all its check laps."""
    loose: bool = False
    """It was backed off, so its turn says nothing until it reaches a window, or `regain_nm`."""
    regain_nm: float = math.inf


Stories = Mapping[ScrewName, Story]


class Book:
    """The stories after one event. They are worked out when read, which a replay never does."""

    __slots__ = ("_earlier", "_stories", "_write")

    def __init__(self, earlier: "Book | None" = None, write: Callable[[], Stories] = dict) -> None:
        """`write` may read `earlier`."""
        self._earlier, self._write = earlier, write
        self._stories: Stories | None = None

    def read(self) -> Stories:
        # The oldest goes first, so that a long job needs no deep recursion.
        unread, book = [], self._earlier if self._stories is None else None
        while book and book._stories is None:
            unread.append(book)
            book = book._earlier
        for book in reversed(unread):
            book._stories = book._write()
        if self._stories is None:
            self._stories = self._write()
        return self._stories
