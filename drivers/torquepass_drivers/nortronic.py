"""Norbar NorTronic wrenches in ASCII mode. docs/tools/nortronic.md describes the format."""

import math
import re

from .codec import Output
from .connection import Connection
from .fields import NO_UNIT, UnusableError, decode, parse_number, parse_torque
from .marks import MARKER_LINE
from .messages import LinkState, Live, Reading, Target, TorqueUnit
from .text_codec import MarkedLineCodec

# A unit's code is its index. The imperial ones come twice, as lbf·ft and ft·lb for example.
UNITS = (
    TorqueUnit.NM,
    TorqueUnit.DNM,
    TorqueUnit.CNM,
    TorqueUnit.KGF_M,
    TorqueUnit.KGF_CM,
    TorqueUnit.GF_M,
    TorqueUnit.LBF_FT,
    TorqueUnit.LBF_IN,
    TorqueUnit.LBF_FT,
    TorqueUnit.LBF_IN,
    TorqueUnit.OZF_IN,
    TorqueUnit.OZF_IN,
)

_SUBSCRIBE = b"RE:2\r\n"
_SUBSCRIBE_EVERY_S = 5.0
_REPLY_WAIT_S = 2.0
# The tool rounds a target to its display. A larger change means that it is out of range.
_ECHO_TOLERANCE = 0.005
_SILENT = "The wrench does not answer. Switch it on, set it to ASCII mode and use its USB cable."
_SETTINGS = re.compile(r"UNT([0-9]{1,2}),(?:[^,]*,)*?TRQ([^,]*)(?:,.*)?")


class NorTronicCodec(MarkedLineCodec):
    start = re.compile(rb"RE:[TDF]:|" + re.escape(MARKER_LINE))

    def __init__(self, connection: Connection, last_result_id: str | None = None) -> None:
        super().__init__(connection, last_result_id)
        self._unit = connection.unit
        self._simulated = False
        self._echo_due = math.inf
        self._subscribe_due = math.inf
        self._was_silent = self._has_spoken = False

    def connected(self, now: float) -> Output:
        self._unit = self.connection.unit
        self._simulated = self._was_silent = self._has_spoken = False
        self._subscribe_due = now + _SUBSCRIBE_EVERY_S
        return [_SUBSCRIBE, LinkState(True)]

    def set_target(self, target: Target | None, now: float) -> Output:
        self._target, self._echo_due = target, math.inf
        if target is not None:
            self._echo_due = now + _REPLY_WAIT_S
            torque = f"{target.torque:.3f}".rstrip("0").rstrip(".")
            code = UNITS.index(target.unit)
            yield f"TR:L:UNT{code},SNG0,ANG0,TRQ{torque},ADT0,NUM1\r\n".encode()
        yield from self.notice("target", "")

    def tick(self, now: float) -> Output:
        yield from super().tick(now)
        if now >= self._subscribe_due:
            # The port can open before the wrench is ready.
            self._subscribe_due, self._was_silent = now + _SUBSCRIBE_EVERY_S, True
            yield _SUBSCRIBE
            yield from self.notice("silent", "" if self._has_spoken else _SILENT)
        if now >= self._echo_due:
            self._echo_due = math.inf
            yield from self._ask_to_set_by_hand("The wrench did not confirm its target.")

    def _read(self, raw: bytes, now: float) -> Output:
        if raw == MARKER_LINE:
            self._simulated = True
            return
        match decode(raw).replace(" ", "").split(":"):
            case ["OK", "1" | "2"]:
                self._subscribe_due = math.inf
                if self._was_silent:
                    self._was_silent = False
                    yield from self.set_target(self._target, now)
            case ["OK", settings] | ["OK", "TR", "L", settings]:
                yield from self._echo(*parse_settings(settings))
            case ["RE", "T", settings]:
                self._unit = None  # A damaged start must not leave an older unit standing.
                self._unit, _ = parse_settings(settings)
            case ["RE", "D", _]:
                torque, *_ = _fields(raw, 3)
                if self._unit is not None:
                    yield Live(abs(parse_number(torque, "torque")), self._unit)
            case ["RE", "F", _]:
                yield from self._result(raw)
            case _:
                raise UnusableError("not a NorTronic message")
        self._has_spoken = True
        yield from self.notice("silent", "")

    def _result(self, raw: bytes) -> Output:
        torque, direction, torque_status, angle, angle_status, _, _ = _fields(raw, 7)
        signed, angle_deg = parse_torque(torque), parse_number(angle, "angle")
        if self._unit is None:
            yield from self.notice("unit", "" if self.connection.unit else NO_UNIT)
            raise UnusableError("no unit: the start of this pull was not read")
        yield from self.notice("unit", "")
        yield Reading(
            torque=abs(signed),
            unit=self._unit,
            raw=raw,
            clockwise=direction == "C" and signed > 0,
            angle_deg=angle_deg,
            tool_verdict=f"{torque_status},{angle_status}",
            simulated=self._simulated,
        )

    def _echo(self, unit: TorqueUnit, torque: float) -> Output:
        if unit != self._unit:
            self._unit = None
        if (target := self._target) is None:
            return ()
        self._echo_due = math.inf
        if unit == target.unit and math.isclose(torque, target.torque, rel_tol=_ECHO_TOLERANCE):
            return self.notice("target", "")
        return self._ask_to_set_by_hand(
            f"The wrench took {torque:g} {unit} as its target; check that its range fits."
        )


def parse_settings(text: str) -> tuple[TorqueUnit, float]:
    """The unit and the torque target in `UNT0,SNG0,ANG3,TRQ234.5,ADT1,NUM3`."""
    match = _SETTINGS.fullmatch(text)
    if match is None:
        raise UnusableError("damaged target settings")
    if int(match[1]) >= len(UNITS):
        raise UnusableError("not a known unit of torque")
    return UNITS[int(match[1])], parse_number(match[2], "target")


def _fields(raw: bytes, count: int) -> list[str]:
    fields = [field.strip(" ") for field in decode(raw).rpartition(":")[2].split(",")]
    if len(fields) != count or not all(fields) or fields[1] not in ("C", "A"):
        raise UnusableError("a field is empty or damaged")
    return fields
