"""The simulator, read through the real drivers."""

import sys
from contextlib import ExitStack, closing, contextmanager

import pytest

from support.drivers import TARGET, Bench, Inbox, only, tohnichi_result, wait_until
from torquepass_drivers import (
    Connection,
    Gap,
    Link,
    LinkError,
    Live,
    Noise,
    Reading,
    Target,
    TorqueUnit,
)
from torquepass_drivers.simulator import SimulatedWrench
from torquepass_drivers.simulator.serve import Server

PROTOCOLS = ["tohnichi", "nortronic", "open-protocol", "line"]
PTY = pytest.param("pty", marks=pytest.mark.posix)


@contextmanager
def reading_from(tool, protocol, **options):
    served, inbox = isinstance(tool, Server), Inbox()
    connection = Connection(protocol=protocol, port=tool.port if served else "simulator")
    with closing(Link(connection, inbox, opener=None if served else tool.open, **options)) as link:
        link.start()
        inbox.expect_link(True)
        yield link, inbox


@pytest.mark.parametrize("transport", ["memory", PTY, "tcp"])
@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_every_pull_is_read_and_marked_simulated(protocol, transport):
    with ExitStack() as stack:
        if transport == "memory":
            tool = SimulatedWrench(protocol)
        else:
            tool = stack.enter_context(Server(protocol, tcp=transport == "tcp", auto=False))
        _, inbox = stack.enter_context(reading_from(tool, protocol))
        tool.pull(125.5, 12)
        tool.pull(1.47, -4, clockwise=False, unit=TorqueUnit.LBF_FT)
        first, second = inbox.next(Reading), inbox.next(Reading)
    assert (first.torque, first.unit, first.clockwise) == (125.5, TorqueUnit.NM, True)
    assert (second.torque, second.unit, second.clockwise) == (1.47, TorqueUnit.LBF_FT, False)
    assert [first.angle_deg, second.angle_deg] == ([None] * 2 if protocol == "line" else [12, -4])
    assert first.simulated
    assert second.simulated
    assert not only(Noise, inbox.seen) + only(Gap, inbox.seen)


@pytest.mark.parametrize("tool_id", [b"SIM", b"SIM0001", b"SIMULAT"])
def test_an_ordinary_tool_id_is_not_simulated(tool_id):
    [reading] = Bench("tohnichi").feed(tohnichi_result().replace(b"123456A", tool_id))
    assert not reading.simulated


def test_the_marker_does_not_outlive_its_connection():
    bench = Bench("nortronic", unit=TorqueUnit.NM)
    bench.feed(b"#torquepass simulator\r\n")
    bench.reconnect()
    [reading] = bench.feed(b"RE:F:225.9,C,OK,3,OK,1,NOK\r\n")
    assert not reading.simulated


@pytest.mark.parametrize("protocol", ["tohnichi", "open-protocol"])
def test_ids_never_repeat_and_a_new_run_is_no_gap(protocol):
    ids = []
    for pulls in (2100, 5):
        wrench = SimulatedWrench(protocol)
        with reading_from(wrench, protocol, last_result_id=ids[-1] if ids else None) as (_, inbox):
            for _ in range(pulls):
                wrench.pull(41)
            ids += [inbox.next(Reading).result_id for _ in range(pulls)]
        assert not only(Gap, inbox.seen)
    assert len(set(ids)) == 2105


@pytest.mark.parametrize("protocol", ["tohnichi", "open-protocol"])
def test_a_pull_while_unplugged_is_a_gap(protocol):
    wrench = SimulatedWrench(protocol)
    with reading_from(wrench, protocol) as (_, inbox):
        wrench.pull(41)
        wrench.unplug()
        inbox.expect_link(False)
        wrench.pull(42)
        wrench.plug_in()
        inbox.expect_link(True)
        wrench.pull(43)
        gap = inbox.next(Gap)
        inbox.next(Reading)
    assert gap.first == gap.last
    assert inbox.torques == [41, 43]


def test_the_wrench_takes_its_unit_from_the_target():
    wrench = SimulatedWrench("nortronic")
    with reading_from(wrench, "nortronic") as (link, inbox):
        link.set_target(Target(torque=92.2, low=88, high=96, unit=TorqueUnit.LBF_FT))
        wait_until(lambda: wrench.target)
        wrench.live(50)
        assert inbox.next(Live) == Live(50, TorqueUnit.LBF_FT)


@pytest.mark.parametrize(("protocol", "transport"), [("tohnichi", "tcp"), ("nortronic", "pty")])
def test_auto_follows_the_target_from_one_client_to_the_next(protocol, transport):
    tcp = transport == "tcp" or sys.platform == "win32"
    with Server(protocol, tcp=tcp, auto=True, interval=0.02) as server:
        for target in (TARGET, Target(torque=41, low=39, high=43, unit=TorqueUnit.LBF_FT)):
            with reading_from(server, protocol) as (link, inbox):
                link.set_target(target)
                wait_until(lambda: inbox.torques.count(target.torque) >= 2)  # noqa: B023
            last = only(Reading, inbox.seen)[-1]
            assert (last.unit, last.angle_deg, last.simulated) == (target.unit, 0, True)


def test_what_cannot_be_simulated_is_refused():
    with pytest.raises(LinkError, match="Choose from"):
        SimulatedWrench("manual")
    with pytest.raises(LinkError, match="--auto"):
        Server("line", tcp=True, auto=True)
    with pytest.raises(ValueError, match="cannot carry"):
        SimulatedWrench("open-protocol").pull(14800)
    with pytest.raises(ValueError, match="cannot report"):
        SimulatedWrench().pull(float("nan"))
