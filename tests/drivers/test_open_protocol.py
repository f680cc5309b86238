"""Messages are built from the tables in the Open Protocol specification R2.8."""

import pytest

from support.drivers import Bench, controller_result, only, telegram
from torquepass_drivers import Gap, LinkError, LinkState, Noise, Reading, TorqueUnit

URL = "socket://127.0.0.1:4545"
STARTED, SUBSCRIBED = telegram(2, "010001020103" + " " * 25), telegram(5, "0060")


def subscribed(**options):
    bench = Bench("open-protocol", port=URL, **options)
    assert bench.feed(STARTED, SUBSCRIBED)[-1] == LinkState(True)
    return bench


def sent(output):
    """The MID and revision of each message to the controller."""
    return [f"{data[4:8].decode()}/{int(data[8:11])}" for data in only(bytes, output)]


def test_framing_follows_the_port():
    start = b"002000010010        \0"
    assert Bench("open-protocol", port=URL).greeting == [start]
    assert Bench("open-protocol").greeting == [b"\x07\x09\x07\x09\x02" + start + b"\x03"]


def test_serial_framing_is_neither_noise_nor_a_stalled_message():
    bench = Bench("open-protocol")
    framed = [b"\x02" + message + b"\x03" for message in (STARTED, SUBSCRIBED, controller_result())]
    output = bench.feed(*framed) + bench.wait(5) + bench.reconnect()
    assert len(only(Reading, output)) == 1
    assert not only(Noise, output)


def test_a_result_is_acknowledged_only_on_request():
    bench, message = subscribed(unit=TorqueUnit.KGF_M), controller_result(unit="2")
    [reading] = bench.feed(message)
    assert reading == Reading(
        torque=125.5,
        unit=TorqueUnit.LBF_FT,
        raw=message[:-1],
        angle_deg=37,
        result_id="41 2026-03-01:08:15:00",
        tool_serial="A1234567",
        tool_verdict="OK",
    )
    assert sent(bench.codec.acknowledge(reading, bench.now)) == ["0062/1"]


@pytest.mark.parametrize("revision", [1, 2])
def test_early_revisions_say_which_unit_they_assume(revision):
    told, untold = subscribed(unit=TorqueUnit.LBF_FT), subscribed()
    [reading] = told.feed(controller_result(revision=revision))
    assert (reading.torque, reading.unit, reading.angle_deg) == (125.5, TorqueUnit.LBF_FT, 37)
    assert reading.result_id == "41 2026-03-01:08:15:00"
    assert untold.feed(controller_result(revision=revision))[-1].unit == TorqueUnit.NM
    assert "--wrench-unit" in untold.notice


@pytest.mark.parametrize("spelling", [b"   ", b"000"])
def test_other_spellings_of_revision_1(spelling):
    message = controller_result(revision=1)
    assert only(Reading, subscribed().feed(message[:8] + spelling + message[11:]))


def test_loosening_and_a_negative_angle():
    [reading] = subscribed().feed(controller_result(kind="02", angle="-0012"))
    assert (reading.clockwise, reading.angle_deg) == (False, -12)


@pytest.mark.parametrize(
    "fault",
    [
        *({"torque": text} for text in ("000000", "      ", "   nan", "125.50")),
        *({"kind": f"0{kind}"} for kind in (3, 4, 5, 6, 8)),
        {"unit": "7"},
        {"angle": "0x037"},
        {"at": {121: "7"}},
    ],
    ids=str,
)
def test_a_result_that_is_no_pull_is_acknowledged_and_leaves_no_gap(fault):
    output = subscribed().feed(
        controller_result(41), controller_result(42, **fault), controller_result(43)
    )
    assert [type(item) for item in output] == [Reading, Noise, bytes, Reading]
    assert sent(output) == ["0062/1"]


def test_revisions_fall_back():
    bench, unsupported = Bench("open-protocol", port=URL), telegram(4, "006097")
    output = bench.feed(STARTED, unsupported, unsupported)
    assert sent(output) == ["0060/3", "0060/2", "0060/1"]
    assert not only(LinkState, output)
    assert bench.feed(SUBSCRIBED) == [LinkState(True)]


def test_a_session_that_still_stands_is_taken_over():
    bench = Bench("open-protocol", port=URL)
    assert sent(bench.feed(telegram(4, "000196"))) == ["0060/3"]
    assert bench.feed(telegram(4, "006009")) == [LinkState(True)]


def test_a_result_that_overtakes_the_handshake_does_not_end_it():
    bench = Bench("open-protocol", port=URL)
    assert [type(item) for item in bench.feed(controller_result())] == [LinkState, Reading]
    assert sent(bench.feed(STARTED, telegram(4, "006097"))) == ["0060/3", "0060/2"]


def test_a_controller_without_results_says_so():
    bench = Bench("open-protocol", port=URL)
    output = bench.feed(STARTED, telegram(4, "006099")) + bench.wait(5)
    assert "MID 0061" in bench.notice
    assert LinkState(True) not in output


def test_three_resends_and_then_a_reconnection():
    bench = Bench("open-protocol", port=URL)
    assert sent(bench.wait(11)) == ["0001/1"] * 3
    assert "does not answer" in bench.notice
    with pytest.raises(LinkError):
        bench.wait(3)


def test_keep_alives_hold_the_link_while_they_are_answered():
    bench = subscribed()
    for _ in range(4):
        assert sent(bench.wait(7.2)) == ["9999/1"]
        assert bench.feed(telegram(9999)) == []
    with pytest.raises(LinkError):
        bench.wait(20)


def test_a_refused_keep_alive_means_that_the_controller_restarted():
    bench = subscribed()
    bench.wait(7.2)
    with pytest.raises(LinkError):
        bench.feed(telegram(4, "999999"))


def test_a_keep_alive_waits_for_a_result_that_is_arriving():
    bench, message = subscribed(), controller_result()
    assert bench.wait(6.8) + bench.feed(message[:100]) + bench.wait(1) == []
    [reading] = bench.feed(message[100:])
    assert sent([*bench.codec.acknowledge(reading, bench.now), *bench.wait(1)]) == ["0062/1"]


@pytest.mark.parametrize(
    "between",
    [
        telegram(71, "E404"),
        b"0999" + telegram(61)[4:],
        controller_result()[:100],
        b"\xff" * 9 + b"\0",
    ],
    ids=["unknown", "length too long", "cut short", "junk"],
)
def test_noise_between_two_results(between):
    output = subscribed().feed(controller_result(41) + between + controller_result(42))
    assert [type(item) for item in output] == [Reading, Noise, Reading]


def test_a_message_that_never_ends_times_out():
    bench, head = subscribed(), controller_result()[:100]
    assert [noise.raw for noise in bench.feed(head) + bench.wait(4)] == [head]
    assert [type(item) for item in bench.feed(controller_result())] == [Reading]


def test_a_gap_across_a_reconnection_is_shown_once():
    bench = subscribed()
    bench.feed(controller_result(41))
    bench.reconnect()
    output = bench.feed(STARTED, SUBSCRIBED, *map(controller_result, (44, 44, 41, 45)))
    assert only(Gap, output) == [Gap(42, 43)]
    assert len(only(Reading, output)) == 4


@pytest.mark.parametrize(
    ("last", "gaps"),
    [("41 2026-03-01:08:00:00", [Gap(42, 43)]), ("123456A 041 16/12/31 12:59:59", [])],
)
def test_a_gap_across_a_restart(last, gaps):
    assert only(Gap, subscribed(last_result_id=last).feed(controller_result(44))) == gaps


@pytest.mark.parametrize("revision", [3, 4, 5, 6, 7, 998])
def test_higher_revisions(revision):
    [reading] = subscribed().feed(controller_result(revision=revision, unit="2"))
    assert (reading.torque, reading.unit, reading.angle_deg) == (125.5, TorqueUnit.LBF_FT, 37)


def test_the_light_revision():
    time = "2026-03-01:08:15:00"
    body = f"{'':25}01002000600012111012550{37:05}{time}{time}{41:010}"
    [reading] = subscribed(unit=TorqueUnit.NM).feed(telegram(61, body, "999"))
    assert (reading.torque, reading.angle_deg, reading.result_id) == (125.5, 37, f"41 {time}")


def test_a_revision_from_a_later_release_counts_only_if_nothing_has_moved():
    numbers = {182: "24", 190: "25", 211: "28", 302: "41", 413: "48", 416: "49", 515: "55"}
    assert only(Reading, subscribed().feed(controller_result(revision=9, at=numbers)))
    assert not only(Reading, subscribed().feed(controller_result(revision=9)))


def test_the_second_error_field_is_read():
    message = controller_result(revision=6, at={121: "0", 148: "0" * 10, 517: f"{1 << 5:010}"})
    assert subscribed().feed(message)[0].tool_fault == "reaction bar failed"


@pytest.mark.parametrize(
    ("at", "width"),
    [(98, 2), (121, 1), (148, 10), (213, 5), (304, 10), (346, 19), (415, 1), (418, 2)],
)
def test_a_blank_field_does_not_cost_the_result(at, width):
    bench, blank = subscribed(), {148: "0" * 10, at: " " * width}
    first, other = (controller_result(n, torque=f"0125{n}", at=blank) for n in (41, 42))
    readings = only(Reading, bench.feed(first, first, other))
    assert [(r.torque, r.unit, r.clockwise, r.late, r.tool_fault) for r in readings] == [
        (torque, TorqueUnit.NM, True, False, None) for torque in (125.41, 125.41, 125.42)
    ]
    assert readings[0].angle_deg == (None if at == 213 else 37)
    assert readings[0].result_id == readings[1].result_id != readings[2].result_id
    assert ("--wrench-unit" in bench.notice) is (at == 415)


@pytest.mark.parametrize("revision", [2, 3])
@pytest.mark.parametrize("strategy", ["01", "07", "08", "10", "12", "24", "25", "99"])
def test_a_reverse_strategy_is_anticlockwise(revision, strategy):
    reading = subscribed().feed(controller_result(revision=revision, at={98: strategy}))[-1]
    assert reading.clockwise is (strategy not in {"07", "08", "12", "25"})


def lateness(bench, *results):
    """Each result is a number and an hour."""
    output = bench.feed(
        *(controller_result(n, time=f"2026-03-01:{h:02}:00:00") for n, h in results)
    )
    return [reading.late for reading in only(Reading, output)], only(Gap, output)


@pytest.mark.parametrize(
    ("results", "late", "gaps"),
    [
        ([(41, 8), (1, 2), (2, 3), (3, 3)], [0, 1, 0, 0], []),
        ([(41, 8), (1, 2), (1, 2), (4, 3)], [0, 1, 1, 0], [Gap(2, 3)]),
        ([(1, 8), (2, 9), (1, 2), (2, 3), (3, 4)], [0, 0, 1, 0, 0], []),
        ([(41, 8), (1, 9), (2, 9)], [0, 0, 0], []),
        ([(41, 5), (44, 8), (42, 6), (43, 7), (45, 9)], [0, 0, 1, 1, 0], [Gap(42, 43)]),
        ([(41, 5), (43, 8), (7, 1), (42, 6), (44, 9)], [0, 0, 1, 1, 0], [Gap(42, 42)]),
    ],
    ids=["restart", "copy", "same ids", "later clock", "missed ones", "one old, one missed"],
)
def test_ids_that_start_over(results, late, gaps):
    assert lateness(subscribed(), *results) == (late, gaps)


def test_ids_that_started_over_before_a_resume():
    bench = subscribed(last_result_id="41 2026-03-01:08:00:00")
    assert lateness(bench, (1, 2), (2, 3), (3, 4)) == ([True, False, False], [])


def test_a_first_result_that_is_older_than_the_jobs_last_was_kept_by_the_tool():
    bench = subscribed(last_result_id="41 2026-03-01:08:00:00")
    assert lateness(bench, (42, 2), (43, 3)) == ([True, False], [])


@pytest.mark.parametrize(
    "padded", ["C0761275\1\1\1\1\1\1", "\1\1\1\1\1\1C0761275", " \1C0761275\t\x7f  "]
)
def test_a_serial_number_is_kept_whatever_pads_it(padded):
    [reading] = subscribed().feed(controller_result(at={330: padded}))
    assert reading.tool_serial == "C0761275"


@pytest.mark.parametrize("field", ["\1" * 14, "C076\0011275     "])
def test_padding_alone_or_a_damaged_number_is_no_serial_number(field):
    [reading] = subscribed().feed(controller_result(at={330: field}))
    assert (reading.torque, reading.tool_serial) == (125.5, None)


def test_leaving_stops_the_session():
    assert sent(subscribed().codec.leaving(0)) == ["0003/1"]
