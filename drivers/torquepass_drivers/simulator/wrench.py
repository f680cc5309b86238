"""A simulated wrench on a port that exists only in memory."""

import threading
from collections.abc import Callable

from ..connection import LinkError
from ..messages import Target, TorqueUnit
from ..port import READ_WAIT_S, Port
from .tools import create_tool


class SimulatedWrench:
    """Give `open` to a `Link` as its `opener`. Safe to use from any thread.

    As with a real tool, a pull that is made while the link is down is not sent.
    """

    def __init__(self, protocol: str = "tohnichi") -> None:
        self._tool = create_tool(protocol)
        self._lock = threading.Condition()
        self._port: _MemoryPort | None = None
        self._plugged_in = True

    @property
    def target(self) -> Target | None:
        """What the tool was last sent, as far as its protocol carries it."""
        return self._tool.target

    def open(self) -> Port:
        with self._lock:
            if not self._plugged_in:
                raise LinkError("The simulated wrench is unplugged. Plug it in.")
            if self._port is not None and self._port.is_open:
                raise LinkError("The simulated wrench is in use. Close the other link first.")
            self._tool.connected()
            self._port = _MemoryPort(self._lock, self._tool.receive)
            return self._port

    def pull(
        self,
        torque: float,
        angle_deg: float | None = None,
        clockwise: bool = True,
        unit: TorqueUnit | None = None,
    ) -> None:
        """Finish a pull, in the tool's current unit unless given. No angle is sent as zero."""
        with self._lock:
            self._send(self._tool.pull(torque, angle_deg, clockwise, unit))

    def live(self, torque: float) -> None:
        """Report a pull in progress, if the protocol can."""
        with self._lock:
            self._send(self._tool.live(torque))

    def unplug(self) -> None:
        with self._lock:
            self._plugged_in = False
            if self._port is not None:
                self._port.close()

    def plug_in(self) -> None:
        with self._lock:
            self._plugged_in = True

    def _send(self, data: bytes) -> None:
        if self._port is not None:
            self._port.arrive(data)


class _MemoryPort:
    def __init__(self, lock: threading.Condition, answer: Callable[[bytes], bytes]) -> None:
        self._lock = lock
        self._answer = answer
        self._waiting = b""
        self.is_open = True

    def arrive(self, data: bytes) -> None:
        with self._lock:
            if self.is_open:
                self._waiting += data
                self._lock.notify_all()

    def read(self) -> bytes:
        with self._lock:
            self._lock.wait_for(lambda: self._waiting or not self.is_open, READ_WAIT_S)
            data, self._waiting = self._waiting, b""
            if not data and not self.is_open:
                raise ConnectionError("unplugged")
            return data

    def write(self, data: bytes) -> None:
        with self._lock:
            if not self.is_open:
                raise ConnectionError("unplugged")
            self.arrive(self._answer(data))

    def close(self) -> None:
        with self._lock:
            self.is_open = False
            self._lock.notify_all()
