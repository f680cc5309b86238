"""The twist of the bit and extension is measured, and is no turn of the screw."""

import pytest
from msgspec.structs import replace

from support.jobs import WRENCH, Play
from support.laps import MULTIPLIER, at, last_event, pulls
from support.plans import RING, TWO_RINGS
from torquepass.machine.answers import Stuck, Yes
from torquepass.machine.events import WrenchChosen
from torquepass.plan.tolerances import Tolerances

DONE, SECOND_LAP, THIRD_LAP = ("confirm", 1, None), ("check", 2, 1), ("check", 3, 1)


def checked(*angles_deg, plan=RING, **started):
    play = Play(plan, **started).until("check")
    pulls(play, *angles_deg)
    return play


def in_second_lap(windup_deg):
    play = checked(30, windup_deg, windup_deg, windup_deg, windup_deg)
    assert at(play) == SECOND_LAP
    return play


def test_a_lap_in_which_every_screw_shows_an_angle_ends_with_one_more_pull():
    play = checked(6, 6, 6)
    assert not play.prompt.measures_windup
    assert play.pull(100, 6) == "turned"
    assert (at(play), play.prompt.measures_windup) == (("check", 1, 4), True)
    assert play.prompt.text.startswith("Stay on screw 4")
    assert (play.pull(100, 6), at(play)) == ("ok", DONE)
    assert not play.changes[-1].reading.credited


@pytest.mark.parametrize("angle_deg", [0, None])
def test_a_screw_that_shows_no_angle_leaves_nothing_to_measure(angle_deg):
    assert at(checked(6, angle_deg, 6, 6)) == SECOND_LAP


def test_the_rules_of_release_2_0_take_every_angle_for_a_turn():
    assert at(checked(6, 6, 6, 6, rules=2)) == SECOND_LAP


@pytest.mark.parametrize(("again_deg", "windup_deg"), [(0, 0), (4, 4), (5, 5), (7, 5)])
def test_the_wind_up_is_no_more_than_the_smallest_angle_of_the_lap(again_deg, windup_deg):
    assert last_event(checked(6, 5, 7, 6, again_deg)).windup_deg == windup_deg


@pytest.mark.parametrize(("angle_deg", "then"), [(8.9, DONE), (9, SECOND_LAP)])
def test_a_screw_that_turned_beyond_the_wind_up_brings_another_lap(angle_deg, then):
    assert at(checked(6, angle_deg, 6, 6, 6)) == then


@pytest.mark.parametrize(("again_deg", "verdict"), [(8.9, "ok"), (9, "turned")])
def test_the_screw_may_turn_in_the_measuring_pull_itself(again_deg, verdict):
    play = checked(6, 6, 6, 6)
    assert play.pull(100, again_deg) == verdict
    assert at(play) == (DONE if verdict == "ok" else SECOND_LAP)


@pytest.mark.parametrize(
    ("torque_nm", "angle_deg", "verdict"),
    [(95, 12.4, "ok"), (95, 12.5, "turned"), (105, 13.4, "ok"), (105, 13.5, "turned")],
)
def test_the_wind_up_grows_with_the_torque(torque_nm, angle_deg, verdict):
    assert in_second_lap(10).pull(torque_nm, angle_deg) == verdict


def test_an_angle_below_the_wind_up_takes_nothing_from_an_earlier_turn():
    play = in_second_lap(10)
    assert [play.pull(50, 7), play.pull(60, 1), play.pull(100, 11)] == ["low", "low", "turned"]


@pytest.mark.parametrize(("windup_deg", "hold"), [(15, None), (15.1, "windup")])
def test_more_than_15_degrees_of_wind_up_hold_the_job(windup_deg, hold):
    play = checked(*[windup_deg] * 5)
    assert play.prompt.hold == hold
    assert (play.prompt.lap == 1) is (hold is None)


@pytest.mark.parametrize(
    ("torque_nm", "angle_deg", "hold"),
    [
        (100, 15, None),
        (100, 0.5, None),
        (100, 15.1, "windup"),
        (100, 0, "windup"),
        (50, 6, "windup"),
    ],
)
def test_a_pull_at_torque_with_a_stiffer_extension_ends_that_hold(torque_nm, angle_deg, hold):
    play = checked(*[20] * 5)
    play.pull(torque_nm, angle_deg)
    assert play.prompt.hold == hold


def test_too_much_wind_up_is_not_used_and_the_lap_is_done_again():
    play = checked(*[20] * 5)
    assert "over 15°" in play.prompt.text
    assert list(play.prompt.takes) == ["ok"]
    play.answer(Yes())
    assert at(play) == SECOND_LAP
    assert pulls(play, 5, 5, 5, 5, 5) == ["turned"] * 4 + ["ok"]
    assert at(play) == DONE


def test_too_much_wind_up_does_not_hide_the_hold_for_many_laps():
    play = checked(*[20] * 5, plan=replace(RING, tolerances=Tolerances(laps=1)))
    assert play.prompt.hold == "laps"


def test_a_screw_that_took_two_strokes_is_not_cleared_by_its_last():
    play = checked()
    play.pull(80, 30)
    pulls(play, 6, 6, 6, 6, 6)
    assert at(play) == SECOND_LAP


def test_a_weak_stroke_before_the_measuring_pull_does_not_clear_its_screw():
    play = checked(6, 6, 6, 6)
    assert (play.pull(80, 30), play.prompt.measures_windup) == ("low", True)
    assert (play.pull(100, 6), at(play)) == ("turned", SECOND_LAP)


def test_a_measuring_pull_with_no_angle_measures_nothing():
    play = checked(6, 6, 6, 6, None)
    assert (last_event(play).windup_deg, at(play)) == (None, SECOND_LAP)


def test_a_screw_that_was_backed_off_cannot_show_the_wind_up():
    play = checked(6, 6, 6, 6)
    play.pull(80, 30, clockwise=False)
    play.pull(100, 36)
    assert (last_event(play).windup_deg, at(play)) == (None, SECOND_LAP)


def test_a_measuring_pull_that_runs_backwards_measures_nothing():
    assert last_event(checked(6, 6, 6, 6, -6)).windup_deg is None


def test_the_wind_up_is_not_measured_on_a_stuck_screw():
    play = checked(6, 6, 6)
    play.answer(Stuck("Round head", "Engineer A", screw=2))
    play.answer(Stuck("Round head", "Engineer A"))
    assert at(play) == SECOND_LAP


def test_a_known_wind_up_is_not_measured_in_every_lap():
    play = in_second_lap(6)
    assert (pulls(play, 6, 6, 6, 6), at(play)) == (["ok"] * 4, DONE)


def test_each_group_has_its_own_wind_up():
    play = checked(6, 6, 6, 6, 6, plan=TWO_RINGS).until("check")
    assert pulls(play, 6, 6, 6, 6) == ["turned"] * 4
    assert play.prompt.measures_windup


def test_one_group_keeps_its_wind_up_when_the_next_is_measured():
    play = checked(6, 6, 6, 6, 6, plan=TWO_RINGS).until("check")
    pulls(play, 9, 9, 9, 9, 9)
    assert {group: one.deg for group, one in play.state.windups.items()} == {"a": 6, "b": 9}


def test_the_wind_up_is_measured_again_when_the_wrench_is_chosen_again():
    play = in_second_lap(6)
    play.add(WrenchChosen(wrench=WRENCH))
    assert pulls(play, 6, 6, 6, 6) == ["turned"] * 4
    assert play.prompt.measures_windup


def test_only_the_present_wrench_limits_the_wind_up():
    play = checked(1, 1)
    play.add(WrenchChosen(wrench=replace(WRENCH, serial="W-200")))
    pulls(play, 8, 8, 8)
    assert last_event(play).windup_deg == 8


def test_the_wind_up_of_one_wrench_does_not_clear_the_pulls_of_another():
    play = checked(8, 0)
    play.add(WrenchChosen(wrench=replace(WRENCH, serial="W-200")))
    pulls(play, 8, 8, 8)
    assert at(play) == SECOND_LAP


def test_a_wrench_that_comes_just_for_the_measuring_pull_is_limited_by_the_lap():
    play = checked(6, 6, 6, 6)
    play.add(WrenchChosen(wrench=replace(WRENCH, serial="W-200")))
    play.pull(100, 8)
    assert (last_event(play).windup_deg, at(play)) == (6, SECOND_LAP)


@pytest.mark.parametrize(
    ("least_deg", "again"), [(10.9, False), (11, True), (15, True), (15.1, False)]
)
def test_the_wind_up_is_measured_again_if_all_screws_seem_to_turn_as_before(least_deg, again):
    play = checked(12, 12, 12, 12, 6)
    pulls(play, 16, least_deg, 16, 16)
    assert play.prompt.measures_windup is again


def test_one_screw_that_stands_still_shows_that_the_wind_up_is_right():
    play = in_second_lap(6)
    pulls(play, 12, 8.9, 12, 12)
    assert at(play) == THIRD_LAP


def test_a_larger_wind_up_clears_no_screw_of_the_lap_that_found_it():
    play = in_second_lap(6)
    pulls(play, 12, 12, 12, 12, 12)
    assert (last_event(play).windup_deg, at(play)) == (12, THIRD_LAP)
    assert (pulls(play, 12, 12, 12, 12), at(play)) == (["ok"] * 4, DONE)


@pytest.mark.parametrize(("least_deg", "then"), [(7.1, DONE), (7, THIRD_LAP)])
def test_an_angle_far_below_the_wind_up_shows_that_the_others_turned(least_deg, then):
    play = in_second_lap(10)
    assert (pulls(play, 10, least_deg, 10, 10), at(play)) == (["ok"] * 4, then)


def test_a_wind_up_that_was_too_large_stays_lowered():
    play = in_second_lap(10)
    pulls(play, 10, 4, 4, 4)
    assert pulls(play, 6.9, 7) == ["ok", "turned"]


def test_a_lower_wind_up_brings_no_lap_if_every_screw_shows_it():
    play = in_second_lap(10)
    pulls(play, 4, 4, 4, 4)
    assert at(play) == DONE


@pytest.mark.parametrize(("wrench_deg", "verdict"), [(37, "ok"), (37.5, "turned")])
def test_a_multiplier_shows_the_least_turn_that_its_gears_allow(wrench_deg, verdict):
    assert checked(wrench=MULTIPLIER).pull(wrench_deg=wrench_deg) == verdict


def test_the_wind_up_is_measured_through_a_multiplier_too():
    play = checked(wrench=MULTIPLIER)
    for _ in range(5):
        play.pull(wrench_deg=52)
    assert last_event(play).windup_deg == 8.3
    assert "Did every screw stay still" in play.prompt.text


@pytest.mark.parametrize(("torque_nm", "verdict"), [(100.4, "turned"), (100.6, "ok")])
def test_a_turn_is_taken_to_a_tenth_of_a_degree(torque_nm, verdict):
    assert in_second_lap(10).pull(torque_nm, 13) == verdict


def test_an_unseen_stroke_before_the_measuring_pull_does_not_clear_its_screw():
    play = checked(6, 6, 6, 6)
    play.pull(80)
    play.pull(100, 6)
    assert at(play) == SECOND_LAP
