"""Lines marked Pro-Test or Mark-10 are from those makers' manuals; the rest are made up."""

import pytest

from support.drivers import TARGET, Bench, only
from torquepass_drivers import LinkState, Noise, Reading, TorqueUnit


def quiet_bench(unit=None):
    bench = Bench("line", unit=unit)
    assert bench.greeting == []
    assert bench.wait(1) == [LinkState(True)]
    return bench


def torques(output):
    return [reading.torque for reading in only(Reading, output)]


@pytest.mark.parametrize(
    ("line", "signed", "unit"),
    [
        (b"368.4 N.m\r", 368.4, "N·m"),  # Pro-Test
        (b"-45.2 N.m\r", -45.2, "N·m"),  # Pro-Test
        (b"1108 lbf.ft\r", 1108, "lbf·ft"),  # Pro-Test
        (b"4.285 Nm\r\n", 4.285, "N·m"),  # Mark-10
        (b"-18.78 lbFin\r\n", -18.78, "lbf·in"),  # Mark-10
        (b"41,5 Nm\n", 41.5, "N·m"),
        (b"0,125 Nm\n", 0.125, "N·m"),
        (b"  +90ft-lbs \n", 90, "lbf·ft"),
        ("12 N·m\n".encode(), 12, "N·m"),
        ("12 N·m\n".encode("latin-1"), 12, "N·m"),
        (b"7.5\n", 7.5, "kgf·m"),
    ],
)
def test_a_line(line, signed, unit):
    [reading] = quiet_bench(TorqueUnit.KGF_M).feed(line)
    assert (reading.torque, reading.clockwise, reading.unit) == (abs(signed), signed > 0, unit)


@pytest.mark.parametrize(
    "line",
    [
        "*10",  # Mark-10: an error
        "1.724 N",  # Mark-10: a force
        *("12 lbF", "50 %", "5 mNm", "5 Nmm", "0.00 Nm", "-0 Nm", "nan Nm", "inf Nm", " Nm"),
        *("1,250 Nm", "-12,500 Nm", "1.250,5 Nm", "1 254 Nm", "1e3 Nm", "4.1.5 Nm", "٤١ Nm"),
        *("41 Nm 42 Nm", "9" * 400 + " Nm"),
    ],
)
def test_noise_between_two_results(line):
    output = quiet_bench(TorqueUnit.NM).feed(f"41 Nm\r\n{line}\r\n41 Nm\r\n".encode())
    assert [type(message) for message in output] == [Reading, Noise, Reading]


def test_a_bare_number_needs_the_given_unit():
    bench = quiet_bench()
    assert not torques(bench.feed(b"41.5\r\n"))
    assert "--wrench-unit" in bench.notice


def test_a_pause_does_not_end_a_line():
    bench = quiet_bench()
    assert torques(bench.feed(b"14") + bench.wait(30) + bench.feed(b"5.0 Nm\r\n")) == [145]


@pytest.mark.parametrize("split", range(1, 9))
def test_a_tail_at_opening_is_noise_however_late_it_ends(split):
    bench, tail = Bench("line"), b"5.0 Nm\r\n"
    output = bench.feed(tail[:split]) + bench.wait(30) + bench.feed(tail[split:], b"41 Nm\r\n")
    assert [noise.raw for noise in only(Noise, output)] == [b"5.0 Nm"]
    assert torques(output) == [41]


def test_the_first_line_after_a_drop_in_mid_line_is_distrusted():
    bench = quiet_bench()
    bench.feed(b"14")
    bench.reconnect()
    bench.reconnect()
    bench.wait(30)
    assert "will not count" in bench.notice
    assert torques(bench.feed(b"5.0 Nm\r\n41 Nm\r\n")) == [41]
    assert bench.notice == ""


def test_the_first_line_after_a_clean_drop_counts():
    bench = quiet_bench()
    bench.feed(b"40 Nm\r")
    bench.reconnect()
    assert torques(bench.wait(1) + bench.feed(b"41 Nm\r")) == [41]


def test_the_end_of_an_overlong_line_is_not_a_line():
    assert torques(quiet_bench().feed(b"1" * 4096 + b"5.0 Nm\r\n41 Nm\r\n")) == [41]


def test_a_streaming_tool_is_never_up():
    bench = Bench("line")
    output = [item for _ in range(40) for item in bench.feed(b"12.0 Nm\r\n") + bench.wait(0.1)]
    assert not only(LinkState, output) + only(Reading, output)
    assert "peaks" in bench.notice


def test_notices_stand_side_by_side():
    bench = quiet_bench()
    bench.aim(TARGET)
    bench.feed(b"41.5\r\n")
    assert "125 N·m by hand" in bench.notice
    bench.aim(None)
    assert "by hand" not in bench.notice
    assert "--wrench-unit" in bench.notice


@pytest.mark.parametrize("pause_s", [0, 2])
@pytest.mark.parametrize(
    "form", [b"%d Nm\r\n\0", b"%d Nm\r\0\0\n", b"%d Nm\0\r", b"\x02%d Nm\r\n\x03", b"%d\r\x11"]
)
def test_padding_between_lines(form, pause_s):
    bench = quiet_bench(TorqueUnit.NM)
    output = [item for n in (61, 62, 63) for item in bench.feed(form % n) + bench.wait(pause_s)]
    assert [reading.torque for reading in output] == [61, 62, 63]


@pytest.mark.parametrize("line", [b"\x0045.0 Nm\r\n", b"14\0\r\n", b"1\x005 Nm\r\n"])
def test_a_nul_that_may_be_a_damaged_digit(line):
    bench = quiet_bench(TorqueUnit.NM)
    assert torques(bench.feed(b"41 Nm\r\n") + bench.wait(1) + bench.feed(line)) == [41]


def test_a_lone_nul_costs_no_line():
    bench = quiet_bench()
    assert torques(bench.feed(b"\0") + bench.wait(1) + bench.feed(b"41 Nm\r\n")) == [41]


def test_the_end_of_a_line_that_was_given_up_is_not_a_line():
    bench = quiet_bench()
    assert only(Noise, bench.feed(b" " * 200 + b"14") + bench.wait(2))
    assert torques(bench.feed(b"5.0 Nm\r\n41 Nm\r\n")) == [41]


def test_bytes_that_wait_for_a_line_end_are_shown():
    bench = quiet_bench()
    bench.feed(b"41.5 Nm")
    bench.wait(1.5)
    assert "'41.5 Nm' with no line end" in bench.notice
    assert torques(bench.feed(b"\r") + bench.wait(0.1)) == [41.5]
    assert bench.notice == ""
