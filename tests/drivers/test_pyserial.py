"""What pyserial would throw away, and the private names by which we keep it."""

import ast
import socket
import threading
from contextlib import closing, suppress
from pathlib import Path
from types import SimpleNamespace

import pytest
import serial
import serial.rfc2217

from support.drivers import Inbox, PtyCable, TcpCable, tohnichi_result, wait_until
from torquepass_drivers import Connection, Link, Noise, Reading
from torquepass_drivers.transport import Opener


class Rfc2217Cable(TcpCable):
    """pyserial's own server side. `first` is what the tool sends as the client connects."""

    def __init__(self, first=b""):
        super().__init__()
        self.port = self.port.replace("socket", "rfc2217")
        threading.Thread(target=self._serve, args=(first,), daemon=True).start()

    def _serve(self, first):
        with suppress(OSError), serial.serial_for_url("loop://") as port:
            self.send(first)
            server = serial.rfc2217.PortManager(port, SimpleNamespace(write=self.send))
            client = self.client()
            while data := client.recv(4096):
                list(server.filter(data))


def calls_in_open(module):
    tree = ast.parse(Path(serial.__file__).with_name(module).read_text("utf-8"))
    method = next(n for n in ast.walk(tree) if isinstance(n, ast.FunctionDef) and n.name == "open")
    calls = sorted((n for n in ast.walk(method) if isinstance(n, ast.Call)), key=lambda n: n.lineno)
    return [ast.unparse(call.func) for call in calls]


def test_pyserial_still_empties_a_port_where_we_expect():
    assert "self._reset_input_buffer" in calls_in_open("serialposix.py")
    assert "self.reset_input_buffer" in calls_in_open("rfc2217.py")
    windows = calls_in_open("serialwin32.py")
    assert windows[windows.index("win32.PurgeComm") - 1] == "self._reconfigure_port"


@pytest.mark.parametrize("kind", [pytest.param("pty", marks=pytest.mark.posix), "rfc2217"])
def test_a_port_that_opens_in_mid_line(kind, tmp_path):
    if kind == "rfc2217":
        cable = Rfc2217Cable(b"14")
    else:
        cable = PtyCable(tmp_path)
        cable.send(b"14")
    inbox = Inbox()
    with closing(cable), closing(Link(Connection(protocol="line", port=cable.port), inbox)) as link:
        link.start()
        inbox.expect_link(True)
        cable.send(b"5.0 Nm\r\n41 Nm\r\n")
        assert inbox.next(Noise).raw == b"145.0 Nm"
        assert inbox.next(Reading).torque == 41


def test_a_result_outlives_an_rfc2217_server_that_hangs_up():
    def reader_has_ended():
        return not any(cable.port in thread.name for thread in threading.enumerate())

    with closing(Rfc2217Cable()) as cable:
        opener = Opener(Connection(protocol="tohnichi", port=cable.port), 9600, "8N1")
        with closing(opener()) as port:
            assert not reader_has_ended()
            cable.send(tohnichi_result())
            cable.client().shutdown(socket.SHUT_WR)
            wait_until(reader_has_ended)
            assert port.read() == tohnichi_result()
            with pytest.raises(OSError, match="connection failed"):
                port.read()
