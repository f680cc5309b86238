import json
import queue
import signal
import subprocess
import sys
import threading
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from support.cli import COMMAND, refusal, torquepass
from support.drivers import PATIENCE_S, TcpCable, telegram
from torquepass.wrenches.listening import open_link
from torquepass.wrenches.setup import Setup
from torquepass_drivers import Connection, LinkState, Reading
from torquepass_drivers.open_protocol.session import OpenProtocolCodec
from torquepass_drivers.simulator import SimulatedWrench


@contextmanager
def wrench(*arguments):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*COMMAND, "wrench", *arguments], encoding="utf-8", **pipes) as process:
        watchdog = threading.Timer(3 * PATIENCE_S, process.kill)
        watchdog.start()
        try:
            yield process
        finally:
            watchdog.cancel()
            process.kill()


def next_of(kind, process):
    return next(line for line in map(json.loads, process.stdout) if line["type"] == kind)


@pytest.mark.parametrize("flags", [["tohnichi"], ["open-protocol", "--tcp"]])
def test_listen_hears_the_simulator_and_both_end_cleanly(flags):
    with wrench("simulate", "--protocol", *flags) as simulator:
        port = simulator.stdout.readline().strip()
        with wrench("listen", "--port", port, "--protocol", flags[0], "--json") as listener:
            assert next_of("link", listener)["up"]
            simulator.stdin.write("62.5 Nm 40\n62.5\n-10 lb-ft\n")
            simulator.stdin.close()
            readings = [next_of("reading", listener) for _ in range(2)]
            assert [(r["torque_nm"], r["angle_deg"], r["clockwise"]) for r in readings] == [
                (62.5, 40, True),
                (13.558179, 0, False),
            ]
            if sys.platform == "win32":
                return  # The rest is about POSIX signals.
            listener.send_signal(signal.SIGINT)
            assert (listener.wait(), listener.stderr.read()) == (0, "")
        assert simulator.poll() is None
        simulator.terminate()
        assert simulator.wait() == 0
        assert "'62.5' is not a pull" in simulator.stderr.read()


def test_listening_acknowledges_no_result(monkeypatch):
    acknowledged, heard, tool = [], queue.Queue(), SimulatedWrench("open-protocol")
    monkeypatch.setattr(OpenProtocolCodec, "acknowledge", lambda *a: acknowledged.append(a) or ())
    setup = Setup(connection=Connection(protocol="open-protocol", port="COM3"), opener=tool.open)
    with closing(open_link(setup, heard.put)):
        assert heard.get(timeout=PATIENCE_S) == LinkState(True)
        for torque in (40, 41):
            tool.pull(torque)
            assert isinstance(heard.get(timeout=PATIENCE_S), Reading)
    assert not acknowledged


def test_what_cannot_be_heard_or_simulated_is_refused(tmp_path):
    assert "sends nothing" in refusal("wrench", "listen", "--protocol", "manual")
    port = tmp_path / "gone"
    assert "does not exist" in refusal("wrench", "listen", "--protocol", "line", "--port", port)
    assert "Leave out --auto" in refusal("wrench", "simulate", "--protocol", "line", "--auto")


def test_detect_finds_a_sites_own_format(cable):
    torquepass("wrench", "format", "add", Path(__file__).parents[1] / "drivers/formats/packed.toml")
    with wrench("detect", "--port", cable.port, "--listen-only", "--json") as detector:
        assert "Make a pull" in next_of("notice", detector)["text"]
        cable.send(b"\x02R006250\x03")
        found = next_of("found", detector)
        assert (found["protocol"], found["torque_nm"], detector.wait()) == ("packed", 62.5, 0)


def test_detect_gives_up_on_a_silent_port(cable):
    done = torquepass("wrench", "detect", "--port", cable.port, "--wait", 0.5, status=1)
    assert "No pull was read" in done.stderr


def test_listen_names_another_program():
    with (
        closing(TcpCable()) as cable,
        wrench("listen", "--port", cable.port, "--protocol", "open-protocol") as listener,
    ):
        cable.read_through(b"\0")
        cable.send(telegram(4, "000196"))
        cable.read_through(b"\0")
        cable.cut()
        assert any("Another program is connected" in line for line in listener.stdout)
