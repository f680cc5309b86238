"""Norbar NorTronic wrenches in ASCII mode. docs/tools/nortronic.md describes the format."""

import math
import re

from .codec import Codec, Output, set_by_hand
from .connection import Connection
from .fields import NO_UNIT, UnusableError, decode, parse_number, parse_torque
from .frames import Framer, marked_lines
from .marks import MARKER_LINE
from .messages import LinkState, Live, Noise, Reading, Target, TorqueUnit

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
_ECHO_TOLERANCE = 0.005  # The tool rounds a target to its display; more than this is a clamp.
_START = re.compile(rb"RE:[TDF]:|" + re.escape(MARKER_LINE))
_SETTINGS = re.compile(r"UNT([0-9]{1,2}),(?:[^,]*,)*?TRQ([^,]*)(?:,.*)?")


class NorTronicCodec(Codec):
    def __init__(self, connection: Connection, last_result_id: str | None = None) -> None:
        super().__init__(connection, last_result_id)
        self._framer = Framer()
        self._unit = connection.unit
        self._simulated = False
        self._target: Target | None = None
        self._echo_due = math.inf
        self._subscribe_due = math.inf
        self._was_silent = False

    def connected(self, now: float) -> Output:
        self._unit, self._simulated, self._was_silent = self.connection.unit, False, False
        self._subscribe_due = now + _SUBSCRIBE_EVERY_S
        return [_SUBSCRIBE, LinkState(True)]

    def receive(self, data: bytes, now: float) -> Output:
        for line in marked_lines(self._framer.feed(data), _START):
            if isinstance(line, Noise):
                yield line
            elif line == MARKER_LINE:
                self._simulated = True
            else:
                try:
                    yield from self._line(line, now)
                except UnusableError as error:
                    yield Noise(line, str(error))

    def set_target(self, target: Target | None, now: float) -> Output:
        self._target, self._echo_due = target, math.inf
        if target is not None:
            self._echo_due = now + _REPLY_WAIT_S
            torque = f"{target.torque:.3f}".rstrip("0").rstrip(".")
            code = UNITS.index(target.unit)
            yield f"TR:L:UNT{code},SNG0,ANG0,TRQ{torque},ADT0,NUM1\r\n".encode()
        yield from self.notice("target", "")

    def tick(self, now: float) -> Output:
        if now >= self._subscribe_due:
            # A Bluetooth port can open before the wrench is switched on.
            self._subscribe_due, self._was_silent = now + _SUBSCRIBE_EVERY_S, True
            yield _SUBSCRIBE
        if now >= self._echo_due:
            self._echo_due = math.inf
            yield from self._by_hand("The wrench did not confirm its target.")

    def disconnected(self) -> Output:
        return self._framer.abandon()

    def _line(self, raw: bytes, now: float) -> Output:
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
        return self._by_hand(
            f"The wrench took {torque:g} {unit} as its target; check that its range fits."
        )

    def _by_hand(self, cause: str) -> Output:
        return self.notice("target", set_by_hand(self._target, cause))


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
