"""Opens serial ports and sockets, and says plainly why one will not open."""

import errno
import re
import select
import socket
from contextlib import suppress
from urllib.parse import urlsplit

from serial import SerialException

from .connection import Connection, LinkError, parse_framing
from .frames import MAX_FRAME
from .port import READ_WAIT_S, Port
from .ports import list_ports, locate, name_ports, unique_usb_serial_at
from .pyserial_ports import Rfc2217Port, SerialPort

_CONNECT_WAIT_S = 3.0
# A paired Bluetooth tool keeps its port while it is off, and opening that port fails like this.
_NO_ANSWER = {errno.EHOSTDOWN, errno.EHOSTUNREACH, errno.ETIMEDOUT, errno.ECONNREFUSED}
_NO_ANSWER_ON_WINDOWS = {
    21,  # The device is not ready.
    121,  # The semaphore time-out has expired.
    1167,  # The device is not connected.
    1168,  # The element was not found.
    1225,  # The connection was refused.
    1231,  # The network cannot be reached.
    1232,  # The host cannot be reached.
    1256,  # The host is down.
    1460,  # The operation timed out.
}
# pyserial keeps only the text of a Windows error. Its words are in the user's language.
_WINDOWS_CODE = re.compile(r", None, ([0-9]+)\)")


class Opener:
    """Opens a connection's port as often as it is called, following its USB adapter."""

    def __init__(
        self,
        connection: Connection,
        default_baud: int,
        default_framing: str,
        *,
        keep_waiting_bytes: bool = False,
    ) -> None:
        if not connection.port.strip() or not connection.port.isprintable():
            raise LinkError(f"{connection.port!r} is not a port. {name_ports(list_ports())}")
        self._device = connection.port
        self._usb_serial = connection.usb_serial
        self._opened_before = False
        self._keep_waiting_bytes = keep_waiting_bytes
        self._baud = default_baud if connection.baud is None else connection.baud
        if not 0 < self._baud < 2**31:
            raise LinkError(f"{self._baud} is not a baud rate. Give one such as --baud 9600.")
        self._framing = default_framing if connection.framing is None else connection.framing
        parse_framing(self._framing)

    def __call__(self) -> Port:
        if self._device.lower().startswith("socket://"):
            return _SocketPort(self._device)
        if "://" not in self._device:
            if self._usb_serial:
                self._device = locate(self._device, self._usb_serial, list_ports())
            elif not self._opened_before:
                self._usb_serial = unique_usb_serial_at(self._device, list_ports())
        port = self._open_serial()
        self._opened_before = True
        return port

    def _open_serial(self) -> Port:
        bits, parity, stop_bits = parse_framing(self._framing)
        kind = Rfc2217Port if self._device.lower().startswith("rfc2217://") else SerialPort
        try:
            return kind(
                self._device,
                self._keep_waiting_bytes,
                baudrate=self._baud,
                bytesize=bits,
                parity=parity,
                stopbits=stop_bits,
            )
        except Exception as error:  # pyserial lets termios.error, KeyError and more through.
            raise LinkError(self._explain(error)) from error

    def _explain(self, error: Exception) -> str:
        device, text = self._device, " ".join(str(error).split())
        code = getattr(error, "errno", None)
        if "://" in device:
            cause = error.__context__
            if isinstance(cause, OSError) and not isinstance(cause, SerialException):
                return _unreachable(device, cause)
            return (
                f"Cannot open {device} ({text}). "
                "Give a device, socket://HOST:PORT or rfc2217://HOST:PORT."
            )
        windows_code = _WINDOWS_CODE.search(text)
        if code in _NO_ANSWER or (windows_code and int(windows_code[1]) in _NO_ANSWER_ON_WINDOWS):
            return (
                f"The wrench on {device} does not answer: switch it on, and if it uses "
                "Bluetooth, bring it near and see that no other device is connected to it."
            )
        # On Windows a busy port denies access.
        if code in (errno.EAGAIN, errno.EBUSY) or "PermissionError(" in text:
            return f"Port {device} is in use. Close the other program that has it open."
        if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError(" in text:
            return f"Port {device} does not exist. {name_ports(list_ports())}"
        if code in (errno.EACCES, errno.EPERM):
            return (
                f"No permission to open {device}. "
                "Join the group that owns it (often dialout), then log in again."
            )
        return (
            f"Cannot use {device} as a serial port at {self._baud} {self._framing} ({text}). "
            f"{name_ports(list_ports())}"
        )


def _unreachable(url: str, error: OSError) -> str:
    return (
        f"Cannot connect to {url} ({error.strerror or error}): if the tool or its adapter is off, "
        "switch it on, and otherwise check the address and the network."
    )


class _SocketPort:
    """pyserial's socket:// cannot tell how much is waiting, and sleeps when it closes."""

    def __init__(self, url: str) -> None:
        try:
            parts = urlsplit(url)
            host, number = parts.hostname, parts.port
            if not host or not number:
                raise ValueError(url)
            self._socket = socket.create_connection((host, number), _CONNECT_WAIT_S)
        except ValueError as error:
            raise LinkError(f"{url} is not an address. Write socket://HOST:PORT.") from error
        except OSError as error:
            raise LinkError(_unreachable(url, error)) from error
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # Without these probes, we could not tell a pulled network cable from a wrench at rest.
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for option, value in ("TCP_KEEPIDLE", 5), ("TCP_KEEPINTVL", 2), ("TCP_KEEPCNT", 3):
            with suppress(AttributeError, OSError):
                self._socket.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), value)
        self._socket.setblocking(False)

    def read(self) -> bytes:
        if not select.select([self._socket], [], [], READ_WAIT_S)[0]:
            return b""
        data = self._socket.recv(MAX_FRAME)
        if not data:
            raise ConnectionError("the tool closed the connection")
        return data

    def write(self, data: bytes) -> None:
        with suppress(BlockingIOError):
            self._socket.send(data)

    def close(self) -> None:
        self._socket.close()
