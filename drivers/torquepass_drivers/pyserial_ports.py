"""Ports that pyserial opens. Every use of its private names is here.

It throws away the bytes that wait when a port opens, and those that wait when an RFC 2217 server
hangs up, and has no public way to keep either. tests/drivers/test_pyserial.py fails if the names
that we use change.
"""

import os
import queue
import select
import sys
from contextlib import suppress
from typing import Any

import serial

from .frames import MAX_FRAME
from .port import READ_WAIT_S

_WRITE_WAIT_S = 0.5


class SerialPort:
    """A port of this computer. `settings` are pyserial's."""

    def __init__(self, device: str, keep_waiting_bytes: bool, **settings: Any) -> None:
        self._port: Any = serial.serial_for_url(
            device, timeout=READ_WAIT_S, exclusive=True, do_not_open=True, **settings
        )
        self._waiting = b""
        self._prepare(keep_waiting_bytes)
        self._port.open()
        self._descriptor: int | None = getattr(self._port, "fd", None)

    def _prepare(self, keep_waiting_bytes: bool) -> None:
        self._port.write_timeout = _WRITE_WAIT_S
        if not keep_waiting_bytes:
            return
        if sys.platform == "win32":
            configure = self._port._reconfigure_port

            def configure_and_read() -> None:
                """`open` calls this just before it has Windows empty the port."""
                configure()
                self._port.is_open = True
                self._waiting += self._read_waiting()

            self._port._reconfigure_port = configure_and_read
        else:
            self._port._reset_input_buffer = lambda: None

    def read(self) -> bytes:
        if self._descriptor is not None:
            return _read_descriptor(self._descriptor)
        data, self._waiting = self._waiting or self._port.read(1), b""
        if data:
            # The first byte must survive a failure here: it shows that a line was cut short.
            # The next read reports the failure.
            with suppress(OSError):
                data += self._read_waiting()
        return data

    def write(self, data: bytes) -> None:
        with suppress(BlockingIOError, serial.SerialTimeoutException):
            if self._descriptor is None:
                self._port.write(data)
            else:
                # pyserial spins on a full POSIX buffer, even with a time-out of zero.
                os.write(self._descriptor, data)

    def close(self) -> None:
        self._port.close()

    def _read_waiting(self) -> bytes:
        return bytes(self._port.read(min(self._port.in_waiting, MAX_FRAME)))


def _read_descriptor(descriptor: int) -> bytes:
    """With two system calls, where pyserial needs five. A verdict waits for each."""
    with suppress(BlockingIOError):
        if select.select([descriptor], [], [], READ_WAIT_S)[0]:
            if data := os.read(descriptor, MAX_FRAME):
                return data
            raise ConnectionError("the port is gone")
    return b""


class Rfc2217Port(SerialPort):
    """A port behind a network adapter. pyserial refuses any write time-out for it."""

    def _prepare(self, keep_waiting_bytes: bool) -> None:
        if keep_waiting_bytes:
            self._port.reset_input_buffer = lambda: None

    def read(self) -> bytes:
        try:
            return super().read()
        except OSError:
            if data := self._read_waiting():
                return data
            raise

    def _read_waiting(self) -> bytes:
        data = bytearray()
        with suppress(queue.Empty):
            while len(data) < MAX_FRAME and (byte := self._port._read_buffer.get_nowait()):
                data += byte
        return bytes(data)
