"""Cuts a byte stream into frames, in bounded memory."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from .messages import Noise

MAX_FRAME = 4096
TOO_LONG = "longer than any message"


class Frame(NamedTuple):
    """The bytes before a terminator. A run that outgrows `MAX_FRAME` comes in `cut` pieces."""

    data: bytes
    cut: bool = False


class Framer:
    """Gives the same frames however the stream is split. Empty frames are included."""

    def __init__(self, terminator: bytes = rb"[\r\n]") -> None:
        self._terminator = re.compile(terminator)
        self.pending = b""

    def feed(self, data: bytes) -> list[Frame]:
        frames: list[Frame] = []
        *ended, rest = self._terminator.split(self.pending + data)
        for run in ended:
            last = _cut(run, frames)
            frames.append(Frame(last))
        self.pending = _cut(rest, frames)
        return frames

    def abandon(self, reason: str = "the link dropped in mid-message") -> list[Noise]:
        """Give up the unfinished frame."""
        pending, self.pending = self.pending, b""
        return [Noise(pending, reason)] if pending else []


def _cut(run: bytes, frames: list[Frame]) -> bytes:
    while len(run) > MAX_FRAME:
        frames.append(Frame(run[:MAX_FRAME], cut=True))
        run = run[MAX_FRAME:]
    return run


def marked_lines(frames: list[Frame], start: re.Pattern[bytes]) -> Iterator[bytes | Noise]:
    """The lines of a protocol whose messages open with `start`.

    Whatever precedes a line's last `start` is noise: a power-up glitch, or a message that
    lost its end. It must not cost the whole message after it.
    """
    for data, cut in frames:
        if cut:
            yield Noise(data, TOO_LONG)
        elif data.strip():
            begin = max((match.start() for match in start.finditer(data)), default=0)
            if data[:begin].strip():
                yield Noise(data[:begin], "not a whole message")
            yield data[begin:]
