"""Whether every credit was earned, and every screw was left right."""

import pytest
from msgspec.structs import replace

from support.findings import codes, forged, last_seq, notes, told
from support.jobs import WRENCH, Play
from support.plans import RECHECK, REMOVAL, RING, SET_SCREWS, TWO_RINGS, full, group, plan_of
from support.results import corrupt_transducer
from torquepass.machine.answers import Back
from torquepass.machine.events import LinkChanged, NoiseHeard
from torquepass.text import wire_text

FIRST_HALF = 4
"""The first pull's event in a careful job on `RING`."""


def torque(torque_nm):
    return dict.fromkeys(("torque_nm", "wrench_nm", "value"), torque_nm)


@pytest.fixture(scope="module")
def done():
    return Play(RING).until()


@pytest.mark.parametrize(
    ("pull", "expected"),
    [
        (torque(40), []),
        (torque(60), []),
        (torque(39.9), ["bad_credit"]),
        (torque(60.1), ["bad_credit", "over_torque"]),
        ({"clockwise": False}, ["bad_credit"]),
        ({"tool_fault": "socket slipped"}, ["bad_credit"]),
        ({"torque_nm": 50.1}, ["altered"]),
        ({"unit": "lbf·ft"}, ["altered"]),
        ({"unit": "furlong"}, ["altered"]),
        ({"pressure_bar": 100}, ["altered"]),
    ],
)
def test_no_stored_verdict_is_taken_on_trust(done, pull, expected):
    assert codes(forged(done, FIRST_HALF, pull)) == expected


def test_a_reading_must_name_the_screw_that_was_asked_for(done):
    assert codes(forged(done, FIRST_HALF, screw=2)) == ["altered"]


def test_an_extension_multiplies_the_torque():
    play = Play(RING, wrench=replace(WRENCH, factor=2)).until("tighten")
    play.pull(50, 30)
    assert codes(play) == []
    assert codes(forged(play, FIRST_HALF, {"value": 50})) == ["altered"]


@pytest.mark.parametrize(("bar", "expected"), [(100, []), (101, ["altered"]), (900, ["altered"])])
def test_a_pressure_must_fit_the_chart(bar, expected):
    play = Play(RING, wrench=replace(WRENCH, chart=((20, 10), (400, 200)))).until("tighten")
    play.pull(50, source="confirmed", pressure_bar=bar)
    play.pull(50, source="confirmed")
    assert codes(play) == expected
    assert "read from the wrench's chart" in told(play, "typed")[1]


def test_one_result_cannot_credit_two_screws():
    play = Play(RING).until("tighten")
    for torque_nm in (50, 51, 50):
        play.pull(torque_nm, 30, result_id="7")
    assert told(play, "bad_credit")[0] == last_seq(play)


def test_a_rejection_is_read_from_the_bytes_that_release_1_0_stored():
    wrench = replace(WRENCH, protocol="open-protocol")
    play = Play(RING, wrench=wrench, rules=1).until()
    raw = wire_text(corrupt_transducer().rstrip(b"\0"))
    assert codes(forged(play, FIRST_HALF, {"raw": raw, "tool_verdict": "NOK"})) == ["bad_credit"]


def test_a_screw_is_not_loosened_clockwise():
    play = Play(REMOVAL).until("loosen")
    play.pull(80, 30, clockwise=False)
    assert codes(play.until()) == notes(play) == []
    assert codes(forged(play, 4, {"clockwise": True})) == ["bad_credit"]


@pytest.mark.parametrize(
    ("torque_nm", "doubt"), [(89.9, True), (90, False), (110, False), (110.1, True)]
)
def test_a_screw_is_left_within_a_tenth_of_its_torque(torque_nm, doubt):
    play = Play(plan_of(replace(full(), min_nm=80, max_nm=119)))
    play.pull(torque_nm, 30)
    assert codes(play.until()) == (["off_target"] if doubt else [])


def test_the_screw_that_is_furthest_off_is_named():
    play = Play(plan_of(replace(full(), min_nm=80, max_nm=119)))
    for torque_nm in (88, 82, 112, 100):
        play.pull(torque_nm, 30)
    seq, text = told(play, "off_target")
    assert (seq, text[:16]) == (4, "Screw 3 (step 1)")
    assert text.endswith("82 % of M_A. The same is true of 2 more.")


def test_a_group_with_no_known_torque_is_not_compared():
    assert codes(Play(replace(SET_SCREWS, screws=(group("ring", None),))).until()) == []


@pytest.mark.parametrize(
    ("pull", "words"),
    [
        ({"angle_deg": 3}, "turned 3°"),
        ({"angle_deg": 2.9}, None),
        ({"angle_deg": -1}, "was loosened"),
    ],
)
def test_a_turn_in_the_last_lap_is_a_fault_though_the_machine_ignored_it(pull, words):
    play = Play(RING).until("check", screw=3)
    assert play.pull(100, **pull, repeat=True) == "duplicate"
    assert codes(play.until())[:1] == (["still_turning"] if words else [])
    assert not words or f"Screw 3 (step 4) {words}" in told(play, "still_turning")[1]


def wide_check(*angles_deg):
    play = Play(replace(RING, tolerances=replace(RING.tolerances, turn_deg=30))).until("check")
    for torque_nm, angle_deg in angles_deg:
        play.pull(torque_nm, angle_deg)
    return play


@pytest.mark.parametrize(
    ("strokes", "words"),
    [
        ([(100, 9.9)], None),
        (
            [(100, 10)],
            "Screw 1 (step 4) turned 10° in the last check lap, and no further lap followed.",
        ),
        ([(80, 6), (100, 6)], "turned 12°"),
        ([(100, 6), (100, 6)], None),
        (
            [(100, 11), (100, 14)],
            "Screw 3 (step 4) turned 14° in the last check lap, and no further lap followed. "
            "The same is true of 1 more.",
        ),
    ],
)
def test_no_setting_lets_a_screw_turn_ten_degrees_in_the_last_lap(strokes, words):
    play = wide_check(*strokes).until()
    own = play.state.plan.tolerances
    assert codes(play, tolerances=own) == (["loose_check"] if words else [])
    assert not words or words in told(play, "loose_check")[1]


def test_a_turn_is_counted_afresh_after_back():
    play = wide_check((100, 6))
    play.answer(Back())
    play.pull(100, 6)
    assert "loose_check" not in codes(play.until())


def test_trouble_before_or_after_the_last_lap_is_no_doubt():
    noise = NoiseHeard(raw="?", reason="garbled")
    play = Play(RING, rules=1).until("check", screw=4)
    play.add(noise)
    play.pull(100, 5)
    play.until("confirm").add(noise)
    play.answer(Back())
    assert codes(play.until()) == []


@pytest.mark.parametrize("screw", [1, 4])
def test_trouble_anywhere_in_the_last_lap_is_a_doubt(screw):
    play = Play(RING, rules=1).until("check", screw=screw)
    play.add(NoiseHeard(raw="?", reason="garbled"))
    seq = last_seq(play)
    assert told(play.until(), "loose_check")[0] == seq


def turns(target_nm, kind, *angles_deg):
    play = Play(RING).until(kind, target_nm=target_nm)
    for angle_deg in angles_deg:
        play.pull(angle_deg=angle_deg)
    return play


@pytest.mark.parametrize(
    ("target_nm", "kind", "usual_deg", "most_deg"),
    [
        (50, "tighten", 40, 580),
        (50, "tighten", 200, 1000),
        (100, "tighten", 40, 220),
        (100, "tighten", 100, 300),
        (100, "check", 0, 90),
        (100, "check", 50, 150),
    ],
)
def test_how_far_a_screw_may_turn_beyond_the_others(target_nm, kind, usual_deg, most_deg):
    others = [usual_deg] * 3
    assert codes(turns(target_nm, kind, most_deg, *others)) == []
    assert codes(turns(target_nm, kind, most_deg + 0.1, *others)) == ["far_turn"]


def test_pulls_with_no_angle_are_no_measure_for_one_that_has():
    assert codes(turns(100, "tighten", 300, None, None, None)) == []


def test_screws_that_were_pulled_with_the_cable_out_are_no_measure_for_the_others():
    play = turns(100, "tighten", 250, 240)
    for _ in range(2):
        play.add(LinkChanged(up=False, detail=""))
        play.pull(angle_deg=3)
    assert codes(play) == []


def test_a_screw_alone_has_no_neighbours_to_compare_with():
    assert codes(turns(50, "tighten", 5000)) == []


def test_quarter_turns_add_up_but_check_laps_do_not():
    play = Play(RING).until("tighten", target_nm=100)
    for _ in range(3):
        play.until("tighten", screw=1).pull(80, 90)
    assert "turned 310°" in told(play.until(), "far_turn")[1]
    assert codes(turns(100, "check", *[60, 0, 0, 0] * 2).until()) == []


def test_a_pass_that_is_done_again_counts_from_its_own_start():
    play = turns(100, "tighten", 200)
    play.answer(Back())
    play.pull(100, 200)
    assert codes(play.until()) == []


@pytest.mark.parametrize(("angle_deg", "far"), [(940, False), (940.1, True)])
def test_a_screw_that_was_backed_off_has_two_more_turns(angle_deg, far):
    play = Play(RING).until("tighten", target_nm=100)
    play.pull(50, 300, clockwise=False)
    play.pull(100, angle_deg)
    assert ("far_turn" in codes(play.until())) is far


def test_the_first_pass_of_a_second_group_is_a_first_pass():
    play = Play(TWO_RINGS).until("tighten", step=5)
    play.pull(50, 500)
    assert codes(play.until()) == []


def test_a_recheck_says_which_screws_moved():
    play = Play(RECHECK).until("check")
    for angle_deg in (2, 0, 3, 20, 1):
        play.pull(100, angle_deg)
    assert told(play.until(), "moved") == (
        4,
        "Moved: screw 1 by 3°, screw 2 by 3°, screw 4 by 20°.",
    )
    assert (codes(play), notes(Play(RECHECK).until())) == ([], [])


@pytest.mark.parametrize(
    ("burst", "back", "expected"), [(2, False, []), (3, False, ["too_quick"]), (3, True, [])]
)
def test_the_first_of_a_burst_may_be_from_the_tools_memory(burst, back, expected):
    play = Play(RING).until("tighten")
    play.pull(50, 30)
    for _ in range(burst):
        play.pull(50, 30, gap_s=0.01)
    if back:
        play.answer(Back())
    assert codes(play) == expected


@pytest.mark.parametrize(
    ("later", "fields", "rules", "doubt"),
    [
        ("00.999", {}, 1, True),
        ("00.000", {}, 1, True),
        ("01.000", {}, 1, False),
        ("00.500", {"angle_deg": 30}, 1, False),
        ("00.500", {"source": "typed"}, 1, False),
        ("00.500", {}, 2, False),
        ("no time", {}, 1, True),
    ],
)
def test_a_stream_that_release_1_0_credited_is_a_doubt(later, fields, rules, doubt):
    play = Play(RING, rules=rules, time="2026-03-01T08:00:00.000Z").until("tighten")
    play.pull(50, **fields)
    play.time = f"2026-03-01T08:00:{later}Z"
    play.pull(50, **fields)
    assert codes(play) == (["too_quick"] if doubt else [])
    if doubt:
        assert told(play, "too_quick")[0] == 5
        assert told(play, "too_quick")[1].endswith("of one pull.")
