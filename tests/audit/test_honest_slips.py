"""What careful work brings with it is a note, and what lies just beyond that is not."""

import pytest
from msgspec.structs import replace

from support.findings import codes, forged, last_seq, notes, told
from support.jobs import WRENCH, Play
from support.laps import MULTIPLIER, pulls
from support.plans import RING, ask, check, full, loosen, measure, plan_of
from torquepass.machine.answers import Back, Deviate, No, Refused, Stuck, Value, Yes
from torquepass.machine.prompts import asks_about_late_pull
from torquepass.plan.tolerances import Tolerances

ALLOWED = Deviate("Agreed with the maker", "Engineer A")


def too_tight(torque_nm):
    play = Play(RING).until("tighten", step=2)
    play.pull(torque_nm, 40)
    return play


@pytest.mark.parametrize(("torque_nm", "slight"), [(110, True), (110.1, False)])
def test_a_slight_overshoot_that_is_put_right_is_a_note(torque_nm, slight):
    play = too_tight(torque_nm).until()
    assert (codes(play), "overshoot" in notes(play)) == (["over_torque"] * (not slight), slight)


def test_an_overshoot_that_nobody_asked_for_stays_a_doubt():
    play = Play(RING).until("confirm", step=4)
    play.pull(106, 5)
    play.answer(Value("3"))
    assert codes(play.until()) == ["over_torque"]


def test_the_record_says_whether_the_wrench_or_the_technician_tells_of_backing_off():
    assert "The technician states" in told(too_tight(110).until(), "overshoot")[1]
    play = too_tight(110).until("tighten", screw=3)
    play.pull(115, 40)
    play.pull(60, 40, clockwise=False)
    assert "The wrench shows" in told(play.until(), "over_torque")[1]


def test_holds_that_were_obeyed_are_one_note():
    play = Play(RING).until("tighten", step=2)
    for _ in range(2):
        play.pull(110, 40)
        play.pull(60, 40, clockwise=False)
        play.pull(100, 40)
    assert codes(play.until()) == []
    assert told(play, "hold_obeyed")[1].endswith("The record has 1 more like it.")


@pytest.mark.parametrize(("angle_deg", "expected"), [(8.9, ["unmoved"]), (9, [])])
def test_wind_up_does_not_show_that_a_screw_was_backed_off(angle_deg, expected):
    play = too_tight(110)
    play.answer(Yes())
    pulls(play, angle_deg, 40, 40, 40, 6, 6, 6, 6, 6)
    assert codes(play) == expected


@pytest.mark.parametrize(("windup_deg", "noted"), [(15, False), (15.1, True)])
def test_too_much_wind_up_is_a_note(windup_deg, noted):
    play = Play(RING).until("check")
    pulls(play, *[windup_deg] * 5)
    assert (codes(play.until()), "much_windup" in notes(play)) == ([], noted)


def test_the_two_pulls_on_the_last_screw_are_judged_each_alone():
    play = Play(RING).until("check")
    pulls(play, 6, 6, 6, 8, 8)
    assert (play.prompt.kind, codes(play)) == ("confirm", [])


def test_a_stored_wind_up_cannot_be_more_than_the_angles_show():
    play = Play(RING).until("check")
    pulls(play, 6, 6, 6, 6, 6)
    assert codes(forged(play, last_seq(play), windup_deg=6.1)) == ["altered"]


def test_each_lap_is_judged_by_the_wind_up_that_the_job_used():
    play = Play(RING).until("check")
    pulls(play, 30, 6, 6, 6, 6, *[12] * 9)
    assert (play.prompt.kind, codes(play)) == ("confirm", [])


@pytest.mark.parametrize(("last_deg", "settles"), [(19.9, True), (20, False)])
def test_many_laps_are_a_note_if_the_turn_dies_away(last_deg, settles):
    play = Play(replace(RING, tolerances=Tolerances(laps=2))).until("check")
    pulls(play, 40, 0, 0, 0, last_deg, 0, 0, 0)
    play.until()
    assert ("many_laps" in codes(play), "slow_to_settle" in notes(play)) == (not settles, settles)


@pytest.mark.parametrize(("answer", "code"), [(No(), "slow_to_settle"), (Yes(), "many_laps")])
def test_with_no_angle_the_technician_says_whether_it_dies_away(answer, code):
    play = Play(replace(RING, tolerances=Tolerances(laps=2))).until("check")
    pulls(play, 40, 0, 0, 0, None, None, None, None)
    play.answer(No())
    play.answer(answer)
    assert told(play, code)[1].startswith("Screws still turned after 2 check laps.")


@pytest.mark.parametrize(
    ("adjustable", "code"), [(True, "adjusted"), (False, "failed_measurement")]
)
def test_only_a_value_that_can_be_adjusted_is_put_right_by_measuring_again(adjustable, code):
    play = Play(plan_of(measure(adjustable=adjustable)))
    for typed in ("3 mm", "1.5 mm"):
        play.answer(Value(typed))
    assert "1.5 mm" in told(play, code)[1]


def test_an_adjustment_may_take_several_tries_but_must_end_within_limits():
    play = Play(plan_of(measure(adjustable=True)))
    for typed in ("4 mm", "3 mm"):
        play.answer(Value(typed))
    assert codes(play) == ["failed_measurement"] * 2
    play.answer(Value("1.5 mm"))
    assert (codes(play), notes(play).count("adjusted")) == ([], 2)


@pytest.mark.parametrize(("answer", "expected"), [(Yes(), []), (Back(), ["failed_measurement"])])
def test_a_value_that_leads_back_is_put_right_only_by_doing_the_work_again(answer, expected):
    play = Play(plan_of(ask(), full(), measure(redo=1))).until("measure")
    play.answer(Value("3 mm"))
    play.answer(answer)
    assert codes(play.until()) == expected


@pytest.mark.parametrize(("rules", "status"), [(3, "completed"), (2, "completed_with_deviations")])
def test_back_takes_a_deviation_back_with_its_move(rules, status):
    play = Play(RING, rules=rules).until("tighten")
    play.answer(Stuck("Wrong key", "Engineer A"))
    play.answer(Back())
    assert (play.until().state.status, codes(play)) == (status, [])


def test_back_leaves_earlier_deviations_standing():
    play = Play(RING, wrench=replace(WRENCH, overdue="it was due on 2020-01-01")).until("tighten")
    play.step()
    play.answer(Back())
    assert (play.until().state.deviations, "deviation" in codes(play)) == (1, True)


def test_a_deviation_that_was_taken_back_does_not_cover_its_measurement():
    play = Play(plan_of(measure(), ask()))
    for answer in (Value("3 mm"), ALLOWED, Back()):
        play.answer(answer)
    assert codes(play.until()) == ["failed_measurement"]


@pytest.mark.parametrize(
    ("pull", "expected"),
    [
        ({"torque_nm": 100, "angle_deg": 0}, []),
        ({"torque_nm": 60, "angle_deg": 70}, []),
        ({"torque_nm": 60, "clockwise": False}, ["unasked_pull"]),
        ({"torque_nm": 110}, ["over_torque"]),
    ],
)
def test_a_harmless_pull_after_the_end_may_be_put_down_to_the_next_joint(pull, expected):
    play = Play(RING).until()
    assert not asks_about_late_pull(play.state)
    play.pull(**pull)
    assert asks_about_late_pull(play.state)
    play.answer(No())
    assert (play.prompt, codes(play), "other_work" in notes(play)) == (None, expected, not expected)


def test_a_job_of_release_2_0_asks_nothing_after_its_end():
    play = Play(RING, rules=2).until()
    play.pull(60, 70)
    with pytest.raises(Refused):
        play.answer(No())


def test_a_turn_through_a_multiplier_after_the_end_disturbs_the_joint():
    play = Play(RING, wrench=MULTIPLIER).until()
    play.pull(100, wrench_deg=200)
    assert codes(play) == ["disturbed"]


def test_a_result_that_the_tool_had_kept_is_a_note_while_no_screw_is_due():
    play = Play(RING)
    play.pull(200, 90, late=True, before_link=True)
    assert (play.prompt.hold, codes(play.until()), "other_work" in notes(play)) == (None, [], True)


@pytest.mark.parametrize(("answer", "noted"), [(No(), True), (Yes(), False)])
def test_a_kept_result_is_asked_about_while_a_screw_is_due(answer, noted):
    play = Play(RING).until("check", screw=2)
    play.pull(115, 90, late=True, before_link=True)
    assert play.prompt.text.startswith("As it connected, the tool sent a result that may be old")
    play.answer(answer)
    assert (play.prompt.hold is None, play.prompt.lap == 1 or not noted) == (noted, True)
    assert ("other_work" in notes(play.until()), codes(play) == []) == (noted, noted)


def test_a_pressure_above_the_chart_needs_a_new_screw():
    play = Play(RING, wrench=replace(WRENCH, chart=((20, 10), (200, 100)))).until("tighten", step=2)
    assert play.pull(100, source="typed", pressure_bar=250, above_chart=True) == "high"
    assert (play.prompt.hold, "250 bar" in play.prompt.text) == ("replace", True)
    assert codes(play) == ["over_torque_left"]
    assert "more than 100 N·m" in told(play, "over_torque_left")[1]
    assert codes(play.until()) == ["over_torque"]


def test_a_kept_result_does_not_excuse_a_fresh_pull_that_came_with_it():
    for fresh in (False, True):
        play = Play(RING).until("check", screw=2)
        play.pull(115, 90, late=True, before_link=True)
        if fresh:
            play.pull(110, 20)
        play.answer(No())
        assert (play.prompt.lap, play.prompt.screw) == ((2, 1) if fresh else (1, 2))


def test_a_turn_in_the_next_pass_does_not_show_that_a_screw_was_backed_off():
    play = Play(RING).until("tighten", screw=3)
    for torque_nm, angle_deg in ((70, 40), (50, 0), (50, 0)):
        play.pull(torque_nm, angle_deg)
        play.answer(Yes())
    assert "unmoved" in codes(play.until())


def test_a_group_of_one_screw_is_judged_by_its_last_lap():
    play = Play(plan_of(*(replace(step, order=(1,)) for step in (full(), check()))))
    assert pulls(play, 40, 20, 0, 0) == ["ok", "turned", "ok", "ok"]
    assert (play.prompt, codes(play)) == (None, [])


def test_a_pull_before_a_loosening_pass_has_no_wind_up_to_allow_for():
    play = Play(plan_of(ask(), loosen(), full(), check()))
    play.pull(5)
    pulls(play.until("check"), 6, 6, 6, 6, 6)
    assert (play.prompt, codes(play)) == (None, [])


def test_a_job_of_release_2_0_takes_no_angle_through_a_multiplier():
    play = Play(RING, wrench=MULTIPLIER, rules=2).until("check")
    assert [play.pull(wrench_deg=50) for _ in range(4)] == ["ok"] * 4
    assert codes(play.until()) == []


@pytest.mark.parametrize(("wrench_deg", "doubt"), [(80, False), (81.3, True)])
def test_wide_tolerances_do_not_hide_a_turn_through_a_multiplier(wrench_deg, doubt):
    play = Play(replace(RING, tolerances=Tolerances(turn_deg=20)), wrench=MULTIPLIER)
    play.until("check").pull(wrench_deg=wrench_deg)
    assert ("loose_check" in codes(play.until())) is doubt


@pytest.mark.parametrize(("angle_deg", "doubt"), [(5.9, False), (6, True)])
def test_the_strokes_of_the_measuring_pull_add_up(angle_deg, doubt):
    play = Play(replace(RING, tolerances=Tolerances(turn_deg=20))).until("check")
    pulls(play, 2, 2, 2, 2)
    play.pull(50, 7)
    play.pull(100, angle_deg)
    assert ("loose_check" in codes(play.until())) is doubt
