"""Missed results are asked for with MID 0064, and the live ones never suffer for it."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.drivers import Bench, controller_result, old_result, only, telegram
from torquepass_drivers import Fetched, Gap, LinkError, Noise, Reading, TorqueUnit

GREETING = telegram(2), telegram(5, "0060")
EARLIER, LATER = "2026-03-01:08:00:00", "2026-03-01:09:00:00"
TOP = 2**32 - 1


def linked(*wanted, last=f"44 {LATER}", **options):
    bench = Bench("open-protocol", port="socket://127.0.0.1:4545", last_result_id=last, **options)
    bench.feed(*GREETING)
    bench.codec.fetch_missed(wanted)
    return bench


def asks(output):
    """The id and the revision of each MID 0064."""
    sent = (data for data in only(bytes, output) if data[4:8] == b"0064")
    return [(int(data[20:30]), int(data[8:11])) for data in sent]


def refused(code):
    return telegram(4, f"0064{code:02}")


def answer(bench, *messages):
    return bench.feed(*messages) + bench.wait(0.1)


def idle(bench, seconds):
    """Only keep-alives are answered."""
    output = []
    for _ in range(seconds):
        output += bench.wait(1) + bench.feed(telegram(9999))
    return output


def test_results_are_asked_for_one_at_a_time_and_not_acknowledged():
    bench = linked(42, 43)
    assert bench.wait(1) == [b"003000640030        0000000042\0"]
    message = old_result(42, unit="2", kind="02")
    fetched, ask = answer(bench, message)
    reading = Reading(
        torque=125.5,
        unit=TorqueUnit.LBF_FT,
        raw=message[:-1],
        clockwise=False,
        angle_deg=37,
        result_id="42 2026-03-01:08:15:00",
        tool_serial="A1234567",
        tool_verdict="OK",
        late=True,
    )
    assert (fetched, asks([ask])) == (Fetched(42, reading), [(43, 3)])
    assert answer(bench, message) == []


def test_nothing_is_asked_of_a_tool_unless_the_application_wants_it():
    bench = Bench("open-protocol", port="socket://127.0.0.1:4545", last_result_id=f"41 {EARLIER}")
    assert asks(bench.feed(*GREETING) + idle(bench, 10)) == []


@pytest.mark.parametrize(("revision", "refusals"), [(2, [97]), (1, [97, 97]), (1, [1, 1])])
def test_an_early_revision_waits_for_the_unit_of_a_live_result(revision, refusals):
    bench = linked(42)
    bench.wait(0.1)
    for code in refusals:
        output = answer(bench, refused(code))
    assert asks(output) == [(42, revision)]
    assert answer(bench, old_result(42, revision=revision)) == []
    assert asks(answer(bench, controller_result(45, unit="2", time=LATER))) == [(42, revision)]
    [fetched] = answer(bench, old_result(42, revision=revision))
    got = fetched.reading
    assert (got.torque, got.unit, got.angle_deg) == (125.5, TorqueUnit.LBF_FT, 37)


@pytest.mark.parametrize(
    "reply",
    [refused(15), old_result(42, torque="000000"), old_result(42, time="2026-03-02:08:00:00")],
    ids=["lost", "no pull", "its id was given again"],
)
def test_a_result_that_the_tool_no_longer_has_is_passed_over(reply):
    bench = linked(42, 43)
    bench.wait(0.1)
    output = answer(bench, reply)
    assert (len(output), asks(output)) == (1, [(43, 3)])


def test_a_tool_without_mid_0064_is_asked_once():
    bench = linked(42, 43)
    output = bench.wait(0.1) + answer(bench, refused(99)) + idle(bench, 20)
    output += bench.reconnect() + bench.feed(*GREETING) + idle(bench, 20)
    assert asks(output) == [(42, 3)]
    assert not only(Noise, output)
    assert bench.notice == ""


def test_a_busy_tool_is_asked_again_later():
    bench = linked(42)
    bench.wait(0.1)
    assert asks(answer(bench, refused(59)) + bench.wait(2)) == []
    assert asks(bench.wait(2)) == [(42, 3)]


def test_a_tool_that_ignores_the_request_keeps_its_link():
    assert asks(idle(linked(42, 43), 60)) == [(42, 3), (42, 2), (42, 1)]


def test_a_tool_that_hangs_up_on_the_request_is_soon_left_alone():
    bench, output = linked(42, 43), []
    for _ in range(6):
        output += bench.wait(1) + bench.reconnect() + bench.feed(*GREETING)
    assert asks(output) == [(42, 3), (42, 2), (42, 1)]


def test_a_tool_that_ignores_the_request_for_its_newest_id_is_still_asked_by_id():
    bench = linked()
    output = idle(bench, 20) + bench.reconnect() + bench.feed(*GREETING) + idle(bench, 20)
    bench.codec.fetch_missed([42])
    assert asks(output + bench.wait(1)) == [(0, 3), (42, 3)]


_REPLIES = [
    *GREETING,
    telegram(9999),
    telegram(65, "damaged"),
    telegram(4, "0000"),
    *map(refused, (1, 15, 59, 97, 99)),
    *(old_result(number, revision=revision) for number in (0, 42, 43, 50) for revision in (1, 3)),
    *(controller_result(number, time=LATER) for number in (2, 45, 50)),
]


@given(st.lists(st.sampled_from(_REPLIES) | st.sampled_from([0.1, 3.5, None]), max_size=40))
def test_whatever_the_tool_does_only_a_wanted_result_is_fetched_and_only_once(steps):
    bench, output = linked(42, 43), []
    for step in steps:
        try:
            if step is None:
                raise LinkError
            output += answer(bench, step) if isinstance(step, bytes) else bench.wait(step)
        except LinkError:
            output += bench.reconnect() + bench.feed(*GREETING)
    assert sorted(one.number for one in only(Fetched, output)) in ([], [42], [43], [42, 43])
    assert all(reading.raw[4:8] == b"0061" for reading in only(Reading, output))


def test_a_dead_link_is_found_in_mid_fetch_and_the_fetch_goes_on():
    bench = linked(*range(1, 44))
    bench.wait(0.1)
    answer(bench, old_result(1))
    with pytest.raises(LinkError):
        bench.wait(16)
    bench.reconnect()
    assert asks(answer(bench, *GREETING)) == [(2, 3)]


def test_live_results_pass_a_fetch_and_are_not_fetched_too():
    bench = linked(41, 42, 43)
    bench.wait(0.1)
    output = answer(bench, controller_result(45, time=LATER), controller_result(41))
    output += answer(bench, controller_result(42), old_result(41))
    assert [reading.late for reading in only(Reading, output)] == [False, True, True]
    assert (only(Fetched, output), asks(output)) == ([], [(43, 3)])


@pytest.mark.parametrize(
    ("last", "newest", "gaps"),
    [
        (41, 41, []),
        (41, 42, [Gap(42, 42)]),
        (41, 44, [Gap(42, 44)]),
        (41, 3, [Gap(1, 3)]),
        (TOP - 1, 1, [Gap(TOP, TOP), Gap(1, 1)]),
    ],
)
def test_a_gap_is_found_with_no_further_pull(last, newest, gaps):
    bench = linked(last=f"{last} {EARLIER}")
    assert asks(bench.wait(4)) == [(0, 3)]
    assert only(Gap, bench.feed(old_result(newest)) + idle(bench, 20)) == gaps
    assert not only(Gap, bench.feed(controller_result(newest + 1, time=LATER)))


def test_the_newest_result_is_not_missed_if_it_is_on_its_way():
    bench = linked(last=f"41 {EARLIER}")
    bench.wait(4)
    [reading] = answer(bench, old_result(42)) + bench.feed(controller_result(42)) + bench.wait(2)
    assert not reading.late


def test_the_newest_result_is_late_once_it_was_given_up():
    bench = linked(last=f"41 {EARLIER}")
    output = bench.wait(4) + bench.feed(old_result(42)) + bench.wait(2)
    [reading] = bench.feed(controller_result(42))
    assert (only(Gap, output), reading.late) == ([Gap(42, 42)], True)


@pytest.mark.parametrize(
    ("last", "number", "gaps"),
    [
        (TOP, 1, []),
        (TOP - 1, 2, [Gap(TOP, TOP), Gap(1, 1)]),
        (900, 3, [Gap(1, 2)]),
        (900, 700, []),
    ],
)
def test_ids_that_wrap_or_start_over_while_the_link_is_down(last, number, gaps):
    bench = linked(last=f"{last} {EARLIER}")
    assert only(Gap, bench.feed(controller_result(number, time=LATER))) == gaps
    for gap in gaps:
        bench.codec.fetch_missed([gap.first])
        bench.wait(0.1)
        assert [one.number for one in bench.feed(old_result(gap.first))] == [gap.first]
