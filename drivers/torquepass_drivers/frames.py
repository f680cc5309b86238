"""Cuts a byte stream into frames, in bounded memory."""

import re
from typing import NamedTuple

from .messages import Noise

MAX_FRAME = 4096
TOO_LONG = "longer than any message"
STX, ETX = b"\x02", b"\x03"
PADDING = b"\0\r\n\x03\x04\x0c\x11\x13\x1a"
"""What tools put between messages: NUL, line ends, ETX, EOT, form feed, XON, XOFF and Ctrl+Z."""

_STALLED_S = 1.0
_MOST_PADDING = 4


class Frame(NamedTuple):
    """The bytes before a terminator. A run that outgrows `MAX_FRAME` comes in `cut` pieces."""

    data: bytes
    cut: bool = False


class Framer:
    """Gives the same frames however the stream is split. Empty frames are included."""

    def __init__(self, ends: bytes = b"\r\n") -> None:
        """Each byte of `ends` ends a frame."""
        self._terminator = re.compile(b"[%s]" % re.escape(ends))
        self._pending_since: float | None = None
        self.pending = b""

    def feed(self, data: bytes) -> list[Frame]:
        frames: list[Frame] = []
        *ended, rest = self._terminator.split(self.pending + data)
        for run in ended:
            last = _cut(run, frames)
            frames.append(Frame(last))
            self._pending_since = None
        self.pending = _cut(rest, frames)
        return frames

    def stalled(self, now: float) -> bytes:
        """The unfinished frame, once it has waited a second for its end. Call this often."""
        if self._pending_since is None or _is_padding(self.pending):
            self._pending_since = now
        return self.pending if now - self._pending_since >= _STALLED_S else b""

    def abandon(self, reason: str = "the link dropped in mid-message") -> list[Noise]:
        """Give up the unfinished frame."""
        pending, self.pending, self._pending_since = self.pending, b"", None
        return [] if _is_padding(pending) else [Noise(pending, reason)]


def _is_padding(run: bytes) -> bool:
    """A longer run of NULs is what a port makes of a tool at a much lower baud rate."""
    return len(run) <= _MOST_PADDING and not run.strip(PADDING)


def _cut(run: bytes, frames: list[Frame]) -> bytes:
    while len(run) > MAX_FRAME:
        frames.append(Frame(run[:MAX_FRAME], cut=True))
        run = run[MAX_FRAME:]
    return run
