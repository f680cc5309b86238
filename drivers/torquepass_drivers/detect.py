"""Works out a tool's baud rate, framing and protocol from what it sends.

Two protocols say nothing until they are asked, so each baud rate first gets Open Protocol's start
message and NorTronic's request for results. Neither sets anything. Then the technician pulls, and
a pull that arrives garbled shows which baud rate to try next.
"""

import queue
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from .baud import BAUDS, likely_baud, read_as_text
from .connection import Connection, LinkError
from .formats.description import LineFormat
from .frames import ETX, MAX_FRAME, STX
from .link import Link
from .messages import LinkState, Message, Noise, Notice, Reading, TorqueUnit
from .open_protocol.telegrams import SERIAL_PREAMBLE, Mid, Telegram, TelegramReader, encode
from .port import READ_WAIT_S, Port
from .registry import create_codec
from .text_codec import TextCodec
from .transport import Opener

_ANSWER_S = 0.3
_NETWORK_ANSWER_S = 2.0
_PAUSE_S = 0.2
_LONGEST_BURST_S = 1.5
_STRAY_BYTES = 2
_ASK_NORTRONIC = b"\r\nRE:1\r\n"
# A tool with any other framing sends bytes that a port at 8N1 can read.
_FRAMINGS = ("8N1", "8N2", "8E1", "8O1")
_PULL = "Make a pull on a spare screw."


@dataclass(frozen=True, slots=True)
class Found:
    """A way to connect, and the pull that it read."""

    connection: Connection
    reading: Reading
    unit_known: bool = True
    """If not, the tool sends a bare number, and the reading's unit means nothing."""


class _Burst(NamedTuple):
    data: bytes
    after_pause: bool
    before_pause: bool


class Detector:
    """`tell` gets each instruction for the technician. `opener` replaces the serial port."""

    def __init__(
        self,
        port: str,
        formats: Mapping[str, LineFormat],
        tell: Callable[[str], None],
        *,
        baud: int | None = None,
        listen_only: bool = False,
        opener: Callable[[Connection], Port] | None = None,
    ) -> None:
        self._formats, self._tell, self._listen_only = formats, tell, listen_only
        self._opener = opener or (lambda connection: Opener(connection, 9600, "8N1")())
        self._tcp = port.lower().startswith("socket://")
        self._stopped = threading.Event()
        self._deadline = float("inf")
        usual = [*BAUDS, *(form.baud for form in formats.values())]
        bauds = [baud] if baud else list(dict.fromkeys(usual))
        self._settings = [
            Connection(protocol="", port=port, baud=rate, framing=framing)
            for framing in _FRAMINGS
            for rate in bauds
        ]
        if self._tcp:
            self._settings = [Connection(protocol="", port=port)]

    def stop(self) -> None:
        """Safe from any thread."""
        self._stopped.set()

    def run(self, wait_at_most_s: float = float("inf")) -> list[Found]:
        """Every protocol that reads a pull, or none if stopped. Raises `LinkError`."""
        self._deadline = time.monotonic() + wait_at_most_s
        try:
            setting, found = (self._settings[0], []) if self._listen_only else self._ask()
            if found or not self._running:
                return found
            return self._listen_through_link(setting) if setting.protocol else self._listen(setting)
        except OSError as error:
            raise LinkError(
                f"Lost {self._settings[0].port}. "
                "Check the cable, and that no other program is connected."
            ) from error

    @property
    def _running(self) -> bool:
        return not self._stopped.is_set() and time.monotonic() < self._deadline

    def _ask(self) -> tuple[Connection, list[Found]]:
        """The setting at which the tool answered, with its protocol if the answer shows that."""
        self._tell("Asking the tool what it speaks. Do not pull yet.")
        for setting in self._settings:
            if setting.framing not in (None, "8N1") or not self._running:
                break
            with closing(self._opener(setting)) as port:
                self._send(port, Mid.START)
                # A controller on TCP has no framing by which to skip another tool's command.
                answer = self._burst(port, _NETWORK_ANSWER_S).data if self._tcp else b""
                if not _telegrams(answer):
                    port.write(_ASK_NORTRONIC)
                    answer += self._burst(port, _ANSWER_S).data
                if mids := _telegrams(answer):
                    if Mid.STARTED in mids:
                        self._send(port, Mid.STOP)
                        self._burst(port, _ANSWER_S)
                    return replace(setting, protocol="open-protocol"), []
            if b"OK:1" in answer:
                return replace(setting, protocol="nortronic"), []
            if text := read_as_text(answer):
                # Only a line with a marked start is known to be whole.
                return setting, self._read(setting, *text, ("tohnichi",))
        return self._settings[0], []

    def _send(self, port: Port, mid: Mid) -> None:
        port.write(encode(mid) if self._tcp else SERIAL_PREAMBLE + STX + encode(mid) + ETX)

    def _listen_through_link(self, connection: Connection) -> list[Found]:
        heard: queue.SimpleQueue[Message] = queue.SimpleQueue()

        def hear(message: Message) -> bool:
            heard.put(message)
            return False  # Nothing is stored, so nothing is acknowledged.

        self._tell(f"The tool speaks {connection.protocol}.")
        with closing(Link(connection, hear, opener=lambda: self._opener(connection))) as link:
            link.start()
            while self._running:
                with suppress(queue.Empty):
                    match heard.get(timeout=READ_WAIT_S):
                        case Reading() as reading:
                            return [Found(connection, reading)]
                        case LinkState(True):
                            self._tell(_PULL)
                        case LinkState(False, text) | Notice(text) if text:
                            self._tell(text)
                        case Noise(_, reason):
                            self._tell(f"That was not a pull: {reason}.")
        return []

    def _listen(self, setting: Connection) -> list[Found]:
        untried, instruction = list(self._settings), _PULL
        while self._running:
            with closing(self._opener(setting)) as port:
                bursts = self._bursts(port, instruction)
                for burst in bursts:
                    if not (text := read_as_text(burst.data)):
                        break
                    whole = burst.after_pause and burst.before_pause
                    protocols = ("tohnichi", "nortronic", *self._formats, "line") if whole else ()
                    if found := self._read(setting, *text, protocols):
                        return found
                    self._tell(_unread(burst, text[0]))
                else:
                    return []
            # A byte or two may be a short line from a fast tool, or only a plug that was moved.
            hint = max(BAUDS)
            if len(burst.data) > _STRAY_BYTES:
                untried = [other for other in untried if other != setting] or list(self._settings)
                hint = likely_baud(burst.data, setting.baud or 0)
            likely = (s for s in untried if (s.baud, s.framing) == (hint, untried[0].framing))
            setting = next(likely, untried[0])
            trying = f"Now trying {setting.baud} baud. " if setting.baud else ""
            instruction = f"That could not be read. {trying}Pull again."
        return []

    def _bursts(self, port: Port, instruction: str) -> Iterator[_Burst]:
        """Gives `instruction` once a pull would be heard from its start."""
        burst = self._burst(port, _PAUSE_S)
        if burst.before_pause:
            self._tell(instruction)
        while self._running:
            if len(burst.data) > (0 if burst.after_pause else _STRAY_BYTES):
                yield burst
            burst = self._burst(port, _PAUSE_S)._replace(after_pause=burst.before_pause)

    def _burst(self, port: Port, wait_s: float) -> _Burst:
        """What arrives within `wait_s`, and whatever follows it with no pause."""
        data, now = b"", time.monotonic()
        quiet_at, latest = now + wait_s, now + wait_s + _LONGEST_BURST_S
        while time.monotonic() < latest and len(data) < MAX_FRAME:
            try:
                piece = port.read()
            except OSError:
                if not data:
                    raise
                return _Burst(data, False, True)  # A controller may refuse and hang up.
            if piece:
                data, quiet_at = data + piece, time.monotonic() + _PAUSE_S
            elif time.monotonic() >= quiet_at:
                return _Burst(data, False, True)
        return _Burst(data, False, False)

    def _read(
        self, setting: Connection, text: bytes, framing: str | None, protocols: tuple[str, ...]
    ) -> list[Found]:
        found = []
        if framing and setting.framing:
            setting = replace(setting, framing=framing)
        for name in protocols:
            connection = replace(setting, protocol=name, line_format=self._formats.get(name))
            for unit in (None, TorqueUnit.NM):
                codec = create_codec(replace(connection, unit=unit))
                assert isinstance(codec, TextCodec)
                if readings := [m for m in codec.hear_alone(text) if isinstance(m, Reading)]:
                    found.append(Found(connection, readings[-1], unit_known=unit is None))
                    break
        return found


def _telegrams(data: bytes) -> set[int]:
    """The MIDs in `data`. A tool that echoes our own start message is no controller."""
    mids = {item.mid for item in TelegramReader().feed(data) if isinstance(item, Telegram)}
    return mids - {Mid.START}


def _unread(burst: _Burst, text: bytes) -> str:
    shown = ascii(text[:100].decode("latin-1"))
    if not burst.before_pause:
        return f"The tool sends without a pause: {shown}. Set it to send one peak for each pull."
    if not burst.after_pause:
        return f"The start of that may be missing: {shown}. Pull again."
    return (
        f"The baud rate is right, but no known format reads {shown}. If that was a pull, "
        "describe it for `torquepass wrench format add`."
    )
