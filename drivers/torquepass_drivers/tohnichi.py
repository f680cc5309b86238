"""Tohnichi CEM3-G wrenches. docs/tools/tohnichi.md describes the format."""

import math
import re
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Decimal

from .codec import Output
from .connection import Connection
from .fields import (
    NO_UNIT,
    NoUnitError,
    UnusableError,
    decode,
    parse_number,
    parse_torque,
    parse_unit,
)
from .gaps import ResultCounter
from .marks import TOHNICHI_ID_PREFIX
from .messages import Reading, Target, TorqueUnit
from .text_codec import MarkedLineCodec

UNIT_CODES = {
    TorqueUnit.NM: "06",
    TorqueUnit.KGF_CM: "02",
    TorqueUnit.KGF_M: "03",
    TorqueUnit.LBF_IN: "08",
    TorqueUnit.LBF_FT: "09",
}
COUNTER_TOP = 999

_FAULTS = {"DN": "pulled in the wrong direction", "NG": "the wrench gave no reason"}
_SET_TRIGGER = b"AT045,"
_COMMAND_GAP_S = 0.25  # The manual asks for over 200 ms.
_REPLY_WAIT_S = 2.0
_COUNTER_AND_TIME = r"([0-9]{1,3}) ([0-9]{2}/[0-9]{2}/[0-9]{2} [0-9]{2}:[0-9]{2}:[0-9]{2})"
_RESULT_ID = re.compile(rf"(?:([ -~]+) )?{_COUNTER_AND_TIME}")


class TohnichiCodec(MarkedLineCodec):
    start = re.compile(rb"RE *, *[0-9]+ *,")

    def __init__(self, connection: Connection, last_result_id: str | None = None) -> None:
        super().__init__(connection, last_result_id)
        self._tool_id: str | None = None
        self._counter = ResultCounter(COUNTER_TOP)
        self._decimals: dict[TorqueUnit, int] = {}
        self._commands: list[bytes] = []
        self._unanswered = 0
        self._refused = self._trigger_sent = False
        self._sent_at = -math.inf
        if match := _RESULT_ID.fullmatch(last_result_id or ""):
            self._count(match)

    def set_target(self, target: Target | None, now: float) -> Output:
        self._target, self._commands = target, []
        self._unanswered, self._refused = 0, False
        if target is None:
            return self.notice("target", "")
        code = UNIT_CODES.get(target.unit)
        limits = _limits(target, self._decimals.get(target.unit))
        if code is None or limits is None:
            return self._ask_to_set_by_hand("The wrench cannot be sent this target.")
        self._commands = [f"AT008,{code}\r\n".encode(), f"AT037,{limits}\r\n".encode()]
        if trigger := _trigger(target, limits):
            self._commands.append(trigger)
        return self.notice("target", "")

    def tick(self, now: float) -> Output:
        yield from super().tick(now)
        if self._commands and now - self._sent_at >= _COMMAND_GAP_S:
            self._sent_at, command = now, self._commands.pop(0)
            if command.startswith(_SET_TRIGGER):
                self._trigger_sent = True
            else:
                self._unanswered += 1
            yield command
        elif self._unanswered and not self._refused and now - self._sent_at >= _REPLY_WAIT_S:
            yield from self._ask_to_set_by_hand("The wrench did not confirm its target.")

    def disconnected(self) -> Output:
        self._commands, self._unanswered = [], 0
        return super().disconnected()

    def _read(self, raw: bytes, now: float) -> Output:
        match [field.strip(" ") for field in decode(raw).split(",")]:
            case ["RE003", "OK"]:
                if self._unanswered:
                    self._unanswered -= 1
                    waiting = [c for c in self._commands if not c.startswith(_SET_TRIGGER)]
                    if not (self._unanswered or waiting or self._refused):
                        yield from self.notice("target", "")
            case ["RE004", "ERROR"] | ["E10"] if self._unanswered:
                # Limits that follow a refused unit would be taken in some other unit.
                self._commands, self._refused = [], True
                self._unanswered -= 1
                yield from self._ask_to_set_by_hand("The wrench refused its target.")
            case ["RE004", "ERROR"] | ["E10"] if self._trigger_sent:
                self._trigger_sent = False  # A model with no angle has no trigger.
            case ["RE", counter, torque, unit, angle, degrees, verdict, tool_id, date, time]:
                identity = _identify(tool_id, counter, date, time)
                yield from self._count(identity)
                if not verdict or degrees.lower() != "deg":
                    raise UnusableError("a field is empty or damaged")
                angle_deg = parse_number(angle, "angle")
                yield from self.notice("unit", "")
                yield self._reading(raw, identity, torque, parse_unit(unit), angle_deg, verdict)
            case ["RE", counter, torque, date, time]:
                identity = _identify(counter, date, time)
                yield from self._count(identity)
                if self.connection.unit is None:
                    yield from self.notice("unit", NO_UNIT)
                    raise NoUnitError
                yield self._reading(raw, identity, torque, self.connection.unit)
            case _:
                raise UnusableError("not a Tohnichi result")

    def _reading(
        self,
        raw: bytes,
        identity: re.Match[str],
        torque: str,
        unit: TorqueUnit,
        angle_deg: float | None = None,
        verdict: str | None = None,
    ) -> Reading:
        signed = parse_torque(torque)
        self._decimals[unit] = len(torque.partition(".")[2])
        simulated = (identity[1] or "").startswith(TOHNICHI_ID_PREFIX)
        return Reading(
            torque=abs(signed),
            unit=unit,
            raw=raw,
            clockwise=signed > 0,
            angle_deg=angle_deg,
            result_id=identity[0],
            tool_serial=None if simulated else identity[1],
            tool_verdict=verdict,
            tool_fault=verdict_fault(verdict),
            simulated=simulated,
        )

    def _count(self, identity: re.Match[str]) -> Output:
        tool_id, counter, time = identity.groups()
        if tool_id != self._tool_id:
            self._tool_id, self._counter = tool_id, ResultCounter(COUNTER_TOP)
        return self._counter.advance(int(counter), time)


def verdict_fault(verdict: str | None) -> str | None:
    """The rejections that are not a torque or an angle outside the wrench's limits.

    `D`, double tightening, is an angle limit: the screw turned too little.
    """
    return _FAULTS.get((verdict or "").upper())


def _identify(*fields: str) -> re.Match[str]:
    match = _RESULT_ID.fullmatch(" ".join(fields))
    if match is None or match[2] != fields[-3]:
        raise UnusableError("the counter, tool id or time is empty or damaged")
    return match


def _trigger(target: Target, limits: str) -> bytes | None:
    """With the limits' decimal places, rounded up."""
    if not (target.trigger and 0 < target.trigger < target.torque):
        return None
    decimals = len(limits.rpartition(".")[2])
    trigger = Decimal(f"{target.trigger:.9f}").quantize(Decimal(10) ** -decimals, ROUND_CEILING)
    return _SET_TRIGGER + f"{float(trigger):#05.{decimals}f}\r\n".encode()


def _limits(target: Target, seen_decimals: int | None) -> str | None:
    """The upper and the lower limit, or None if five characters cannot hold them.

    The lower limit is where the wrench is to signal: a signal at the window's floor would teach
    people to stop short. The manual requires the upper limit to be the greater. The decimal
    point's place varies by model, so the place that the wrench's own results use is tried first.
    """
    # Nine places round off the error of floats: 137.49999999999997 is 137.5.
    torque, low, high = (Decimal(f"{x:.9f}") for x in (target.torque, target.low, target.high))
    if not high.is_finite() or not 0 < target.torque <= target.high < 10_000:
        return None
    usual = (2, 3) if high < 10 else (1, 2, 0)
    for decimals in usual if seen_decimals is None else (seen_decimals, *usual):
        step = Decimal(10) ** -decimals
        upper = high.quantize(step, ROUND_FLOOR)
        floor = low.quantize(step, ROUND_CEILING)
        lower = max(min(torque.quantize(step, ROUND_HALF_UP), upper - step), floor)
        texts = [f"{float(limit):#05.{decimals}f}" for limit in (upper, lower)]
        if 0 < lower < upper and len(texts[0]) == 5:
            return ",".join(texts)
    return None
