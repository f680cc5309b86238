"""Real ports with a test at the far end, and a way to run a codec with no port at all."""

import os
import queue
import select
import socket
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

from torquepass_drivers import Connection, LinkState, Message, Notice, Reading, Target, TorqueUnit
from torquepass_drivers.registry import create_codec

PATIENCE_S = 120.0 if sys.platform == "win32" else 20.0
"""How long a test waits before it calls something a hang. No test measures time."""

TARGET = Target(torque=125, low=118.75, high=131.25, unit=TorqueUnit.NM)

T = TypeVar("T")


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.005)


def only(kind: type[T], items: Iterable[object]) -> list[T]:
    return [item for item in items if isinstance(item, kind)]


class Bench:
    """A connected codec on a clock that the test turns. Each method returns the codec's output."""

    def __init__(
        self,
        protocol: str,
        *,
        port: str = "COM3",
        unit: TorqueUnit | None = None,
        last_result_id: str | None = None,
        **more: Any,
    ) -> None:
        connection = Connection(protocol=protocol, port=port, unit=unit, **more)
        self.codec = create_codec(connection, last_result_id)
        self.now = 0.0
        self.notice = ""
        self.greeting = self._take(self.codec.connected(self.now))

    def feed(self, *chunks: bytes) -> list[Any]:
        return [
            item for chunk in chunks for item in self._take(self.codec.receive(chunk, self.now))
        ]

    def wait(self, seconds: float) -> list[Any]:
        output = []
        for _ in range(round(seconds * 10)):
            self.now += 0.1
            output += self.feed(b"") + self._take(self.codec.tick(self.now))
        return output

    def aim(self, target: Target | None) -> list[Any]:
        return self._take(self.codec.set_target(target, self.now))

    def reconnect(self) -> list[Any]:
        return self._take(self.codec.disconnected()) + self._take(self.codec.connected(self.now))

    def _take(self, output: Iterable[Message | bytes]) -> list[Any]:
        items = list(output)
        for notice in only(Notice, items):
            self.notice = notice.text
        return items


class Inbox:
    """A link's handler that stores everything."""

    def __init__(self) -> None:
        self.seen: list[Message] = []
        self._unread: queue.SimpleQueue[Message] = queue.SimpleQueue()

    def __call__(self, message: Message) -> bool:
        self.seen.append(message)
        self._unread.put(message)
        return True

    def next(self, kind: type[T]) -> T:
        """Wait for the next message of this kind, passing over others."""
        while not isinstance(message := self._unread.get(timeout=PATIENCE_S), kind):
            pass
        return message

    def expect_link(self, up: bool) -> None:
        assert self.next(LinkState).up is up

    @property
    def torques(self) -> list[float]:
        return [reading.torque for reading in only(Reading, self.seen)]


class Cable:
    """The tool's end of a port that can be cut and restored under the same name."""

    port: str
    _heard = b""

    def send(self, data: bytes) -> None:
        raise NotImplementedError

    def read_through(self, end: bytes) -> bytes:
        """What the link has written, up to and including the next `end`."""
        while end not in self._heard:
            data = self.receive(PATIENCE_S)
            assert data is not None, self._heard
            assert data, "the link hung up"
            self._heard += data
        before, _, self._heard = self._heard.partition(end)
        return before + end

    def receive(self, wait_s: float) -> bytes | None:
        """What the link has written. None after silence, and empty once it has hung up."""
        raise NotImplementedError

    def forget_ended_program(self) -> None:
        """Call it before listening to the next program. A serial line needs nothing."""

    def close(self) -> None:
        raise NotImplementedError

    def cut(self) -> None:
        raise NotImplementedError

    def restore(self) -> None:
        raise NotImplementedError


class PtyCable(Cable):
    """A pty behind a symbolic link, as udev names a USB adapter."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / "wrench"
        self.port = str(self._path)
        self.restore()

    def descriptor(self) -> int:
        return self._ends[0]

    def send(self, data: bytes) -> None:
        while data:
            data = data[os.write(self._ends[0], data) :]

    def receive(self, wait_s: float) -> bytes | None:
        ready = select.select([self._ends[0]], [], [], wait_s)[0]
        return os.read(self._ends[0], 4096) if ready else None

    def close(self) -> None:
        self.cut()

    def cut(self) -> None:
        self._path.unlink(missing_ok=True)
        while self._ends:
            os.close(self._ends.pop())

    def restore(self) -> None:
        import tty

        self._ends, self._heard = list(os.openpty()), b""
        tty.setraw(self._ends[1])
        self._path.symlink_to(os.ttyname(self._ends[1]))


class TcpCable(Cable):
    """A loopback listener. It keeps its port while cut, so no other test can take it."""

    def __init__(self) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.settimeout(PATIENCE_S)
        self._client: socket.socket | None = None
        self.port = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def client(self) -> socket.socket:
        if self._client is None:
            self._client, _ = self._listener.accept()
        return self._client

    def has_caller(self, wait_s: float) -> bool:
        return bool(select.select([self._listener], [], [], wait_s)[0])

    def send(self, data: bytes) -> None:
        # As on a serial line, the bytes go to the program that opened the port last.
        while self.has_caller(0):
            if self._client is not None:
                self.cut()
            self.client()
        self.client().sendall(data)

    def receive(self, wait_s: float) -> bytes | None:
        if not select.select([self.client()], [], [], wait_s)[0]:
            return None
        try:
            return self.client().recv(4096)
        except ConnectionError:
            return b""

    def forget_ended_program(self) -> None:
        while self._client is not None and (data := self.receive(0)) is not None:
            self._heard += data
            if not data:
                self.cut()
                self.restore()

    def cut(self) -> None:
        self.client().close()
        self._client = None

    def restore(self) -> None:
        self._heard = b""

    def close(self) -> None:
        if self._client is not None:
            self._client.close()
        self._listener.close()


def any_cable(folder: Path) -> Cable:
    """A pty where the system has them, and else a socket."""
    return TcpCable() if sys.platform == "win32" else PtyCable(folder)


def tohnichi_result(counter: int = 1, torque: str = "+100.0", time: str = "12:59:59") -> bytes:
    """The long form in the CEM3-G-BTA manual, section 7.3, with three fields open to change."""
    return f"RE,{counter:03},{torque},nm,+090,deg,OO,123456A,16/12/31,{time}\r\n".encode()


def telegram(mid: int, body: str = "", revision: str = "001") -> bytes:
    """An Open Protocol message as TCP carries it, from the R2.8 header table."""
    return f"{20 + len(body):04}{mid:04}{revision}{'':9}{body}\0".encode()


def controller_result(
    number: int = 41,
    *,
    revision: int = 3,
    torque: str = "012550",
    angle: str = "00037",
    unit: str = "1",
    kind: str = "01",
    time: str = "2026-03-01:08:15:00",
    at: dict[int, str] | None = None,
) -> bytes:
    """MID 0061, with made-up values at the byte positions in the R2.8 tables. `at` sets more."""
    if revision == 1:
        length, fields = 231, {108: "1", 141: torque, 170: angle, 177: time, 222: f"{number:010}"}
    else:
        fields = {121: "1", 184: torque, 213: angle, 304: f"{number:010}", 346: time}
        length, fields[330] = 385, "  A1234567    "
    if revision >= 3:
        length = {3: 419, 4: 500, 5: 506, 6: 526, 7: 544}.get(revision, 547)
        fields[415], fields[418] = unit, kind
    message = bytearray(telegram(61, "9" * (length - 20), f"{revision:03}"))
    for position, text in (fields | (at or {})).items():
        message[position - 1 : position - 1 + len(text)] = text.encode()
    return bytes(message)


def old_result(
    number: int,
    *,
    revision: int = 3,
    torque: str = "012550",
    unit: str = "1",
    kind: str = "01",
    time: str = "2026-03-01:08:15:00",
) -> bytes:
    """MID 0065 with made-up values, each behind its parameter's number."""
    start = [f"{number:010}", " " * 25]
    if revision == 1:
        values = [*start, "001", "0001", "1", "1", "1", torque, "00037", time, "2"]
    else:
        values = [*start, "0000", "001", "02", "00000", "0000", "0000", *"121111111", "0" * 10]
        values += [torque, "00037", "00000", "000", "0" * 6, "0" * 6, "00000", "00000"]
        values += ["  A1234567    ", time, *((unit, kind) if revision == 3 else ())]
    body = "".join(f"{place:02}{value}" for place, value in enumerate(values, start=1))
    return telegram(65, body, f"{revision:03}")
