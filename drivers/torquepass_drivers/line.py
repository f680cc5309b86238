"""Tools that print one value and unit a line. docs/tools/line.md describes the format.

Nothing marks the start of a line, so `5.0 Nm` may be the tail of `145.0 Nm`. A line is trusted
only if it began after the port had been quiet, and after any line that was cut short.
"""

import re
from dataclasses import replace

from .codec import Output
from .connection import Connection
from .fields import NO_UNIT, NoUnitError, UnusableError, decode, parse_torque, parse_unit
from .frames import PADDING, STX, TOO_LONG, Framer
from .marks import MARKER_LINE
from .messages import LinkState, Noise, Reading
from .text_codec import TextCodec

_QUIET_S = 0.3
_STREAMING_S = 3.0
_LINE = re.compile(r"([+-]? *[0-9.,]+)[ \t]*([A-Za-z].*)?")
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]? *0*[1-9][0-9]{0,2},[0-9]{3}")
_STREAMING = "The tool sends without a pause. Check the baud rate, and set it to send peaks only."
_CUT_SHORT = "A line was cut short, so the next one will not count. Be ready to pull twice."


class LineCodec(TextCodec):
    reads_waiting_bytes = True

    def __init__(
        self, connection: Connection, last_result_id: str | None = None, ends: bytes = b"\r\n"
    ) -> None:
        """Each byte of `ends` ends a line."""
        super().__init__(connection, last_result_id)
        self._framer = Framer(ends)
        self._ends = ends
        self._up = False
        self._cut_short = False
        self._simulated = False
        self._line_just_ended = False
        self._opened_at = self._heard_at = 0.0

    def connected(self, now: float) -> Output:
        self._up = self._simulated = self._line_just_ended = False
        self._opened_at = self._heard_at = now
        return ()

    def receive(self, data: bytes, now: float) -> Output:
        if not data:
            self._line_just_ended = False
            if not self._framer.pending.strip(PADDING):
                yield from self._framer.abandon("not text")
        for line, cut in self._framer.feed(self._without_padding(data)):
            may_be_a_tail, self._cut_short = self._cut_short or not self._up, cut
            if cut:
                yield Noise(line, TOO_LONG)
            elif line.endswith(MARKER_LINE):
                self._simulated = True
            elif line.strip(PADDING + b" \t"):
                yield from (
                    [Noise(line, "may be the tail of a line")]
                    if may_be_a_tail
                    else self._read(line)
                )
        if not self._cut_short:
            yield from self.notice("cut short", "")
        if not self._up:
            yield from self._await_quiet(data, now)

    def tick(self, now: float) -> Output:
        for item in super().tick(now):
            self._cut_short |= isinstance(item, Noise)
            yield item

    def disconnected(self) -> Output:
        self._cut_short |= bool(self._framer.pending)
        return super().disconnected()

    def _parse(self, raw: bytes) -> Reading:
        match = _LINE.fullmatch(decode(raw))
        if match is None:
            raise UnusableError("not a value and a unit")
        if _THOUSANDS_OR_DECIMALS.fullmatch(match[1]):
            raise UnusableError("the comma could mark thousands or decimals")
        signed = parse_torque(match[1].replace(",", "."))
        unit = parse_unit(match[2]) if match[2] else self.connection.unit
        if unit is None:
            raise NoUnitError
        return Reading(torque=abs(signed), unit=unit, raw=raw, clockwise=signed > 0)

    def _without_padding(self, data: bytes) -> bytes:
        """Drop the padding that follows a line end with no pause.

        A port gives NUL for a damaged byte, so a NUL that opens a new line may be a lost digit.
        """
        kept = bytearray()
        for byte in data:
            if byte in self._ends or not (self._line_just_ended and byte in PADDING):
                self._line_just_ended = byte in self._ends
                kept.append(byte)
        return bytes(kept)

    def _await_quiet(self, data: bytes, now: float) -> Output:
        if data:
            self._heard_at = now
            if now - self._opened_at >= _STREAMING_S:
                yield from self.notice("streaming", _STREAMING)
        elif now - self._heard_at >= _QUIET_S:
            self._up = True
            self._cut_short |= bool(self._framer.pending)
            yield LinkState(True)
            yield from self.notice("streaming", "")
            yield from self.notice("cut short", _CUT_SHORT if self._cut_short else "")

    def _read(self, raw: bytes) -> Output:
        try:
            reading = self._parse(unwrap(raw))
        except UnusableError as error:
            if isinstance(error, NoUnitError):
                yield from self.notice("unit", NO_UNIT)
            yield Noise(raw, str(error))
        else:
            yield from self.notice("unit", "")
            yield replace(reading, raw=raw, simulated=self._simulated)


def unwrap(raw: bytes) -> bytes:
    """A line without the control bytes around it. A NUL after a digit may be a lost digit."""
    line = raw.strip(b"\r\n").removeprefix(STX)
    bare = line.rstrip(PADDING)
    lost_digit = line[len(bare) :].startswith(b"\0") and bare[-1:] in b"0123456789.,"
    return line if lost_digit else bare
