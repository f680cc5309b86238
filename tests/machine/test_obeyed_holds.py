"""Holds that end by themselves, when a pull shows that their advice was followed."""

import pytest

from support.jobs import Play
from support.laps import at, last_event
from support.plans import RING
from torquepass.machine.answers import No, Replace, Value, Yes


def too_tight(torque_nm=110, **started):
    play = Play(RING, **started).until("tighten", step=2)
    play.pull(torque_nm, 40)
    return play


def rehit():
    play = Play(RING).until("tighten", step=2)
    assert play.pull(100, 0) == "rehit"
    return play


@pytest.mark.parametrize(
    ("torque_nm", "angle_deg", "obeyed"),
    [(22, None, True), (21.9, None, False), (5, 15.1, True), (5, 15, False)],
)
def test_backing_off_ends_the_hold_if_the_screw_must_have_moved(torque_nm, angle_deg, obeyed):
    play = too_tight()
    verdict = play.pull(torque_nm, angle_deg, clockwise=False)
    assert (verdict, play.prompt.hold) == (("backed_off", None) if obeyed else ("stray", "high"))


def test_a_negative_angle_backs_off_too():
    play = too_tight()
    assert (play.pull(60, -40), at(play)) == ("backed_off", ("tighten", 1, 1))


@pytest.mark.parametrize(
    "fields",
    [
        {"clockwise": True},
        {"repeat": True},
        {"late": True},
        {"gap_s": 0.4},
        {"tool_fault": "socket slipped"},
        {"tool_serial": "X-9"},
    ],
)
def test_a_pull_that_cannot_be_trusted_to_back_off_ends_no_hold(fields):
    play = too_tight()
    play.pull(60, 40, **{"clockwise": False} | fields)
    assert play.prompt.hold
    assert not last_event(play).clears


@pytest.mark.parametrize(("rules", "verdict"), [(3, "backed_off"), (2, "wrong_direction")])
def test_backing_off_after_the_answer_is_no_wrong_direction(rules, verdict):
    play = too_tight(rules=rules)
    play.answer(Yes())
    assert play.pull(60, 40, clockwise=False) == verdict


@pytest.mark.parametrize(("rules", "by_itself"), [(3, True), (2, False)])
def test_the_hold_promises_to_end_by_itself_only_where_it_will(rules, by_itself):
    play = too_tight(rules=rules)
    assert ("by itself" in play.prompt.advice) is by_itself
    play.pull(60, 40, clockwise=False)
    assert (play.prompt.hold is None) is by_itself


def test_a_typed_over_torque_waits_for_an_answer():
    play = Play(RING).until("tighten")
    play.pull(70, source="typed")
    assert "by itself" not in play.prompt.advice


def test_backing_off_cannot_show_a_new_screw():
    play = too_tight(130)
    assert (play.pull(60, 900, clockwise=False), play.prompt.hold) == ("stray", "replace")


def test_backing_off_cannot_show_that_it_was_a_screw_other_than_the_one_in_hand():
    play = Play(RING).until("confirm", step=4)
    play.pull(110, 20)
    play.answer(Value("0"))
    assert "by itself" not in play.prompt.advice
    assert (play.pull(60, 40, clockwise=False), play.prompt.hold) == ("stray", "high")


def test_a_screw_that_did_not_move_is_backed_off_in_earnest():
    play = too_tight()
    play.answer(Yes())
    assert play.pull(100, 0) == "unmoved"
    assert (play.pull(60, 40, clockwise=False), play.pull(100, 40)) == ("backed_off", "ok")


def test_a_screw_that_should_be_new_is_not_put_right_by_backing_off():
    play = too_tight(130)
    play.answer(Yes())
    assert play.pull(100, 0) == "unmoved"
    assert (play.pull(60, 40, clockwise=False), play.prompt.hold) == ("stray", "unmoved")


def test_a_new_screw_that_has_moved_is_backed_off_like_any_other():
    play = too_tight()
    play.answer(Replace("Worn"))
    assert play.pull(70, 200) == "high"
    assert play.pull(60, 40, clockwise=False) == "backed_off"
    assert play.pull(50, 0) == "unmoved"
    assert play.pull(40, 40, clockwise=False) == "backed_off"


def test_backing_off_ends_the_hold_for_a_rejected_pull():
    play = Play(RING).until("tighten")
    assert play.pull(50, 40, tool_fault="socket slipped") == "rejected"
    assert (play.pull(40, 20, clockwise=False), play.pull(50, 20)) == ("backed_off", "ok")


@pytest.mark.parametrize(("angle_deg", "verdict"), [(17.9, "stray"), (18, "ok")])
def test_a_screw_that_surely_turns_shows_that_the_wrench_has_left_the_tight_one(angle_deg, verdict):
    assert rehit().pull(100, angle_deg) == verdict


@pytest.mark.parametrize(("torque_nm", "clockwise"), [(110, True), (60, False)])
def test_a_pull_that_does_harm_does_not_answer_a_rehit(torque_nm, clockwise):
    play = rehit()
    assert play.pull(torque_nm, 40, clockwise=clockwise) == "stray"
    assert (play.pull(100, 40), play.prompt.hold) == ("stray", "which_screw")


def test_a_turn_does_not_answer_whether_two_readings_were_of_one_screw():
    play = Play(RING).until("tighten")
    play.pull(50)
    assert play.pull(50, gap_s=0.6) == "rehit"
    assert play.pull(50, 40) == "stray"


def test_a_turn_does_not_answer_whether_to_leave_a_screw_as_it_is():
    play = too_tight()
    for _ in range(2):
        play.answer(Yes())
        play.pull(100, 0)
    assert (play.prompt.hold, play.pull(100, 40)) == ("rehit", "stray")


@pytest.mark.parametrize(
    ("serial", "verdict"), [("W-100", "ok"), (None, "stray"), ("X-9", "stray")]
)
def test_a_pull_from_the_right_tool_ends_the_hold_for_a_wrong_one(serial, verdict):
    play = Play(RING).until("tighten")
    play.pull(30, 20, tool_serial="X-9")
    assert play.pull(50, 40, tool_serial=serial) == verdict


def test_that_pull_does_not_vouch_for_the_wrong_tool():
    play = Play(RING).until("tighten")
    verdicts = [play.pull(50, 40, tool_serial=serial) for serial in ("X-9", "W-100", "X-9")]
    assert verdicts == ["wrong_tool", "ok", "wrong_tool"]


def test_no_pull_answers_a_question():
    play = Play(RING)
    play.answer(No())
    assert (play.pull(5, tool_serial="W-100"), play.prompt.hold) == ("stray", "declined")
