"""Decodes a tightening result: a live one, MID 0061, or an old one, MID 0065."""

import re
import zlib
from datetime import datetime
from typing import NamedTuple

from ..fields import UnusableError, parse_number, parse_torque
from ..marks import CONTROLLER_NAME
from ..messages import Reading, TorqueUnit
from .faults import fault
from .telegrams import HEADER_LENGTH, Mid, Telegram


def _at(first: int, last: int) -> slice:
    """Byte positions as the specification counts them: from 1, both ends included."""
    return slice(first - 1, last)


_ABSENT = slice(0, 0)


class Layout(NamedTuple):
    length: int
    """The least that holds every field which is needed."""
    status: slice
    torque_status: slice
    angle_status: slice
    torque: slice
    angle: slice
    number: slice
    time: slice
    controller: slice = _at(33, 57)
    strategy: slice = _ABSENT
    tool_serial: slice = _ABSENT
    unit: slice = _ABSENT
    kind: slice = _ABSENT
    errors: tuple[slice, ...] = ()


_REVISION_2 = Layout(
    length=385,
    strategy=_at(98, 99),
    status=_at(121, 121),
    torque_status=_at(127, 127),
    angle_status=_at(130, 130),
    errors=(_at(148, 157),),
    torque=_at(184, 189),
    angle=_at(213, 217),
    number=_at(304, 313),
    time=_at(346, 364),
    tool_serial=_at(330, 343),
)
_REVISION_3 = _REVISION_2._replace(length=419, unit=_at(415, 415), kind=_at(418, 419))
_REVISION_6 = _REVISION_3._replace(errors=(*_REVISION_3.errors, _at(517, 526)))
_LAYOUTS = {
    1: Layout(
        length=231,
        status=_at(108, 108),
        torque_status=_at(111, 111),
        angle_status=_at(114, 114),
        torque=_at(141, 146),
        angle=_at(170, 174),
        number=_at(222, 231),
        time=_at(177, 195),
    ),
    2: _REVISION_2,
    **dict.fromkeys((3, 4, 5), _REVISION_3),
    **dict.fromkeys((6, 7, 998), _REVISION_6),
    999: Layout(
        length=121,
        status=_at(60, 60),
        torque_status=_at(61, 61),
        angle_status=_at(62, 62),
        torque=_at(63, 68),
        angle=_at(69, 73),
        number=_at(112, 121),
        time=_at(74, 92),
        controller=_ABSENT,
    ),
}
_OLD_REVISION_2 = Layout(
    length=226,
    number=_at(23, 32),
    strategy=_at(73, 74),
    status=_at(96, 96),
    torque_status=_at(102, 102),
    angle_status=_at(105, 105),
    errors=(_at(123, 132),),
    torque=_at(135, 140),
    angle=_at(143, 147),
    tool_serial=_at(192, 205),
    time=_at(208, 226),
    controller=_ABSENT,
)
_OLD_LAYOUTS = {
    1: Layout(
        length=118,
        number=_at(23, 32),
        status=_at(73, 73),
        torque_status=_at(76, 76),
        angle_status=_at(79, 79),
        torque=_at(82, 87),
        angle=_at(90, 94),
        time=_at(97, 115),
        controller=_ABSENT,
    ),
    2: _OLD_REVISION_2,
    3: _OLD_REVISION_2._replace(length=233, unit=_at(229, 229), kind=_at(232, 233)),
}
# A revision from after R2.8 is read if these parameters' numbers show that nothing has moved.
_NUMBERED = {
    b"24": _REVISION_6.torque,
    b"25": _at(192, 196),
    b"28": _REVISION_6.angle,
    b"41": _REVISION_6.number,
    b"48": _REVISION_6.unit,
    b"49": _REVISION_6.kind,
    b"55": _REVISION_6.errors[1],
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

# Reverse angle, reverse torque, rotate spindle reverse, and home position reverse.
_REVERSE_STRATEGIES = {7, 8, 12, 25}
# The specification pads a name with spaces. Real tools also use control bytes, such as 0x01.
_FILLERS = bytes([*range(0x21), 0x7F, 0xA0, 0xFF])
_VERDICTS = {"0": "NOK", "1": "OK", "": None}
_TIME = r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?::[0-9]{2}){3}"
_RESULT_ID = re.compile(rf"([0-9]{{1,10}}) (?:({_TIME})|#[0-9a-f]{{8}})")


def read_result_id(result_id: str) -> tuple[int, str] | None:
    """The number and the time in a `Reading.result_id`."""
    match = _RESULT_ID.fullmatch(result_id)
    return (int(match[1]), match[2] or "") if match else None


class Result:
    """A result whose number and time are not damaged. It may still not be a pull.

    A controller fills a field that it does not support with spaces. Only the torque is needed.
    """

    def __init__(self, telegram: Telegram) -> None:
        self._layout, self._raw = _layout(telegram), telegram.raw
        number, self.time = self._text(self._layout.number), self._text(self._layout.time)
        if not re.fullmatch(rf"[0-9]* ({_TIME})?", f"{number} {self.time}"):
            raise UnusableError("the result's id or time is damaged")
        self.number = int(number) if number else None
        self.simulated = self._name(self._layout.controller) == CONTROLLER_NAME
        self.names_its_unit = bool(self._text(self._layout.unit))

    def reading(self, assumed_unit: TorqueUnit) -> Reading:
        """The pull. `assumed_unit` applies to a result that names no unit."""
        layout = self._layout
        kind = self._number(layout.kind, "result type")
        if kind not in (None, TIGHTENING, LOOSENING, SYNCHRONISED):
            raise UnusableError(f"result type {kind:g} is not a pull")
        unit = UNITS.get(self._text(layout.unit)) if self.names_its_unit else assumed_unit
        if unit is None:
            raise UnusableError("not a known unit of torque")
        if not re.fullmatch("-?[0-9]+", self._text(layout.torque)):
            raise UnusableError("the torque is not a number")
        hundredths = parse_torque(self._text(layout.torque))
        if self._text(layout.status) not in _VERDICTS:
            raise UnusableError("the status is damaged")
        reverse = self._number(layout.strategy, "strategy") in _REVERSE_STRATEGIES
        serial = self._name(layout.tool_serial)
        return Reading(
            torque=abs(hundredths) / 100,
            unit=unit,
            raw=self._raw,
            clockwise=not (kind == LOOSENING or reverse or hundredths < 0),
            angle_deg=self._number(layout.angle, "angle"),
            result_id=self._result_id(),
            tool_serial=serial if serial and serial.isprintable() else None,
            tool_verdict=_VERDICTS[self._text(layout.status)],
            tool_fault=self.fault(),
            simulated=self.simulated,
            tool_time=self._moment(),
        )

    def fault(self) -> str | None:
        layout = self._layout
        status, errors = self._text(layout.status), [self._text(f) for f in layout.errors]
        return fault(
            # With no status, only the error bits can say that something went wrong.
            accepted=status != "0" if status else not any(text.strip("0") for text in errors),
            torque_status=self._text(layout.torque_status),
            angle_status=self._text(layout.angle_status),
            error_fields=errors,
        )

    def _moment(self) -> datetime:
        """A time that is blank or impossible counts as long ago."""
        try:
            return datetime.fromisoformat(self.time)
        except ValueError:
            return datetime.min  # noqa: DTZ901

    def _result_id(self) -> str | None:
        """A number or a time alone can come twice, so a checksum stands in for the other."""
        checksum = f"#{zlib.crc32(self._raw[HEADER_LENGTH:]):08x}"
        if self.number is not None:
            return f"{self.number} {self.time or checksum}"
        return f"{checksum} {self.time}" if self.time else None

    def _number(self, field: slice, name: str) -> float | None:
        text = self._text(field)
        return parse_number(text, name) if text else None

    def _name(self, field: slice) -> str:
        return self._raw[field].strip(_FILLERS).decode("latin-1")

    def _text(self, field: slice) -> str:
        return self._raw[field].decode("latin-1").strip(" ")


def _layout(telegram: Telegram) -> Layout:
    old = telegram.mid == Mid.OLD_RESULT
    layout = (_OLD_LAYOUTS if old else _LAYOUTS).get(telegram.revision)
    if not (layout or old) and all(
        telegram.raw[field.start - 2 : field.start] == parameter
        for parameter, field in _NUMBERED.items()
    ):
        layout = _REVISION_6
    if layout is None or len(telegram.raw) < layout.length:
        raise UnusableError("a result of unknown revision or length")
    return layout
