"""Serves a simulated tool to other programs, on a pty or a loopback socket."""

import os
import select
import socket
import sys
import threading
import time
from contextlib import suppress
from typing import Self

from ..connection import LinkError
from ..formats.description import LineFormat
from ..frames import MAX_FRAME
from ..messages import Target, TorqueUnit
from .described import DescribedTool
from .tools import Tool, create_tool

_WAIT_S = 0.1


class Server:
    """A context manager; inside it, `port` is the path or URL to connect to.

    With `auto` the tool pulls to its last target every `interval` seconds. It reports angle 0,
    like a wrench with angle switched off, because it cannot know whether a screw should turn.
    """

    port: str

    def __init__(
        self,
        protocol: str,
        *,
        tcp: bool = False,
        auto: bool = False,
        interval: float = 0.6,
        line_format: LineFormat | None = None,
    ) -> None:
        self._tool = DescribedTool(line_format) if line_format else create_tool(protocol)
        if auto and not self._tool.takes_target:
            raise LinkError(
                f"A {protocol} tool is sent no target to pull to. "
                "Leave out --auto, or simulate tohnichi or nortronic."
            )
        if not 0 < interval < float("inf"):
            raise ValueError("the interval must be above zero")
        self._tcp, self._auto, self._interval = tcp, auto, interval
        self._lock = threading.Lock()
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="simulator", daemon=True)
        self._pull_due = 0.0

    def __enter__(self) -> Self:
        self._end = _Listener(self._tool) if self._tcp else _Pty()
        self.port = self._end.port
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._stopped.set()
        self._thread.join()
        self._end.close()

    @property
    def target(self) -> Target | None:
        """What the tool was last sent, as far as its protocol carries it."""
        return self._tool.target

    def pull(
        self,
        torque: float,
        angle_deg: float | None = None,
        clockwise: bool = True,
        unit: TorqueUnit | None = None,
    ) -> None:
        """Finish a pull, in the tool's current unit unless given. No angle is sent as zero."""
        with self._lock:
            self._answer()  # A client that has only just connected must get this pull.
            self._end.write(self._tool.pull(torque, angle_deg, clockwise, unit))

    def _serve(self) -> None:
        wait = _WAIT_S
        while not self._stopped.is_set():
            with suppress(OSError, ValueError):  # `pull` may just have closed a lost client.
                select.select(self._end.sources(), [], [], wait)
            with self._lock:
                self._answer()
                wait = min(self._pull_if_due(), _WAIT_S)

    def _answer(self) -> None:
        if data := self._end.read():
            self._end.write(self._tool.receive(data))
            # A new target takes several commands; no pull may fall between them.
            self._pull_due = time.monotonic() + self._interval

    def _pull_if_due(self) -> float:
        """Returns the time until the next pull."""
        target, now = self._tool.target, time.monotonic()
        if not self._auto or target is None:
            return _WAIT_S
        if now >= self._pull_due:
            self._pull_due = now + self._interval
            with suppress(ValueError):  # A client can send a target that no result can carry.
                self._end.write(self._tool.pull(target.torque, 0, True, target.unit))
        return self._pull_due - now


class _Pty:
    port: str
    _ours: int
    _theirs: int

    def __init__(self) -> None:
        if sys.platform == "win32":
            raise LinkError("Windows has no pty. Serve the simulator on TCP instead.")
        import tty

        # Holding the client's end open keeps the pty alive between clients.
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.port = os.ttyname(self._theirs)

    def sources(self) -> list[int]:
        return [self._ours]

    def read(self) -> bytes:
        try:
            return os.read(self._ours, MAX_FRAME)
        except BlockingIOError:
            return b""

    def write(self, data: bytes) -> None:
        with suppress(BlockingIOError):
            os.write(self._ours, data)

    def close(self) -> None:
        os.close(self._ours)
        os.close(self._theirs)


class _Listener:
    """Serves one client at a time; the next waits until that one leaves."""

    def __init__(self, tool: Tool) -> None:
        self._tool = tool
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.setblocking(False)
        self._client: socket.socket | None = None
        self.port = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def sources(self) -> list[int]:
        return [(self._client or self._listener).fileno()]

    def read(self) -> bytes:
        while client := self._client or self._accept():
            try:
                if data := client.recv(MAX_FRAME):
                    return data
            except BlockingIOError:
                break
            except OSError:
                pass
            client.close()
            self._client = None
        return b""

    def write(self, data: bytes) -> None:
        if self._client is not None:
            with suppress(OSError):
                self._client.send(data)

    def close(self) -> None:
        if self._client is not None:
            self._client.close()
        self._listener.close()

    def _accept(self) -> socket.socket | None:
        with suppress(OSError):
            self._client, _ = self._listener.accept()
            self._client.setblocking(False)
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._tool.connected()
        return self._client
