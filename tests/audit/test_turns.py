"""Screws that failed, turned too far, or did not turn at all."""

import pytest
from msgspec.structs import replace

from support.findings import codes, findings, forged, last_seq, notes, told
from support.jobs import WRENCH, Play
from support.laps import MULTIPLIER, pulls, rising
from support.plans import RECHECK, REMOVAL, RING, TWO_RINGS, check, full, half, loosen, plan_of
from torquepass.machine.answers import Back, No, Replace, Yes
from torquepass.machine.events import NoiseHeard, WrenchChosen


def in_full_pass(plan=RING, **started):
    return Play(plan, **started).until("tighten", target_nm=100)


def fall(play):
    play.pull(90, 20)
    play.pull(70, 20)
    return last_seq(play)


def failing(play):
    return [f for f in findings(play) if f.code.name == "FAILING_SCREW"]


def test_a_failing_screw_that_is_left_in_is_reported_once():
    play = in_full_pass()
    seq = fall(play)
    play.answer(No())
    play.pull(50, 20)
    assert codes(play.until()) == ["failing_screw"]
    at, text = told(play, "failing_screw")
    assert (at, "fell from 90 N·m" in text, "It was not replaced." in text) == (seq, True, True)


def test_a_new_screw_that_fails_too_is_reported_again():
    play = in_full_pass()
    fall(play)
    play.answer(Yes())
    fall(play.until("tighten", step=2))
    play.answer(No())
    assert ["states that it was replaced" in f.text for f in failing(play)] == [True, False]


def test_neither_backing_off_nor_another_new_screw_replaces_a_failing_one():
    play = in_full_pass()
    fall(play)
    play.answer(No())
    play.pull(110, 20)
    play.answer(Yes())
    play.answer(Replace("Worn", screw=3))
    fall(play.until("tighten", step=2, screw=1))
    assert ["It was not replaced." in f.text for f in failing(play)] == [True]


def test_a_failing_screw_that_the_job_has_left_may_be_taken_out():
    play = Play(RING).until("check")
    play.pull(100, 300)
    assert (play.prompt.hold, play.state.screw) == ("failing", 3)
    play.pull(80, 400, clockwise=False)
    play.answer(Yes())
    assert codes(play.until()) == ["failing_screw", "replaced"]


def test_a_sign_is_found_in_a_job_that_never_held_for_it():
    play = in_full_pass(rules=2)
    fall(play)
    assert codes(play.until()) == ["failing_screw"]


def test_a_pull_during_a_hold_shows_no_sign():
    play = in_full_pass()
    play.pull(110, 20)
    play.pull(70, 20)
    assert failing(play) == []


def test_a_soft_joint_is_reported_once_but_falling_torque_still_is():
    play = in_full_pass()
    pulls(play, 300, 300, 400)
    seq = last_seq(play)
    play.answer(Yes())
    play.pull(100, 400)
    play.pull(100, 300)
    assert [code for code in codes(play) if code != "far_turn"] == ["soft_joint"]
    at, text = told(play, "soft_joint")
    assert (at, text.endswith("looked over before it is put to work.")) == (seq, True)
    fall(play)
    assert len(failing(play)) == 1


def test_a_slack_joint_is_a_doubt_and_its_screws_are_listed():
    play = Play(RECHECK).until("check")
    play.pull(100, 90)
    assert (codes(play.until()), "moved" in notes(play)) == (["slack_joint"], True)


@pytest.mark.parametrize(("before_link", "expected"), [(False, ["rough_removal"]), (True, [])])
def test_a_result_of_earlier_work_is_no_rough_removal(before_link, expected):
    play = Play(REMOVAL)
    play.pull(200, before_link=before_link, late=before_link)
    assert [code for code in codes(play.until()) if code != "out_of_turn"] == expected


def test_the_screws_of_a_rough_removal_are_to_be_looked_over():
    play = Play(REMOVAL).until("loosen")
    play.pull(200)
    assert told(play, "rough_removal")[1].endswith("before they are used again.")


@pytest.mark.parametrize(
    ("step", "usual_deg", "most_deg"),
    [(1, 40, 580), (1, 200, 1000), (2, 40, 220), (2, 100, 300), (3, 0, 90), (3, 50, 150)],
)
@pytest.mark.parametrize("more_deg", [0, 0.1])
def test_a_screw_may_turn_only_so_much_more_than_the_others(step, usual_deg, most_deg, more_deg):
    play = Play(RING, rules=2).until("check" if step == 3 else "tighten", step=step)
    pulls(play, usual_deg, most_deg + more_deg, usual_deg, usual_deg)
    assert codes(play) == ["far_turn"] * bool(more_deg)


@pytest.mark.parametrize(
    ("torque_nm", "run_down_deg", "far"), [(19.9, 540, False), (19.9, 540.1, True), (20, 1, True)]
)
def test_three_turns_of_running_down_are_left_out(torque_nm, run_down_deg, far):
    play = Play(RING, rules=1).until("tighten")
    pulls(play, run_down_deg, run_down_deg, torque_nm=torque_nm)
    pulls(play, 580, 40, 40, 40)
    assert codes(play) == ["far_turn"] * far


@pytest.mark.parametrize(
    ("laps", "far"),
    [([200], False), ([200.1], True), ([20, 90], False), ([20, 90.1], True)],
)
def test_only_the_first_check_lap_may_win_back_as_much_as_the_last_pass_took(laps, far):
    play = in_full_pass(rules=2)
    pulls(play, 200, 200, 200, 200)
    for angle_deg in laps:
        pulls(play, angle_deg, 0, 0, 0)
    assert codes(play) == ["far_turn"] * far


def test_a_far_turn_is_seen_through_a_multiplier():
    play = in_full_pass(wrench=MULTIPLIER)
    for wrench_deg in (2000, 250, 250, 250):
        play.pull(wrench_deg=wrench_deg)
    assert "turned 317°, where the others took about 37°" in told(play, "far_turn")[1]


def clicked(windup_deg=6, plan=RING, full_deg=None):
    """Screw 3 reads only its wind-up in the full pass, which the check lap then measures."""
    play = in_full_pass(plan)
    pulls(play, 40, full_deg or windup_deg, 40, 40)
    pulls(play, *[windup_deg] * 5)
    return play


@pytest.mark.parametrize(("full_deg", "expected"), [(8.9, ["rehit"]), (9, [])])
def test_a_tight_screw_is_found_once_the_wind_up_is_known(full_deg, expected):
    assert codes(clicked(full_deg=full_deg)) == expected


@pytest.mark.parametrize(
    ("before_nm", "wrench_deg", "expected"), [(70, 30, ["rehit"]), (70, 250, []), (71, 30, [])]
)
def test_a_tight_screw_shows_through_a_multiplier_only_in_a_large_last_pass(
    before_nm, wrench_deg, expected
):
    play = Play(plan_of(rising(before_nm), full(), check()), wrench=MULTIPLIER).until("tighten")
    for angle_deg in (*[250] * 5, wrench_deg, 250, 250, *[30] * 5):
        play.pull(wrench_deg=angle_deg)
    play.answer(Yes())
    assert (play.prompt, codes(play)) == (None, expected)


def test_the_first_tight_screw_is_named_and_the_others_are_counted():
    play = in_full_pass()
    pulls(play, 40, 6, 6, 40, 6, 6, 6, 6, 6)
    seq, text = told(play, "rehit")
    assert (seq, text[:16]) == (9, "Screw 3 (step 3)")
    assert text.endswith("The same is true of 1 more.")


@pytest.mark.parametrize(("later_deg", "expected"), [(9, []), (40, ["rehit"])])
def test_a_tight_screw_is_found_once_the_trigger_is_known(later_deg, expected):
    play = Play(RING).until("tighten")
    assert pulls(play, 1, later_deg, later_deg, later_deg) == ["ok"] * 4
    assert codes(play.until()) == expected


def test_loosening_and_unasked_pulls_do_not_show_the_trigger():
    play = Play(RING)
    play.pull(5, 90)
    play.until("tighten").pull(30, 90, clockwise=False)
    pulls(play, 5, 1, 5, 5)
    assert codes(play.until()) == []


def test_a_screw_that_turned_in_an_earlier_stroke_was_not_tight():
    play = in_full_pass()
    play.pull(80, 40)
    pulls(play, 6, 40, 40, 40, 6, 6, 6, 6, 6)
    assert codes(play) == []


def test_a_tight_pull_that_was_withdrawn_is_no_rehit():
    play = in_full_pass()
    play.pull(100, 6)
    play.answer(Back())
    pulls(play, 40, 40, 40, 40, 6, 6, 6, 6, 6)
    assert codes(play) == []


def test_a_screw_that_may_have_been_pulled_unheard_is_rightly_tight():
    play = in_full_pass()
    play.add(NoiseHeard(reason="no unit", raw="?"))
    pulls(play, 6, 40, 40, 40, 6, 6, 6, 6, 6)
    assert codes(play) == []


def test_a_screw_need_not_turn_in_a_pass_that_adds_little():
    assert codes(clicked(plan=plan_of(half(), rising(90), full(), check()))) == []


def test_a_rehit_that_the_job_asked_about_is_reported_once():
    play = in_full_pass()
    play.pull(100, 0)
    play.answer(Yes())
    assert codes(play.until()) == ["rehit"]


def test_a_rehit_that_the_trigger_explains_is_a_note():
    play = Play(RING, rules=2).until("tighten")
    play.pull(50, 1)
    twin = forged(play, last_seq(play), verdict=play.changes[-1].event.verdict.REHIT)
    twin.answer(Yes())
    assert (codes(twin), "the trigger explains" in told(twin, "pulled_again")[1]) == ([], True)


@pytest.mark.parametrize("other", [{"serial": "W-200"}, {"extension": "250 mm"}])
def test_the_wind_up_of_other_kit_is_not_taken_from_a_pass(other):
    play = in_full_pass()
    pulls(play, 40, 6, 40, 40)
    play.add(WrenchChosen(wrench=replace(WRENCH, **other)))
    pulls(play, 6, 6, 6, 6, 6)
    assert codes(play.until()) == []


def test_the_wind_up_of_another_group_is_not_taken_from_a_pass():
    play = clicked(plan=TWO_RINGS, full_deg=40).until("tighten", step=6)
    play.pull(100, 6)
    assert codes(play.until()) == []


def test_a_pass_is_judged_by_the_least_wind_up_that_was_measured():
    play = in_full_pass()
    pulls(play, 40, 10, 40, 40)
    pulls(play, 30, 6, 6, 6, 6, *[12] * 9)
    assert (play.prompt.kind, codes(play)) == ("confirm", [])


def test_a_recheck_lists_the_turn_of_each_screw_without_the_wind_up():
    play = Play(RECHECK).until("check")
    pulls(play, 8, 9, 26, 6, 6)
    pulls(play, 8, 8, 10, 6)
    assert told(play.until(), "moved") == (5, "Moved: screw 3 by 3°, screw 2 by 24°.")


def test_with_no_wind_up_small_turns_add_up_in_a_recheck():
    play = Play(RECHECK).until("check")
    pulls(play, 2, 5, 0, 0, 1, 0, 0, 0)
    assert told(play, "moved")[1] == "Moved: screw 1 by 3°, screw 3 by 5°."


def test_a_recheck_lists_a_screw_after_its_first_pull():
    play = Play(RECHECK).until("check")
    play.pull(100, 20)
    assert told(play, "moved") == (last_seq(play), "Moved: screw 1 by 20°.")


@pytest.mark.parametrize(("angle_deg", "expected"), [(7.4, ["rehit"]), (7.5, [])])
def test_the_small_turns_of_two_strokes_add_up(angle_deg, expected):
    play = in_full_pass()
    play.pull(50, 4.5)
    pulls(play, angle_deg, 40, 40, 40, 6, 6, 6, 6, 6)
    assert codes(play) == expected


def test_a_screw_whose_good_pull_was_withdrawn_is_rightly_tight():
    play = in_full_pass()
    play.pull(100)
    play.answer(Back())
    pulls(play, 0)
    play.answer(Yes())
    assert (codes(play.until()), "pulled_again" in notes(play)) == ([], True)


def test_no_screw_is_rightly_tight_once_all_were_to_be_released():
    play = Play(RING).until("confirm", step=4)
    play.answer(No())
    play.answer(Yes())
    assert pulls(play, 40, 0) == ["ok", "rehit"]
    play.answer(Yes())
    assert codes(play.until()) == ["rehit"]


@pytest.mark.parametrize(("angle_deg", "expected"), [(220, []), (220.1, ["far_turn"])])
def test_a_pass_that_is_done_again_counts_from_its_own_start(angle_deg, expected):
    play = in_full_pass()
    play.pull(100, 200)
    play.answer(Back())
    play.pull(100, angle_deg)
    assert codes(play.until()) == expected


@pytest.mark.parametrize(("angle_deg", "expected"), [(940, []), (940.1, ["far_turn"])])
def test_a_screw_that_was_loosened_may_take_two_turns_more(angle_deg, expected):
    play = in_full_pass()
    play.pull(50, 700, clockwise=False)
    play.pull(100, angle_deg)
    assert codes(play.until()) == expected


@pytest.mark.parametrize("last_lap", [(6, 6, 6, 8, 8), (8, 8, 8, 8, 8)])
def test_the_pull_that_measures_the_wind_up_is_no_further_turn_of_its_screw(last_lap):
    play = Play(RING).until("check")
    for others_deg, own_deg in ((20, 20), (10, 16), (8, 12)):
        pulls(play, 0, others_deg, others_deg, own_deg)
    pulls(play, *last_lap)
    assert (play.prompt.text, codes(play)) == ("Even?", [])


@pytest.mark.parametrize(("torque_nm", "hold"), [(9.9, "failing"), (10, None)])
def test_the_drag_of_a_ratchet_does_not_excuse_a_screw_that_stretches(torque_nm, hold):
    play = Play(RING).until("tighten", target_nm=100)
    play.pull(torque_nm, 0, clockwise=False)
    play.pull(100, 700)
    assert play.prompt.hold == hold


def test_a_screw_that_is_backed_off_and_then_loosened_is_not_unmoved():
    play = Play(plan_of(loosen(), full())).until("tighten")
    play.pull(111, 40)
    for answer in (Yes(), *[Back()] * 4):
        play.answer(answer)
    play.pull(50, 40, clockwise=False)
    assert "unmoved" not in codes(play)


def test_a_result_that_the_tool_had_kept_blames_nobody_during_a_hold():
    play = Play(RING, wrench=replace(WRENCH, max_nm=10)).until("hold")
    play.pull(200, 40, late=True, before_link=True)
    assert (play.prompt.hold, codes(play)) == ("range", [])
    assert "other_work" in notes(play)


def test_no_torque_through_a_multiplier_is_no_turn():
    play = Play(RING, wrench=MULTIPLIER).until("check")
    assert (play.pull(0, wrench_deg=90), play.state.turned) == ("low", {})


def test_a_screw_that_is_backed_off_twice_has_no_falling_torque():
    play = Play(RING).until("check")
    for torque_nm in (80, 50):
        play.pull(70, 60, clockwise=False)
        play.pull(torque_nm, 30)
    assert (play.prompt.hold, codes(play)) == (None, [])
