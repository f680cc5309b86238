"""What the turns of the check laps show: a screw that creeps, or a soft or slack joint."""

import pytest
from msgspec.structs import replace

from support.jobs import Play
from support.laps import at, last_event, pulls
from support.plans import RECHECK, RING, TWO_RINGS, ask, check, full, plan_of
from torquepass.machine.answers import No, Yes
from torquepass.plan.tolerances import Tolerances


def laps(*own_deg, others_deg=0, plan=RING, torques_nm=None):
    """Screw 1 turns so far in each lap, and the job stops after its last pull."""
    play = Play(plan).until("check")
    for n, (angle_deg, torque_nm) in enumerate(zip(own_deg, torques_nm or [100] * 9, strict=False)):
        if n:
            pulls(play, others_deg, others_deg, 0)
        assert not play.prompt.hold
        play.pull(torque_nm, angle_deg)
    return play


def sign(play):
    return last_event(play).sign


@pytest.mark.parametrize(
    ("own_deg", "expected"),
    [
        ((20, 20, 20), "creeping"),
        ((19.9, 20, 20), None),
        ((80, 80), None),
        ((50, 30, 30), "creeping"),
        ((50.1, 30, 30), None),
        ((3, 30, 30), "creeping"),
        ((200, 100, 50, 25, 12, 6, 3), None),
    ],
)
def test_one_screw_whose_turn_does_not_die_away_in_three_laps_is_creeping(own_deg, expected):
    assert sign(laps(*own_deg)) == expected


def test_a_lap_in_which_the_screw_stood_still_starts_the_count_again():
    assert sign(laps(60, 2.9, 60, 60, others_deg=3)) is None


@pytest.mark.parametrize(("others_deg", "expected"), [(9.9, "creeping"), (10, None)])
def test_three_laps_are_enough_only_while_the_others_turn_far_less(others_deg, expected):
    assert sign(laps(30, 30, 30, others_deg=others_deg)) == expected


@pytest.mark.parametrize(
    ("first_deg", "others_deg", "expected"),
    [(50, 19.9, "creeping"), (50, 20, "soft"), (50.1, 20, None)],
)
def test_four_laps_of_like_turns_hold_the_screw_or_the_joint(first_deg, others_deg, expected):
    assert sign(laps(first_deg, 42, 41, 40, others_deg=others_deg)) == expected


@pytest.mark.parametrize(
    ("own_deg", "torques_nm", "expected"),
    [
        ((20, 30, 30), (95, 100, 105), "creeping"),
        ((20, 30, 29.9), (95, 100, 105), None),
        ((20, 20, 19.9), (105, 100, 95), None),
        ((20, 20, 20), (105, 100, 95), "creeping"),
    ],
)
def test_a_harder_pull_explains_some_turn(own_deg, torques_nm, expected):
    assert sign(laps(*own_deg, torques_nm=torques_nm)) == expected


def test_a_lap_is_judged_once_its_strokes_have_reached_the_window():
    play = laps(30, 30, 25, torques_nm=(100, 100, 94.9))
    assert sign(play) is None
    play.pull(95, 5)
    assert play.prompt.text.startswith("Screw 1 turned 30° at full torque")


def test_a_creeping_screw_that_is_left_in_keeps_its_credit():
    play = laps(30, 30, 30)
    assert (play.prompt.hold, play.prompt.screw) == ("failing", 1)
    play.answer(No())
    assert at(play) == ("check", 3, 3)


def test_a_slow_creep_is_found_after_many_laps():
    play = Play(replace(RING, tolerances=Tolerances(laps=20))).until("check")
    while not play.prompt.hold:
        play.pull(100, 5 * (play.prompt.screw == 1))
    assert (sign(play), play.prompt.lap) == ("creeping", 12)


@pytest.mark.parametrize(("angle_deg", "expected"), [(270, None), (270.1, "stretching")])
def test_three_quarters_of_a_turn_in_one_lap_are_too_much(angle_deg, expected):
    assert sign(laps(angle_deg)) == expected


@pytest.mark.parametrize(("others_deg", "expected"), [(149.9, "stretching"), (150, "soft")])
def test_a_far_turn_is_compared_with_the_latest_lap_of_the_others(others_deg, expected):
    play = laps(10, 10)
    pulls(play, others_deg, others_deg, 0, 300)
    assert sign(play) == expected
    assert "300°" in play.prompt.text


def test_seating_the_part_may_leave_the_screws_slack_for_one_lap():
    plan = plan_of(full(), ask("Seated?"), check())
    assert sign(laps(300, plan=plan)) is None
    assert sign(laps(300, 300, plan=plan)) == "stretching"


@pytest.mark.parametrize(("angle_deg", "hold"), [(89.9, None), (90, "soft")])
def test_a_quarter_turn_in_a_recheck_shows_a_slack_joint(angle_deg, hold):
    play = laps(angle_deg, plan=RECHECK)
    assert play.prompt.hold == hold
    assert ("Screw 1 turned 90° in the re-check" in play.prompt.text) is bool(hold)


def test_only_the_first_lap_of_a_recheck_shows_how_the_joint_was_found():
    assert sign(laps(10, 90, plan=RECHECK)) is None


def after_many_laps(last_deg, plan=RING):
    play = Play(replace(plan, tolerances=Tolerances(laps=2))).until("check")
    pulls(play, 40, 10, 0, 0, last_deg, 5, 0, 0)
    return play


@pytest.mark.parametrize(("last_deg", "soft_hub"), [(19.9, True), (20, False)])
def test_the_hold_for_many_laps_says_whether_the_turn_dies_away(last_deg, soft_hub):
    asked = after_many_laps(last_deg).prompt
    assert (asked.text, list(asked.takes)) == ("Screws still turn after 2 laps.", ["ok"])
    assert ("soft hub" in asked.advice) is soft_hub


def test_the_laps_of_another_group_do_not_make_a_turn_look_small():
    play = after_many_laps(19, TWO_RINGS)
    play.answer(Yes())
    pulls(play.until("check", step=7), 10, 0, 0, 0, 10, 0, 0, 0)
    assert play.prompt.advice.startswith("Look for a yielding hub")


@pytest.mark.parametrize(("rules", "asks"), [(3, True), (2, False)])
def test_with_no_angle_the_technician_is_asked_whether_the_turn_dies_away(rules, asks):
    play = Play(replace(RING, tolerances=Tolerances(laps=1)), rules=rules).until("check")
    pulls(play, None, None, None, None)
    play.answer(No())
    assert (play.prompt.advice.endswith("?"), "no" in play.prompt.takes) == (asks, asks)


def test_the_others_are_compared_with_the_latest_turn_of_the_screw():
    assert sign(laps(30, 30, 40, others_deg=12)) == "creeping"
