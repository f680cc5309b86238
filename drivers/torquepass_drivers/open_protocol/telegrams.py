"""Open Protocol's header and framing, in both directions."""

import re
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

from ..frames import ETX, STX, TOO_LONG, Framer
from ..messages import Noise

SERIAL_PREAMBLE = b"\x07\x09\x07\x09"
HEADER_LENGTH = 20

_HEADER = re.compile(rb"(?=([0-9]{4})([0-9]{4})([0-9 ]{3}))")
_SERIAL_FRAMING = SERIAL_PREAMBLE + STX + ETX


class Mid(IntEnum):
    START = 1
    STARTED = 2
    STOP = 3
    REFUSED = 4
    ACCEPTED = 5
    SUBSCRIBE = 60
    RESULT = 61
    RESULT_RECEIVED = 62
    ASK_OLD_RESULT = 64
    OLD_RESULT = 65
    KEEP_ALIVE = 9999


class Telegram(NamedTuple):
    """One message. `raw` has the header, but neither the NUL nor serial framing."""

    mid: int
    revision: int
    raw: bytes

    @property
    def body(self) -> bytes:
        return self.raw[HEADER_LENGTH:]


def encode(mid: int, revision: int = 1, body: bytes = b"") -> bytes:
    """A message as TCP carries it."""
    header = f"{HEADER_LENGTH + len(body):04}{mid:04}{revision:03}0"
    return header.ljust(HEADER_LENGTH).encode() + body + b"\0"


class TelegramReader:
    """Reads TCP and serial framing alike.

    The NUL ends a message and the length field only checks it, so a wrong length cannot
    swallow the messages that follow.
    """

    def __init__(self) -> None:
        self._framer = Framer(b"\0")

    @property
    def in_mid_message(self) -> bool:
        return bool(self._framer.pending.strip(_SERIAL_FRAMING))

    def feed(self, data: bytes) -> Iterator[Telegram | Noise]:
        for frame, cut in self._framer.feed(data):
            if cut:
                yield Noise(frame, TOO_LONG)
            elif frame.strip(_SERIAL_FRAMING):
                yield from _parse(frame)

    def abandon_if_no_message(self, now: float) -> list[Noise]:
        """Give up bytes that have waited for their NUL, and that hold no header."""
        waiting = self._framer.stalled(now)
        if len(waiting) > 2 * HEADER_LENGTH and not _HEADER.search(waiting):
            return self.abandon("not a message")
        return []

    def abandon(self, reason: str) -> list[Noise]:
        worth_keeping = self.in_mid_message
        noise = self._framer.abandon(reason)
        return noise if worth_keeping else []


def _parse(frame: bytes) -> Iterator[Telegram | Noise]:
    for header in _HEADER.finditer(frame):
        start = header.start()
        if int(header[1]) == len(frame) - start >= HEADER_LENGTH:
            if frame[:start].strip(_SERIAL_FRAMING):
                yield Noise(frame[:start], "not a whole message")
            revision = int(header[3].replace(b" ", b"") or 0) or 1
            yield Telegram(int(header[2]), revision, frame[start:])
            return
    yield Noise(frame, "not a message, or not as long as its header says")
