"""The lines are from the NorTronic ASCII manual, or are variations on them."""

import pytest

from support.drivers import TARGET, Bench, only
from torquepass_drivers import LinkState, Live, Noise, Reading, TorqueUnit

START = b"RE:T:UNT0,SNG0,ANG3,TRQ234.5,ADT1,NUM3\r\n"
RESULT = b"RE:F:225.9,C,OK,3,OK,1,NOK\r\n"
SET_TARGET = b"TR:L:UNT0,SNG0,ANG0,TRQ125,ADT0,NUM1\r\n"


def test_a_pull():
    bench = Bench("nortronic", unit=TorqueUnit.LBF_FT)
    assert bench.greeting == [b"RE:2\r\n", LinkState(True)]
    assert bench.feed(b"OK:2\r", START, b"RE:D:218.7,C,2\n", RESULT) == [
        Live(218.7, TorqueUnit.NM),
        Reading(
            torque=225.9, unit=TorqueUnit.NM, raw=RESULT.strip(), angle_deg=3, tool_verdict="OK,OK"
        ),
    ]


def test_two_equal_pulls_both_count():
    first, second = Bench("nortronic").feed(START, RESULT, START, RESULT)
    assert first.result_id is second.result_id is None


def test_anticlockwise_with_a_negative_angle():
    [reading] = Bench("nortronic").feed(START, b"RE:F:20.0,A,NOK,-4,OK,1,OK\r\n")
    assert (reading.torque, reading.clockwise, reading.angle_deg) == (20, False, -4)


def test_unit_codes():
    bench = Bench("nortronic")
    pulls = [START.replace(b"UNT0", b"UNT%d" % code) + RESULT for code in range(12)]
    assert " ".join(reading.unit for reading in bench.feed(*pulls)) == (
        "N·m dN·m cN·m kgf·m kgf·cm gf·m lbf·ft lbf·in lbf·ft lbf·in ozf·in ozf·in"
    )


def test_a_result_without_its_start_needs_the_given_unit():
    assert Bench("nortronic", unit=TorqueUnit.LBF_FT).feed(RESULT)[0].unit == TorqueUnit.LBF_FT
    bench = Bench("nortronic")
    bench.feed(START)
    bench.reconnect()
    assert not only(Reading, bench.feed(RESULT))
    assert "--wrench-unit" in bench.notice


@pytest.mark.parametrize(
    "change", [START.replace(b"UNT0", b"UNT12"), b"RE:T:UN\r\n", b"OK:UNT6,SNG0,TRQ90\r\n"]
)
def test_an_older_unit_does_not_outlive_a_change(change):
    output = Bench("nortronic", unit=TorqueUnit.NM).feed(START, change, RESULT)
    assert not only(Reading, output)
    assert output[-1].raw == RESULT.strip()


@pytest.mark.parametrize(
    "fields",
    [
        "0.0,C,OK,3,OK,1,OK",
        "nan,C,OK,3,OK,1,OK",
        ",C,OK,3,OK,1,OK",
        "225.9,,OK,3,OK,1,OK",
        "225.9,C,OK,,OK,1,OK",
        "225,9,C,OK,3,OK,1,OK",
        "225.9,C,OK,3",
    ],
)
def test_a_damaged_result_is_noise(fields):
    [noise] = Bench("nortronic").feed(START, f"RE:F:{fields}\r\n".encode())
    assert isinstance(noise, Noise)


@pytest.mark.parametrize(
    "echo", [b"OK:" + SET_TARGET, b"OK:UNT0,SNG0.0,ANG0,TRQ125.0,ADT0,NUM1\r\n"]
)
def test_the_echo_is_compared_as_numbers(echo):
    bench = Bench("nortronic")
    assert bench.aim(TARGET) == [SET_TARGET]
    assert bench.feed(b"OK:2\r\n", echo) + bench.wait(10) == []


@pytest.mark.parametrize(
    ("echo", "named"),
    [
        (b"OK:UNT0,SNG0,ANG0,TRQ50,ADT0,NUM1\r\n", "took 50 N·m"),
        (b"OK:UNT6,SNG0,ANG0,TRQ125,ADT0,NUM1\r\n", "took 125 lbf·ft"),
        (b"", "did not confirm"),
    ],
)
def test_a_tool_that_misses_its_target_is_still_read(echo, named):
    bench = Bench("nortronic")
    bench.aim(TARGET)
    bench.feed(echo)
    bench.wait(3)
    assert named in bench.notice
    assert "125 N·m by hand" in bench.notice
    assert only(Reading, bench.feed(START, RESULT))


def test_a_wrench_that_is_switched_on_late_gets_its_target():
    bench = Bench("nortronic")
    bench.aim(TARGET)
    assert only(bytes, bench.wait(6)) == [b"RE:2\r\n"]
    assert only(bytes, bench.feed(b"OK:2\r\n")) == [SET_TARGET]


def test_a_wrench_that_never_answers_is_named():
    bench = Bench("nortronic")
    bench.wait(6)
    assert "does not answer" in bench.notice
    bench.feed(b"OK:2\r\n")
    assert bench.notice == ""
