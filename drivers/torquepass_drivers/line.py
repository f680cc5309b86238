"""Tools that print one value and unit a line. docs/tools/line.md describes the format.

Nothing marks the start of a line, so `5.0 Nm` may be the tail of `145.0 Nm`. A line is trusted
only if it began after the port had been quiet, and after any line that a lost link cut short.
"""

import re

from .codec import Codec, Output
from .connection import Connection
from .fields import NO_UNIT, UnusableError, decode, parse_torque, parse_unit
from .frames import TOO_LONG, Framer
from .marks import MARKER_LINE
from .messages import LinkState, Noise, Reading

_QUIET_S = 0.3
_STREAMING_S = 3.0
_LINE = re.compile(r"([+-]? *[0-9.,]+)[ \t]*([A-Za-z].*)?")
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]? *0*[1-9][0-9]{0,2},[0-9]{3}")
_STREAMING = "The tool sends without a pause. Check the baud rate, and set it to send peaks only."
_TORN = "A line was cut short, so the next one will not count. Be ready to pull twice."


class LineCodec(Codec):
    def __init__(self, connection: Connection, last_result_id: str | None = None) -> None:
        super().__init__(connection, last_result_id)
        self._framer = Framer()
        self._up = False
        self._torn = False
        self._simulated = False
        self._opened_at = self._heard_at = 0.0

    def connected(self, now: float) -> Output:
        self._up = self._simulated = False
        self._opened_at = self._heard_at = now
        return ()

    def receive(self, data: bytes, now: float) -> Output:
        for line, cut in self._framer.feed(data):
            suspect, self._torn = self._torn or not self._up, cut
            if cut:
                yield Noise(line, TOO_LONG)
            elif line.endswith(MARKER_LINE):
                self._simulated = True
            elif line.strip():
                yield from (
                    [Noise(line, "may be the tail of a line")] if suspect else self._read(line)
                )
        if not self._torn:
            yield from self.notice("torn", "")
        if not self._up:
            yield from self._await_quiet(data, now)

    def disconnected(self) -> Output:
        self._torn |= bool(self._framer.pending)
        return self._framer.abandon()

    def _await_quiet(self, data: bytes, now: float) -> Output:
        if data:
            self._heard_at = now
            if now - self._opened_at >= _STREAMING_S:
                yield from self.notice("streaming", _STREAMING)
        elif now - self._heard_at >= _QUIET_S:
            self._up = True
            self._torn |= bool(self._framer.pending)
            yield LinkState(True)
            yield from self.notice("streaming", "")
            yield from self.notice("torn", _TORN if self._torn else "")

    def _read(self, raw: bytes) -> Output:
        try:
            match = _LINE.fullmatch(decode(raw))
            if match is None:
                raise UnusableError("not a value and a unit")
            if _THOUSANDS_OR_DECIMALS.fullmatch(match[1]):
                raise UnusableError("the comma could mark thousands or decimals")
            signed = parse_torque(match[1].replace(",", "."))
            unit = parse_unit(match[2]) if match[2] else self.connection.unit
            yield from self.notice("unit", "" if unit else NO_UNIT)
            if unit is None:
                raise UnusableError("no unit: give --wrench-unit")
        except UnusableError as error:
            yield Noise(raw, str(error))
        else:
            yield Reading(
                torque=abs(signed),
                unit=unit,
                raw=raw,
                clockwise=signed > 0,
                simulated=self._simulated,
            )
