"""Detection against a model of a serial line, which samples each bit as a UART does."""

import time

import pytest

from support.drivers import PATIENCE_S, tohnichi_result
from torquepass_drivers.baud import BAUDS, read_as_text
from torquepass_drivers.detect import Detector
from torquepass_drivers.simulator.serve import Server
from torquepass_drivers.simulator.tools import create_tool


def over_the_wire(data, baud, framing, read_at):
    """What a port at `read_at` and 8N1 makes of `data`."""
    levels = []
    for byte in data:
        bits = [byte >> n & 1 for n in range(int(framing[0]))]
        parity = {"N": [], "E": [sum(bits) % 2], "O": [1 - sum(bits) % 2]}[framing[1]]
        levels += [0, *bits, *parity, *[1] * int(framing[2])]

    def level(moment):
        return levels[int(moment)] if moment < len(levels) else 1

    heard, bit, ready = bytearray(), baud / read_at, 0.0
    for edge in range(len(levels)):
        falls = not levels[edge] and (edge == 0 or levels[edge - 1])
        if falls and edge >= ready and not level(edge + bit / 2):
            heard.append(sum(level(edge + (n + 1.5) * bit) << n for n in range(8)))
            ready = edge + 9.5 * bit
    return bytes(heard)


class Technician:
    """Pulls when told to, with a tool at `baud` and `framing`. It is also the port."""

    def __init__(self, pull, baud=9600, framing="8N1", answer=lambda data: b""):
        self._pull, self._baud, self._framing, self._answer = pull, baud, framing, answer
        self.told, self.sent, self.pulls, self._waiting = [], b"", 0, b""

    def detect(self, patience_s=PATIENCE_S, **options):
        return Detector("COM3", {}, self._hear, opener=self._open, **options).run(patience_s)

    def _hear(self, text):
        self.told.append(text)
        if text.endswith(("Pull again.", "spare screw.")):
            self.pulls += 1
            self._send(self._pull())

    def _open(self, connection):
        self._read_at, self._waiting = connection.baud, b""
        return self

    def _send(self, data):
        self._waiting += over_the_wire(data, self._baud, self._framing, self._read_at)

    def read(self):
        data, self._waiting = self._waiting, b""
        time.sleep(0 if data else 0.01)
        return data

    def write(self, data):
        self.sent += data
        self._send(self._answer(over_the_wire(data, self._read_at, "8N1", self._baud)))

    def close(self):
        pass


def settings_of(found):
    return found.connection.protocol, found.connection.baud, found.connection.framing


@pytest.mark.parametrize("baud", BAUDS)
@pytest.mark.parametrize(
    ("protocol", "line", "framing"),
    [("line", b"100.0 N.m\r", "8N2"), ("tohnichi", tohnichi_result(), "7E1")],
    ids=["line", "tohnichi"],
)
def test_three_pulls_find_any_baud_rate(protocol, line, framing, baud):
    technician = Technician(lambda: line, baud, framing)
    [found] = technician.detect(listen_only=True)
    assert settings_of(found) == (protocol, baud, framing.replace("8N2", "8N1"))
    assert (found.reading.torque, technician.sent) == (100, b"")
    assert technician.pulls <= (1 if baud == 9600 else 2 if baud < 9600 else 3)


@pytest.mark.parametrize("framing", ["7E1", "7O1", "7N2"])
def test_seven_data_bits(framing):
    line = b"62.5 Nm\r\n"
    assert read_as_text(over_the_wire(line, 9600, framing, 9600)) == (line, framing)


@pytest.mark.parametrize("protocol", ["open-protocol", "nortronic", "tohnichi"])
def test_a_tool_that_answers_needs_one_pull_and_is_not_changed(protocol):
    tool = create_tool(protocol)
    technician = Technician(lambda: tool.pull(62.5, 40, True, None), 19200, answer=tool.receive)
    [found] = technician.detect()
    assert settings_of(found) == (protocol, 19200, "8N1")
    assert (found.reading.torque, technician.pulls, tool.target) == (62.5, 1, None)
    sent = technician.sent.translate(None, b"\x02\x03\x07\x09").replace(b"\0", b" ").split()
    assert {word[:8] for word in sent} <= {b"00200001", b"00200003", b"00200060", b"RE:1", b"RE:2"}


@pytest.mark.parametrize("protocol", ["open-protocol", "line"])
def test_over_tcp(protocol):
    def tell(text):
        if "spare screw" in text:
            server.pull(62.5)

    with Server(protocol, tcp=True) as server:
        [found] = Detector(server.port, {}, tell).run(PATIENCE_S)
    assert (settings_of(found), found.reading.torque) == ((protocol, None, None), 62.5)


def test_a_bare_number_is_given_no_unit():
    [found] = Technician(lambda: b"62.5\r\n").detect(listen_only=True)
    assert (found.reading.torque, found.unit_known) == (62.5, False)


def test_an_unknown_format_is_shown():
    technician = Technician(lambda: b"T=41.5;A=12\r\n")
    assert technician.detect(2, listen_only=True) == []
    assert "no known format reads 'T=41.5;A=12" in technician.told[-1]


def test_a_stream_is_never_taken_for_a_pull():
    technician = Technician(bytes)
    technician.read = lambda: time.sleep(0.05) or b"62.0 N.m\r\n"
    assert technician.detect(4, listen_only=True) == []
    assert "without a pause" in technician.told[0]
