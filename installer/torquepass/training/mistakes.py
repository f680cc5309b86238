"""What a trainee can get wrong, what it costs, and why it matters."""

from collections.abc import Mapping
from enum import Enum


class Mistake(Enum):
    """The gravest first. Names are stored in lower case, so none may change."""

    UNFINISHED = (
        "Left unfinished",
        100,
        100,
        "A joint that is partly done can look done. It must not be put to work.",
    )
    WRONG_LUBRICANT = (
        "Wrong lubricant",
        40,
        40,
        "M_A is right for one lubricant only. A drier one leaves the screws short of preload; a "
        "slicker one overloads them and lets the shaft slip. The wrench reads OK either way.",
    )
    COCKED = (
        "Ring cocked",
        30,
        30,
        "A ring that is drawn up out of order, or without stages, tilts and binds. The torque "
        "then goes into the jam, and one side of the shaft is not gripped.",
    )
    FORCED_JAM = (
        "Jam missed",
        30,
        30,
        "A stuck ring still grips. Dragging the hub off it scores the shaft and the bore.",
    )
    LEFT_FAILING = (
        "Failing screw left in",
        30,
        30,
        "A screw that strips or stretches can still reach its torque once. It holds no preload "
        "for long, and the others must carry its share.",
    )
    YIELDED = (
        "Screw overstretched",
        15,
        45,
        "A screw that has yielded no longer holds its preload, and can break in service.",
    )
    NOT_BACKED_OFF = (
        "Said done, not backed off",
        15,
        45,
        "The record now says that a screw was released while it still carries its load.",
    )
    WRONG_UNIT = (
        "Wrench in the wrong unit",
        10,
        30,
        "One lbf·ft is 1.36 N·m, so the right number in the wrong unit is the wrong torque.",
    )
    NO_LINK = (
        "Pulled with no link",
        10,
        30,
        "That reading is lost for good: the screw has moved, and the record cannot say how far.",
    )
    MOVED_ON = (
        "Left the screw too soon",
        10,
        20,
        "Only the screw that you have just pulled is sure to stand still. On any other, a real "
        "turn passes for the twist of the extension, and slack screws are then missed.",
    )
    WRONG_SCREW = (
        "Wrong screw",
        5,
        40,
        "A wrench cannot tell which screw it is on. The record credits a screw that was not "
        "touched, and the ring is loaded unevenly.",
    )
    TOO_FAR = (
        "More than a quarter turn",
        4,
        40,
        "A screw that is drawn up far ahead of the others tilts the ring. Give each a quarter "
        "turn, and come back to it in the next lap.",
    )
    HIGH = (
        "Stopped too late",
        4,
        24,
        "Too much torque overloads the screw and the hub. The screw must be backed off and redone.",
    )
    LOW = (
        "Stopped too early",
        1,
        10,
        "It does no harm if you pull again, but a screw that is left low does not do its share.",
    )

    def __init__(self, title: str, cost: int, most: int, why: str) -> None:
        self.title, self.why = title, why
        self._cost, self._most = cost, most

    @property
    def key(self) -> str:
        return self.name.lower()

    def points(self, times: int) -> int:
        return min(times * self._cost, self._most)


def summary(counts: Mapping[str, int]) -> str:
    """Stored mistakes on one line. One that this release does not know goes by its name."""
    titles = {mistake.key: mistake.title.lower() for mistake in Mistake}
    parts = (titles.get(key, key) + (f" ×{n}" if n > 1 else "") for key, n in counts.items())
    return ", ".join(parts) or "none"
