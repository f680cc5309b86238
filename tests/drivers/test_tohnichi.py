"""Results and commands are from the CEM3-G-BTA manual, section 7.3, or are variations on them.
The replies are those that other people's drivers expect."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.drivers import TARGET, Bench, only, tohnichi_result
from torquepass_drivers import Gap, Noise, Reading, Target, TorqueUnit

LONG = b"RE,001,+100.0,nm,+090,deg,OO,123456A,16/12/31,12:59:59"
SHORT = b"RE,999,100.0,16/12/31,12:59:59"
OK = b"RE003,OK\r\n"


def commands(target, bench=None):
    bench = bench or Bench("tohnichi")
    return only(bytes, bench.aim(target) + bench.wait(1))


def test_long_form():
    assert Bench("tohnichi", unit=TorqueUnit.LBF_FT).feed(LONG + b"\r\n") == [
        Reading(
            torque=100.0,
            unit=TorqueUnit.NM,
            raw=LONG,
            angle_deg=90,
            result_id="123456A 001 16/12/31 12:59:59",
            tool_serial="123456A",
            tool_verdict="OO",
        )
    ]


def test_short_form_takes_the_given_unit():
    assert Bench("tohnichi", unit=TorqueUnit.KGF_M).feed(SHORT + b"\r\n") == [
        Reading(torque=100.0, unit=TorqueUnit.KGF_M, raw=SHORT, result_id="999 16/12/31 12:59:59")
    ]


def test_short_form_is_never_given_a_unit_by_guess():
    bench = Bench("tohnichi")
    output = bench.feed(LONG + b"\r\n", SHORT + b"\r\n")
    assert len(only(Reading, output)) == 1
    assert [noise.raw for noise in only(Noise, output)] == [SHORT]
    assert "--wrench-unit" in bench.notice
    bench.feed(LONG + b"\r\n")
    assert bench.notice == ""


def test_padding_and_signs():
    [reading] = Bench("tohnichi").feed(
        b"RE,  7,- 41.5,nm  ,-  4,deg,DN,   A12 ,16/12/31,12:59:59\r\n"
    )
    assert (reading.torque, reading.clockwise, reading.angle_deg) == (41.5, False, -4)
    assert reading.tool_serial == "A12"


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        *((b"+100.0", bad) for bad in (b"+000.0", b"nan", b"inf", b"1e2", b"1_0", b"41,5")),
        *((field, b"") for field in LONG.split(b",")),
        (b"nm", b"N"),
        (b"nm", b"%"),
        (b"+090", b"nan"),
        (b"12:59:59", b"12:5"),
        (b"RE,001,+10", b""),
    ],
)
def test_a_damaged_result_is_noise(good, bad):
    line = LONG.replace(good, bad)
    [noise] = Bench("tohnichi", unit=TorqueUnit.NM).feed(line + b"\r\n")
    assert isinstance(noise, Noise)
    assert noise.raw == line


@pytest.mark.parametrize("junk", [b"\xff\x00", b"RE,001,+14", b"HELLO\r\n"])
def test_junk_does_not_cost_the_next_result(junk):
    noise, reading = Bench("tohnichi").feed(junk + LONG + b"\r\n")
    assert (noise.raw, reading.raw) == (junk.strip(), LONG)


def test_halves_from_two_connections_are_not_joined():
    bench = Bench("tohnichi")
    output = bench.feed(LONG[:10]) + bench.reconnect() + bench.feed(LONG[10:] + b"\r\n")
    assert [noise.raw for noise in only(Noise, output)] == [LONG[:10], LONG[10:]]
    assert not only(Reading, output)


@pytest.mark.parametrize(
    ("results", "gaps"),
    [
        ([(41, 1), (44, 2)], [Gap(42, 43)]),
        ([(41, 1), (42, 2), (41, 1), (43, 3)], []),
        ([(999, 1), (1, 2)], []),
        ([(999, 1), (0, 2), (1, 3)], []),
        ([(998, 1), (2, 2)], [Gap(999, 999), Gap(1, 1)]),
        ([(999, 1), (1, 2), (999, 1), (2, 3)], []),
        ([(700, 1), (1, 2), (3, 3)], [Gap(2, 2)]),
    ],
    ids=["skip", "copy", "wrap", "wrap to 0", "skip over wrap", "copy over wrap", "cleared"],
)
def test_gaps(results, gaps):
    lines = [tohnichi_result(counter, time=f"12:00:{second:02}") for counter, second in results]
    output = Bench("tohnichi").feed(*lines)
    assert only(Gap, output) == gaps
    assert len(only(Reading, output)) == len(results)


@pytest.mark.parametrize(("tool", "gaps"), [("123456A", [Gap(42, 43)]), ("OTHER", [])])
def test_gap_across_a_restart_needs_the_same_wrench(tool, gaps):
    bench = Bench("tohnichi", last_result_id=f"{tool} 041 16/12/31 12:00:00")
    assert only(Gap, bench.feed(tohnichi_result(44))) == gaps


@pytest.mark.parametrize(
    ("torque", "low", "high", "unit", "expected"),
    [
        (125, 118.75, 131.25, TorqueUnit.NM, b"AT008,06 AT037,131.2,125.0"),
        (62.5, 50, 74.99, TorqueUnit.LBF_FT, b"AT008,09 AT037,074.9,062.5"),
        (1.4, 1.33, 1.47, TorqueUnit.KGF_M, b"AT008,03 AT037,01.47,01.40"),
        (125, 112.5, 125, TorqueUnit.NM, b"AT008,06 AT037,125.0,124.9"),
        (10.06, 10.02, 10.14, TorqueUnit.NM, b"AT008,06 AT037,10.14,10.06"),
        (1200, 1140, 1260.9, TorqueUnit.LBF_IN, b"AT008,08 AT037,1260.,1200."),
    ],
)
def test_unit_then_limits(torque, low, high, unit, expected):
    target = Target(torque=torque, low=low, high=high, unit=unit)
    assert commands(target) == [command + b"\r\n" for command in expected.split()]


@settings(derandomize=True, deadline=None, database=None)
@given(st.floats(0.5, 9000))
def test_limits_stay_inside_the_window(torque):
    target = Target(torque=torque, low=torque * 0.95, high=torque * 1.05, unit=TorqueUnit.NM)
    _, upper, lower = commands(target)[1].strip().split(b",")
    assert len(upper) == len(lower) == 5
    assert target.low <= float(lower) < float(upper) <= target.high + 1e-9
    assert float(lower) == pytest.approx(torque, rel=0.01)


def test_limits_follow_the_wrenchs_own_decimal_point():
    bench = Bench("tohnichi")
    bench.feed(tohnichi_result(torque="+20.00"))
    target = Target(torque=41, low=38.95, high=43.05, unit=TorqueUnit.NM)
    assert commands(target, bench)[1] == b"AT037,43.05,41.00\r\n"


def test_commands_are_over_200_ms_apart_even_across_targets():
    bench, times = Bench("tohnichi"), []
    for step in range(12):
        if step < 3:
            bench.aim(TARGET)
        times += [bench.now for _ in only(bytes, bench.wait(0.1))]
    assert len(times) == 3
    assert min(times[1] - times[0], times[2] - times[1]) > 0.21


def test_a_confirmed_target_is_silent():
    bench = Bench("tohnichi")
    commands(TARGET, bench)
    assert bench.feed(OK, OK) + bench.wait(5) == []


def test_an_ignored_target_is_set_by_hand_until_the_wrench_answers():
    bench = Bench("tohnichi")
    bench.aim(TARGET)
    bench.wait(3)
    assert "125 N·m by hand" in bench.notice
    bench.feed(OK, OK)
    assert bench.notice == ""


@pytest.mark.parametrize("refusal", [b"RE004,ERROR\r\n", b"E10\r\n"])
def test_no_limits_follow_a_refused_unit(refusal):
    bench = Bench("tohnichi")
    output = bench.aim(TARGET) + bench.wait(0.1) + bench.feed(refusal) + bench.wait(3)
    assert only(bytes, output) == [b"AT008,06\r\n"]
    assert "refused" in bench.notice
    bench.aim(None)
    assert bench.notice == ""


@pytest.mark.parametrize(("torque", "unit"), [(14800, TorqueUnit.NM), (100, TorqueUnit.OZF_IN)])
def test_a_target_that_the_commands_cannot_carry(torque, unit):
    bench = Bench("tohnichi")
    assert commands(Target(torque=torque, low=torque, high=torque, unit=unit), bench) == []
    assert f"{torque} {unit} by hand" in bench.notice


@pytest.mark.parametrize("reply", [OK, b"RE004,ERROR\r\n", b"E10\r\n", b""])
def test_the_trigger_is_sent_last_and_the_wrench_need_not_take_it(reply):
    bench = Bench("tohnichi")
    target = Target(torque=56.25, low=50, high=75, unit=TorqueUnit.NM, trigger=15.62)
    assert commands(target, bench)[1:] == [b"AT037,075.0,056.3\r\n", b"AT045,015.7\r\n"]
    assert bench.feed(OK, OK, reply) + bench.wait(5) == []
