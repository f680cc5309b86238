"""A screw whose torque falls while it is tightened holds the job."""

import pytest

from support.jobs import Play
from support.laps import at, last_event, pulls
from support.plans import RING
from torquepass.machine.answers import Back, Next, No, Replace, Value, Yes
from torquepass.machine.events import Replaced


def in_full_pass():
    return Play(RING).until("tighten", step=2)


def strokes(play, *torques_nm, angle_deg=None):
    """The sign that the last of them shows."""
    for torque_nm in torques_nm:
        assert not play.prompt.hold
        play.pull(torque_nm, angle_deg)
    return last_event(play).sign


def visits(play, *torques_nm, angle_deg=20):
    """Screw 1 gets one stroke in each lap of quarter turns."""
    for torque_nm in torques_nm[:-1]:
        for each_nm in (torque_nm, 70, 70, 70):
            play.pull(each_nm, 20)
            play.answer(Next())
    return strokes(play, torques_nm[-1], angle_deg=angle_deg)


@pytest.mark.parametrize(("torque_nm", "sign"), [(78.1, None), (78, "falling")])
def test_a_screw_that_turns_and_loses_torque_in_one_visit_is_failing(torque_nm, sign):
    assert strokes(in_full_pass(), 90, torque_nm, angle_deg=20) == sign


def test_small_falls_in_one_visit_add_up():
    assert strokes(in_full_pass(), 90, 86, 87, 82, 78, angle_deg=14.8) == "falling"


@pytest.mark.parametrize(("angle_deg", "sign"), [(14.9, None), (15, "falling")])
def test_the_turn_must_be_more_than_any_wind_up(angle_deg, sign):
    assert strokes(in_full_pass(), 94, 80, angle_deg=angle_deg) == sign


@pytest.mark.parametrize(("angle_deg", "sign"), [(6.9, None), (7, "falling")])
def test_a_measured_wind_up_lets_a_small_turn_count(angle_deg, sign):
    play = Play(RING).until("check")
    pulls(play, 30, 5, 5, 5, 5)
    assert strokes(play, 94, 80, angle_deg=angle_deg) == sign


def test_a_screw_may_lose_load_to_the_others_between_two_visits():
    assert visits(in_full_pass(), 90, 55) is None


@pytest.mark.parametrize(("torque_nm", "sign"), [(70.1, None), (70, "falling")])
def test_a_screw_that_is_weaker_at_two_visits_in_a_row_is_failing(torque_nm, sign):
    assert visits(in_full_pass(), 90, 80, torque_nm) == sign


def test_a_visit_that_gains_torque_starts_the_count_again():
    assert visits(in_full_pass(), 90, 80, 81, 60) is None


def test_a_visit_to_the_same_torque_starts_the_count_again():
    assert visits(in_full_pass(), 90, 80, 80, 60) is None


@pytest.mark.parametrize(
    ("torques_nm", "sign"),
    [
        ((90, 80, 70, 60), "falling"),
        ((90, 80, 70, 60.1), None),
        ((90, 85, 70, 60), "falling"),
        ((90, 85.1, 70, 60), None),
        ((90, 70, 40), None),
    ],
)
def test_with_no_angle_it_takes_three_falls_in_a_row(torques_nm, sign):
    assert strokes(in_full_pass(), *torques_nm) == sign


@pytest.mark.parametrize(("angle_deg", "sign"), [(0, None), (2.9, None), (3, "falling")])
def test_weak_pulls_that_do_not_move_the_screw_say_nothing(angle_deg, sign):
    assert strokes(in_full_pass(), 90, 80, 70, 60, angle_deg=angle_deg) == sign


def test_a_fall_counts_where_the_trigger_may_hide_the_turn():
    assert strokes(in_full_pass(), 55, 39, 30, 20, angle_deg=0) == "falling"


def test_a_pull_in_the_window_is_no_fall():
    play = Play(RING).until("tighten")
    play.pull(60, 40)
    play.answer(Back())
    assert (play.pull(40, 20), play.prompt.hold) == ("ok", None)


def test_a_check_lap_is_a_new_visit_and_its_strokes_are_one():
    play = Play(RING).until("check")
    assert strokes(play, 85, angle_deg=20) is None
    assert strokes(play, 90, 78, angle_deg=20) == "falling"


def test_a_screw_that_was_backed_off_starts_again_from_nothing():
    play = in_full_pass()
    strokes(play, 90, 80, 70)
    play.pull(50, 40, clockwise=False)
    assert last_event(play).sign is None
    assert strokes(play, 30, 50, angle_deg=20) is None


def test_a_stroke_that_came_too_fast_is_part_of_the_story():
    play = in_full_pass()
    play.pull(60, 20)
    assert play.pull(90, 20, gap_s=0.1) == "too_fast"
    assert strokes(play, 70, angle_deg=20) == "falling"


def test_a_quick_stroke_on_the_screw_before_is_no_part_of_the_next_one():
    play = in_full_pass()
    play.pull(60, 20)
    play.pull(100, 20)
    assert play.pull(100, 0, gap_s=0.1) == "too_fast"
    assert strokes(play, 45, 30, angle_deg=20) == "falling"
    assert "fell from 50 N·m" in play.prompt.text


def test_the_hold_names_the_screw_and_the_fall():
    play = in_full_pass()
    strokes(play, 90, 86, 87, 70, angle_deg=15)
    assert (play.prompt.hold, list(play.prompt.takes)) == ("failing", ["ok", "no", "replaced"])
    assert play.prompt.text.startswith("The torque of screw 1 fell from 90 N·m")
    assert " to 70 N·m" in play.prompt.text


def test_the_hold_stays_with_its_screw_when_a_quarter_turn_has_moved_the_job_on():
    play = in_full_pass()
    strokes(play, 90, 70, angle_deg=40)
    assert (play.state.screw, play.prompt.screw) == (3, 1)
    assert play.answer(Yes()).screw == 1


@pytest.mark.parametrize("answer", [Yes(), Replace("It broke")])
def test_a_new_screw_goes_through_every_pass(answer):
    play = in_full_pass()
    strokes(play, 90, 70, angle_deg=20)
    assert isinstance(play.answer(answer), Replaced)
    assert (at(play), play.prompt.target_nm) == (("tighten", 1, 1), 50)


def test_a_screw_that_is_left_in_does_not_hold_the_job_again():
    play = in_full_pass()
    strokes(play, 90, 70, angle_deg=20)
    play.answer(No())
    assert at(play) == ("tighten", 1, 1)
    assert strokes(play, 50, 100, angle_deg=15) is None
    assert strokes(play, 90, 70, angle_deg=20) == "falling"


def test_a_new_screw_that_fails_too_holds_the_job_again():
    play = in_full_pass()
    strokes(play, 90, 70, angle_deg=20)
    play.answer(Yes())
    play.until("tighten", step=2)
    assert strokes(play, 90, 70, angle_deg=20) == "falling"


def test_nothing_can_make_a_failing_screw_worse():
    play = in_full_pass()
    strokes(play, 90, 70, angle_deg=20)
    assert (play.pull(130, 20), play.prompt.hold) == ("stray", "failing")


def test_the_rules_of_release_2_0_read_no_signs():
    play = Play(RING, rules=2).until("tighten", step=2)
    assert strokes(play, 90, 70, angle_deg=20) is None


def test_back_forgets_falls_that_may_have_been_of_another_screw():
    play = in_full_pass()
    strokes(play, 90, 80, 70)
    play.answer(Next())
    play.answer(Back())
    assert strokes(play, 60, 50) is None


def test_a_weak_pull_that_moves_nothing_still_begins_a_visit():
    play = Play(RING).until("check")
    play.pull(80, 0)
    assert strokes(play, 85, angle_deg=20) is None


def test_a_screw_that_was_backed_off_may_fail_on_its_way_up():
    play = in_full_pass()
    play.pull(90)
    play.pull(50, clockwise=False)
    assert strokes(play, 60, 50, 40, 30) == "falling"


def test_a_screw_that_is_left_in_is_still_the_same_after_it_was_loosened():
    play = in_full_pass()
    strokes(play, 90, 70, angle_deg=20)
    play.answer(No())
    play.until("confirm").pull(60, 90, clockwise=False)
    play.answer(Value("1"))
    assert (at(play), strokes(play, 90, 70, angle_deg=20)) == (("tighten", 1, 1), None)
