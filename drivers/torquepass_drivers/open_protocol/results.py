"""Decodes a tightening result, MID 0061."""

import re
from typing import NamedTuple

from ..fields import UnusableError, parse_number
from ..marks import CONTROLLER_NAME
from ..messages import Reading, TorqueUnit
from .telegrams import Telegram


def _at(first: int, last: int) -> slice:
    """Byte positions as the specification counts them: from 1, both ends included."""
    return slice(first - 1, last)


class Layout(NamedTuple):
    length: int
    status: slice
    torque: slice
    angle: slice
    number: slice
    time: slice
    controller: slice = _at(33, 57)
    tool_serial: slice | None = None
    unit: slice | None = None
    kind: slice | None = None


_REVISION_2 = Layout(
    length=385,
    status=_at(121, 121),
    torque=_at(184, 189),
    angle=_at(213, 217),
    number=_at(304, 313),
    time=_at(346, 364),
    tool_serial=_at(330, 343),
)
LAYOUTS = {
    1: Layout(
        length=231,
        status=_at(108, 108),
        torque=_at(141, 146),
        angle=_at(170, 174),
        number=_at(222, 231),
        time=_at(177, 195),
    ),
    2: _REVISION_2,
    3: _REVISION_2._replace(length=419, unit=_at(415, 415), kind=_at(418, 419)),
}
# Code 7 is a percentage, not a torque.
UNITS = {
    "1": TorqueUnit.NM,
    "2": TorqueUnit.LBF_FT,
    "3": TorqueUnit.LBF_IN,
    "4": TorqueUnit.KGF_M,
    "5": TorqueUnit.KGF_CM,
    "6": TorqueUnit.OZF_IN,
    "8": TorqueUnit.CNM,
}
TIGHTENING, LOOSENING, SYNCHRONISED = 1, 2, 7
RESULT_ID = re.compile(r"([0-9]{1,10}) ([0-9]{4}-[0-9]{2}-[0-9]{2}(?::[0-9]{2}){3})")

_VERDICTS = {"0": "NOK", "1": "OK"}


class Result:
    """A result whose number and time can be read. It may still not be a pull."""

    def __init__(self, telegram: Telegram) -> None:
        layout = LAYOUTS.get(telegram.revision)
        if layout is None or len(telegram.raw) < layout.length:
            raise UnusableError("a result of unknown revision or length")
        self._layout, self._raw = layout, telegram.raw
        match = RESULT_ID.fullmatch(f"{self._text(layout.number)} {self._text(layout.time)}")
        if match is None:
            raise UnusableError("the result's id or time is empty or damaged")
        self.number, self.time = int(match[1]), match[2]
        self.simulated = self._text(layout.controller) == CONTROLLER_NAME

    def reading(self, assumed_unit: TorqueUnit) -> Reading:
        """The pull. `assumed_unit` applies to revisions that carry no unit."""
        layout = self._layout
        kind = parse_number(self._text(layout.kind), "result type") if layout.kind else TIGHTENING
        if kind not in (TIGHTENING, LOOSENING, SYNCHRONISED):
            raise UnusableError(f"result type {kind:g} is not a pull")
        unit = UNITS.get(self._text(layout.unit)) if layout.unit else assumed_unit
        if unit is None:
            raise UnusableError("not a known unit of torque")
        hundredths = self._text(layout.torque)
        if not re.fullmatch("[0-9]+", hundredths):
            raise UnusableError("the torque is not a number")
        if int(hundredths) == 0:
            raise UnusableError("the torque is zero")
        verdict = _VERDICTS.get(self._text(layout.status))
        if verdict is None:
            raise UnusableError("the status is empty or damaged")
        serial = self._text(layout.tool_serial) if layout.tool_serial else ""
        return Reading(
            torque=int(hundredths) / 100,
            unit=unit,
            raw=self._raw,
            clockwise=kind != LOOSENING,
            angle_deg=parse_number(self._text(layout.angle), "angle"),
            result_id=f"{self.number} {self.time}",
            tool_serial=serial if serial and serial.isprintable() else None,
            tool_verdict=verdict,
            simulated=self.simulated,
        )

    def _text(self, field: slice) -> str:
        return self._raw[field].decode("latin-1").strip(" ")
