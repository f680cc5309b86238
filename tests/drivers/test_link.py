"""The link on real ptys and loopback sockets."""

import errno
import os
import socket
import sys
import threading
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
import serial

from support.drivers import (
    PATIENCE_S,
    TARGET,
    Inbox,
    PtyCable,
    TcpCable,
    controller_result,
    only,
    telegram,
    tohnichi_result,
    wait_until,
)
from torquepass_drivers import Connection, Gap, Link, LinkError, LinkState, Noise, Notice, Reading
from torquepass_drivers.transport import Opener


@pytest.fixture
def pty(tmp_path):
    cable = PtyCable(tmp_path)
    yield cable
    cable.cut()


@pytest.fixture
def tcp():
    with closing(TcpCable()) as cable:
        yield cable


@pytest.fixture(params=[pytest.param("pty", marks=pytest.mark.posix), "tcp"])
def cable(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def connect():
    with ExitStack() as links:

        def connect(port, handler, protocol="tohnichi", **options):
            link = Link(Connection(protocol=protocol, port=port, **options), handler)
            links.callback(link.close)
            link.start()
            return link

        yield connect


def next_mid(cable):
    return cable.read_through(b"\0").lstrip(b"\x03\x07\x09\x02")[4:8].decode()


def accept_subscription(cable):
    assert next_mid(cable) == "0001"
    cable.send(telegram(2))
    assert next_mid(cable) == "0060"
    cable.send(telegram(5, "0060"))


def test_the_target_is_sent_again_when_a_cut_link_returns(cable, connect):
    inbox = Inbox()
    connect(cable.port, inbox).set_target(TARGET)
    for counter in (1, 2):
        inbox.expect_link(True)
        assert cable.read_through(b"125.0\r\n") == b"AT008,06\r\nAT037,131.2,125.0\r\n"
        cable.send(tohnichi_result(counter))
        assert inbox.next(Reading).torque == 100
        if counter == 1:
            cable.cut()
            lost = inbox.next(LinkState)
            assert not lost.up
            assert cable.port in lost.detail
            cable.restore()


def test_a_line_cut_by_the_link_is_never_credited(cable, connect):
    inbox = Inbox()
    connect(cable.port, inbox, "line")
    inbox.expect_link(True)
    cable.send(b"40 Nm\r\n14")
    inbox.next(Reading)
    cable.cut()
    assert inbox.next(Noise).raw == b"14"
    inbox.expect_link(False)
    cable.restore()
    inbox.expect_link(True)
    cable.send(b"5.0 Nm\r\n41 Nm\r\n")
    inbox.next(Reading)
    assert inbox.torques == [40, 41]


def test_a_gap_across_a_cut_link(cable, connect):
    inbox = Inbox()
    connect(cable.port, inbox, "open-protocol")
    accept_subscription(cable)
    cable.send(controller_result(41))
    assert next_mid(cable) == "0062"
    cable.cut()
    inbox.expect_link(True)
    inbox.expect_link(False)
    cable.restore()
    accept_subscription(cable)
    cable.send(controller_result(44))
    assert next_mid(cable) == "0062"
    kinds = [LinkState, Reading, LinkState, LinkState, Gap, Reading]
    assert [type(message) for message in inbox.seen] == kinds
    assert inbox.seen[4] == Gap(42, 43)


def test_every_stored_copy_is_acknowledged_and_no_other(tcp, connect):
    inbox, outcomes = Inbox(), [False, OSError("disk full"), True, True]

    def handler(message):
        inbox(message)
        outcome = outcomes.pop(0) if isinstance(message, Reading) else True
        if isinstance(outcome, OSError):
            raise outcome
        return outcome

    link = connect(tcp.port, handler, "open-protocol")
    accept_subscription(tcp)
    tcp.send(controller_result() * 4)
    wait_until(lambda: not outcomes)
    assert [next_mid(tcp), next_mid(tcp)] == ["0062", "0062"]
    link.close()
    assert next_mid(tcp) == "0003"
    with pytest.raises(AssertionError, match="hung up"):
        next_mid(tcp)
    raised, withdrawn = only(Notice, inbox.seen)
    assert "disk full" in raised.text
    assert withdrawn.text == ""


def test_the_handler_can_set_the_next_target(tcp, connect):
    def handler(message):
        if isinstance(message, Reading):
            link.set_target(TARGET)
        return True

    link = connect(tcp.port, handler)
    tcp.send(tohnichi_result())
    assert tcp.read_through(b"\n") == b"AT008,06\r\n"


def test_no_call_follows_a_close_from_the_handler(tcp, connect):
    inbox, threads = Inbox(), []

    def handler(message):
        if isinstance(message, Reading):
            threads.append(threading.current_thread())
            link.close()
        return inbox(message)

    link = connect(tcp.port, handler)
    tcp.send(tohnichi_result(1) + tohnichi_result(2))
    inbox.next(Reading)
    threads[0].join(PATIENCE_S)
    assert [type(message) for message in inbox.seen] == [LinkState, Reading]


def test_close_does_not_wait_for_a_handler_that_waits_for_it(tcp, connect):
    entered, closed, outcome = threading.Event(), threading.Event(), []

    def handler(message):
        entered.set()
        outcome.append(closed.wait(PATIENCE_S))
        return True

    link = connect(tcp.port, handler)
    assert entered.wait(PATIENCE_S)
    link.close()
    closed.set()
    wait_until(lambda: outcome)
    assert outcome == [True]


def test_a_tool_that_reads_nothing_is_still_read(cable):
    with closing(Opener(Connection(protocol="line", port=cable.port), 9600, "8N1")()) as port:
        for _ in range(400):
            port.write(b"x" * 65536)
        cable.send(b"!")
        wait_until(lambda: port.read() == b"!")


@pytest.mark.parametrize(
    ("options", "speed", "two_stop_bits"),
    [({}, "B9600", False), ({"baud": 1200, "framing": "8n2"}, "B1200", True)],
)
@pytest.mark.posix
def test_baud_and_framing_reach_the_port(pty, connect, options, speed, two_stop_bits):
    import termios

    connect(pty.port, Inbox(), "line", **options)
    descriptor = os.open(pty.port, os.O_RDWR | os.O_NOCTTY)
    _, _, flags, _, _, output_speed, _ = termios.tcgetattr(descriptor)
    os.close(descriptor)
    assert output_speed == getattr(termios, speed)
    assert bool(flags & termios.CSTOPB) is two_stop_bits


@pytest.mark.posix
def test_a_port_is_in_use_until_its_link_closes(pty, connect):
    first = connect(pty.port, Inbox())
    with pytest.raises(LinkError, match=f"{pty.port} is in use"):
        connect(pty.port, Inbox())
    first.close()
    first.close()

    def opens():
        try:
            return connect(pty.port, Inbox())
        except LinkError:
            return None

    wait_until(opens)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"port": "no-such-port"}, "no-such-port does not exist. (Ports that|This computer)"),
        ({"port": __file__}, "as a serial port"),
        ({"port": "a\0b\n"}, "is not a port"),
        ({"port": ""}, "is not a port"),
        ({"port": "telnet://127.0.0.1:1"}, "socket://HOST:PORT"),
        ({"port": "socket://127.0.0.1"}, "socket://HOST:PORT"),
        ({"port": "socket://127.0.0.1:99999"}, "socket://HOST:PORT"),
        ({"port": "rfc2217://127.0.0.1"}, "rfc2217://HOST:PORT"),
        ({"protocol": "snap-on"}, "tohnichi, nortronic, open-protocol, line"),
        ({"framing": "8X1"}, "--framing 8N1"),
        ({"baud": 0}, "--baud 9600"),
        ({"usb_serial": "NO-SUCH-1"}, "NO-SUCH-1 is not plugged in"),
    ],
)
def test_a_refusal_is_one_line_with_a_way_out(connect, options, named):
    with pytest.raises(LinkError, match=named) as refusal:
        connect(handler=Inbox(), **{"port": "no-such-port", **options})
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize("scheme", ["socket", "rfc2217"])
def test_nothing_listening(connect, scheme):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        url = f"{scheme}://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(LinkError, match=f"Cannot connect to {url}.*switch it on"):
            connect(url, Inbox())


def from_windows(error):
    """As pyserial's serialwin32.py words it."""
    return serial.SerialException(f"could not open port 'COM5': {error}")


@pytest.mark.parametrize(
    ("error", "named"),
    [
        (from_windows("OSError(22, 'Das Zeitlimit wurde erreicht.', None, 121)"), "switch it on"),
        (from_windows("OSError(22, 'Element not found.', None, 1168)"), "switch it on"),
        (from_windows("PermissionError(13, 'The device is not ready.', None, 21)"), "switch it on"),
        (from_windows("PermissionError(13, 'Access is denied.', None, 5)"), "is in use"),
        (serial.SerialException(errno.EHOSTDOWN, "could not open port"), "switch it on"),
    ],
)
def test_a_bluetooth_wrench_that_is_off(connect, monkeypatch, error, named):
    def fail(port):
        raise error

    monkeypatch.setattr(serial.Serial, "open", fail)
    with pytest.raises(LinkError, match=named):
        connect("COM5", Inbox())


@pytest.mark.skipif(sys.platform != "win32" and os.geteuid() == 0, reason="root opens any port")
@pytest.mark.posix
def test_no_permission(pty, connect):
    Path(pty.port).chmod(0)
    with pytest.raises(LinkError, match="No permission"):
        connect(pty.port, Inbox())


def notice_with(inbox, text):
    wait_until(lambda: any(text in notice.text for notice in only(Notice, inbox.seen)))
    return only(Notice, inbox.seen)[-1].text


def test_another_program_is_named_until_it_leaves(tcp, connect):
    inbox = Inbox()
    connect(tcp.port, inbox, "open-protocol")
    assert next_mid(tcp) == "0001"
    tcp.send(telegram(4, "000196"))
    assert next_mid(tcp) == "0060"
    tcp.cut()
    assert "cable" not in notice_with(inbox, "Another program is connected")
    tcp.restore()
    accept_subscription(tcp)
    inbox.expect_link(True)
    wait_until(lambda: only(Notice, inbox.seen)[-1].text == "")


@pytest.mark.parametrize(
    ("protocol", "named"),
    [("open-protocol", "hangs up without an answer"), ("line", "opens and closes again")],
)
def test_a_tool_that_hangs_up_at_once_is_named(tcp, connect, protocol, named):
    inbox = Inbox()
    connect(tcp.port, inbox, protocol)

    def hang_up_until_named():
        tcp.cut()
        return any(named in notice.text for notice in only(Notice, inbox.seen))

    wait_until(hang_up_until_named)


@pytest.mark.posix
def test_a_port_that_stays_away_is_named(pty, connect):
    inbox = Inbox()
    connect(pty.port, inbox)
    inbox.expect_link(True)
    pty.cut()
    notice_with(inbox, "does not exist")
    pty.restore()
    wait_until(lambda: only(Notice, inbox.seen)[-1].text == "")
    assert [state.up for state in only(LinkState, inbox.seen)] == [True, False, True]
