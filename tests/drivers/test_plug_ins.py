"""Drivers that other packages add, found through real package metadata on `sys.path`."""

import re
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from support.drivers import Inbox, only
from torquepass_drivers import Connection, Link, LinkError, Notice, Reading, protocols
from torquepass_drivers.simulator import SimulatedWrench
from torquepass_drivers.transport import Opener

GUIDE = Path(__file__).parents[2] / "docs" / "writing-a-driver.md"
ENTRY_POINTS = """[torquepass.drivers]
acme = acme_wrench:AcmeCodec
absent = no_such_module:Codec
stranger = builtins:slice
crashing = crashing_wrench:Crashing
line = no_such_module:Codec
"""
CRASHING = """
from torquepass_drivers import Codec

class Crashing(Codec):
    def receive(self, data, now):
        return [1 / 0] if data else []
"""


@pytest.fixture(autouse=True)
def installed(tmp_path, monkeypatch):
    for name, entry_points in ("acme", ENTRY_POINTS), ("mangled", "[console_scripts]\nnonsense"):
        metadata = tmp_path / f"{name}-1.0.dist-info"
        metadata.mkdir()
        (metadata / "METADATA").write_text(f"Name: {name}\nVersion: 1.0\n", "utf-8")
        (metadata / "entry_points.txt").write_text(entry_points, "utf-8")
    [example, *_] = re.findall(r"```python\n(.*?)```", GUIDE.read_text("utf-8"), re.DOTALL)
    (tmp_path / "acme_wrench.py").write_text(example, "utf-8")
    (tmp_path / "crashing_wrench.py").write_text(CRASHING, "utf-8")
    monkeypatch.syspath_prepend(tmp_path)


def test_built_in_protocols_come_first():
    assert protocols()[:4] == ["tohnichi", "nortronic", "open-protocol", "line"]
    assert {"acme", "absent"} <= set(protocols())
    assert protocols().count("line") == 1


def test_the_driver_in_the_guide_works():
    connection, inbox = Connection(protocol="acme", port="loop://"), Inbox()
    port = Opener(connection, 19200, "8N1")()
    with closing(Link(connection, inbox, opener=lambda: port)) as link:
        link.start()
        port.write(b"T=0.0\nT=41.5\n")
        assert inbox.next(Reading).torque == 41.5


@pytest.mark.parametrize("name", ["absent", "stranger"])
def test_a_broken_plug_in_is_named(name):
    with pytest.raises(LinkError, match=f"'{name}' .* is broken"):
        Link(Connection(protocol=name, port="loop://"), Inbox()).start()


def test_a_plug_in_cannot_replace_a_built_in_protocol():
    inbox = Inbox()
    with closing(Link(Connection(protocol="line", port="loop://"), inbox)) as link:
        link.start()
        inbox.expect_link(True)


def test_a_driver_that_raises_is_reported_and_reconnected():
    wrench, inbox = SimulatedWrench(), Inbox()
    with closing(Link(Connection(protocol="crashing", port=""), inbox, opener=wrench.open)) as link:
        link.start()
        wrench.pull(41)
        for up in (True, False, True):
            inbox.expect_link(up)
    assert "ZeroDivisionError" in only(Notice, inbox.seen)[0].text


def test_importing_the_package_loads_nothing_slow_or_posix_only():
    script = (
        "import sys; before = set(sys.modules); import torquepass_drivers.simulator;"
        "print(*set(sys.modules) - before)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"serial", "importlib.metadata", "socket", "termios", "torquepass"} & set(loaded)
