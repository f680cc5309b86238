"""What all protocols share whose messages are lines of text."""

import re

from .codec import Codec, Output, set_by_hand
from .connection import Connection
from .fields import UnusableError
from .frames import PADDING, STX, TOO_LONG, Framer
from .messages import Message, Noise, Target

_FILLER = PADDING + STX + b" \t"
_NO_LINE_END = "Check the baud rate, the protocol and the tool's output setting."


class TextCodec(Codec):
    longest_line = 100

    def __init__(self, connection: Connection, last_result_id: str | None = None) -> None:
        super().__init__(connection, last_result_id)
        self._framer = Framer()

    def hear_alone(self, data: bytes) -> list[Message | bytes]:
        """What a new codec makes of `data`, when it arrives on a quiet port."""
        return [*self.connected(0), *self.receive(b"", 1), *self.receive(data, 1)]

    def tick(self, now: float) -> Output:
        """Show bytes that wait for a line end. They are kept while they may still be a line."""
        waiting = self._framer.stalled(now)
        if len(waiting) > self.longest_line:
            yield from self._framer.abandon("no line end")
        elif waiting:
            shown = ascii(waiting[:24].decode("latin-1"))
            yield from self.notice("stalled", f"Got {shown} with no line end. {_NO_LINE_END}")
        elif not self._framer.pending:
            yield from self.notice("stalled", "")

    def disconnected(self) -> Output:
        return self._framer.abandon()


class MarkedLineCodec(TextCodec):
    """A protocol whose results open with `start`, and that sends the tool its target."""

    start: re.Pattern[bytes]
    _target: Target | None = None

    def receive(self, data: bytes, now: float) -> Output:
        for frame, cut in self._framer.feed(data):
            if cut:
                yield Noise(frame, TOO_LONG)
            elif frame.strip(_FILLER):
                # Bytes before the last start are from switching on, or a message that lost its end.
                begin = max((match.start() for match in self.start.finditer(frame)), default=0)
                if frame[:begin].strip(_FILLER):
                    yield Noise(frame[:begin], "not a whole message")
                line = frame[begin:].lstrip(_FILLER).rstrip(PADDING)
                try:
                    yield from self._read(line, now)
                except UnusableError as error:
                    yield Noise(line, str(error))

    def _read(self, raw: bytes, now: float) -> Output:
        raise NotImplementedError

    def _ask_to_set_by_hand(self, cause: str) -> Output:
        return self.notice("target", set_by_hand(self._target, cause))
