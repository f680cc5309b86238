"""Screws that were pulled before their step, or passed over."""

import pytest
from msgspec.structs import replace

from support.findings import codes, last_seq, told
from support.jobs import WRENCH, Play
from support.laps import pulls
from support.plans import RECHECK, REMOVAL, RING, TWO_RINGS, ask, check, full, half, plan_of
from torquepass.machine.answers import Back, Next, No
from torquepass.machine.events import NoiseHeard, WrenchChosen

LONG = plan_of(ask("Locked out?"), ask("Shaft in?"), ask(), ask(), half(), full(), check(), ask())


def out_of_turn(play):
    return "out_of_turn" in codes(play)


def at_step(step, plan=LONG):
    return Play(plan).until("confirm", step=step)


@pytest.mark.parametrize(
    ("angles_deg", "torque_nm", "found"),
    [([20], 10, True), ([20], 9.9, False), ([None], 50, False), ([None, None], 10, True)],
)
def test_no_screw_is_loaded_before_the_lock_out(angles_deg, torque_nm, found):
    play = at_step(0)
    pulls(play, *angles_deg, torque_nm=torque_nm)
    assert out_of_turn(play) is found


@pytest.mark.parametrize(("angle_deg", "found"), [(2.9, False), (3, True)])
def test_a_pull_that_turns_nothing_is_a_test_of_the_wrench(angle_deg, found):
    play = at_step(0)
    play.pull(50, angle_deg)
    assert out_of_turn(play) is found


def test_a_pull_that_showed_only_wind_up_is_a_test_of_the_wrench():
    play = at_step(0)
    pulls(play, 3, 3, torque_nm=50)
    assert out_of_turn(play)
    pulls(play.until("check"), 6, 6, 6, 6, 6)
    assert not out_of_turn(play)


def test_an_old_result_is_no_early_pull():
    play = at_step(0)
    play.pull(50, 20, late=True)
    assert not out_of_turn(play)


def test_a_pull_that_is_said_to_be_on_other_bolts_is_no_early_pull():
    play = at_step(0)
    play.pull(70, 20)
    assert out_of_turn(play)
    play.answer(No())
    assert not out_of_turn(play)


@pytest.mark.parametrize(("plan", "found"), [(LONG, False), (REMOVAL, True)])
def test_loosening_before_the_lock_out_matters_in_a_removal(plan, found):
    play = Play(plan)
    play.pull(50, 20, clockwise=False)
    assert out_of_turn(play) is found


@pytest.mark.parametrize("said_no", [True, False])
def test_one_pull_is_a_slip_unless_the_job_had_said_to_stop(said_no):
    play = at_step(1)
    if said_no:
        play.answer(No())
    play.pull(50, 20)
    assert out_of_turn(play) is said_no


def test_no_screw_is_pulled_before_a_recheck_has_seen_which_move():
    play = at_step(1, plan_of(ask(), *RECHECK.steps, work="recheck"))
    play.pull(100, 20)
    assert out_of_turn(play)


@pytest.mark.parametrize(("torque_nm", "found"), [(39.9, False), (40, True)])
def test_two_early_pulls_into_the_window_are_work(torque_nm, found):
    play = at_step(1)
    pulls(play, 20, 20, torque_nm=torque_nm)
    assert out_of_turn(play) is found


@pytest.mark.parametrize("step", [2, 3])
@pytest.mark.parametrize(("count", "found"), [(4, False), (5, True)])
def test_four_screws_may_square_the_part_just_before_the_first_pass(step, count, found):
    play = at_step(step)
    pulls(play, *[20] * count, torque_nm=50)
    assert out_of_turn(play) is found


def test_between_two_groups_the_wrench_may_be_on_other_bolts():
    play = at_step(4, TWO_RINGS)
    pulls(play, *[20] * 5, torque_nm=50)
    assert not out_of_turn(play)


def test_the_finding_gives_the_pulls_and_the_step_that_was_waiting():
    play = at_step(1)
    first = last_seq(play) + 1
    for torque_nm in (45, 55, 50):
        play.pull(torque_nm, 20)
    seq, text = told(play, "out_of_turn")
    assert (seq, "Pulls: 3, up to 55 N·m" in text) == (first, True)
    assert text.endswith("at step 2, and waited for: Shaft in?")


def held():
    return Play(RING, wrench=replace(WRENCH, overdue="it was due on 2020-01-01")).until("hold")


@pytest.mark.parametrize(
    ("torque_nm", "angles_deg", "found"),
    [
        (40, [9, 9], True),
        (40, [None, None], True),
        (40, [9], False),
        (40, [8.9, 8.9], False),
        (39.9, [20, 20], False),
    ],
)
def test_screws_that_are_drawn_up_during_a_hold_are_work(torque_nm, angles_deg, found):
    play = held()
    pulls(play, *angles_deg, torque_nm=torque_nm)
    assert out_of_turn(play) is found


def test_the_finding_says_that_a_hold_was_waiting():
    play = held()
    pulls(play, 20, 20, torque_nm=50)
    assert told(play, "out_of_turn")[1].endswith("waited for: a hold to be answered.")


def lap(play, *strokes):
    """None passes a screw over, and a torque gives it a quarter turn."""
    for torque_nm in strokes:
        if torque_nm is None:
            play.answer(Next())
        else:
            play.pull(torque_nm, 80)
    return play


def in_full_pass():
    return Play(RING).until("tighten", step=2)


def test_one_screw_that_is_passed_over_is_a_slip_and_two_are_not():
    assert not out_of_turn(lap(in_full_pass(), 70, None, 70, 70))
    seq, text = told(lap(in_full_pass(), 70, None, 70, None), "out_of_turn")
    assert (seq, text[:16], "2 times" in text) == (9, "Screw 3 (step 3)", True)


def test_a_quarter_turn_that_the_wrench_reported_is_no_skip():
    play = in_full_pass()
    for _ in range(4):
        play.pull(70, 20)
        play.answer(Next())
    assert not out_of_turn(play)


def test_a_skip_that_was_taken_back_does_not_count():
    play = lap(in_full_pass(), 70, None, None)
    play.answer(Back())
    assert not out_of_turn(play)


def test_a_pull_may_have_gone_unheard_on_the_screw_that_seems_skipped():
    play = lap(in_full_pass(), 70, None)
    play.add(NoiseHeard(reason="no unit", raw="?"))
    assert not out_of_turn(lap(play, None))
    assert out_of_turn(lap(play, None))


def test_a_lap_in_which_no_screw_was_drawn_up_keeps_the_order():
    assert not out_of_turn(lap(in_full_pass(), 70, 70, 70, 70, None, None, None, None))
    assert not out_of_turn(lap(in_full_pass(), None, None, None, None))


def test_a_wrench_with_no_angle_may_report_no_quarter_turn():
    play = in_full_pass()
    play.add(WrenchChosen(wrench=replace(WRENCH, serial="W-200")))
    play.pull(100)
    assert not out_of_turn(lap(play, None, None, None))


@pytest.mark.parametrize(
    ("strokes", "found"),
    [
        ((30, None, 30, None), False),
        ((50, None, 30, None), True),
        ((30, 30, 30, 30, 35, None, 35, None), True),
        ((30, None, 30, None, 50, None, 50, None), False),
        ((50, None, None, None, None, None, None, 30), False),
    ],
)
def test_a_screw_may_run_down_unheard_at_the_start_of_the_first_pass(strokes, found):
    assert out_of_turn(lap(Play(RING).until("tighten"), *strokes)) is found


def test_a_wrench_that_takes_over_is_judged_by_its_own_angles():
    play = in_full_pass()
    play.add(WrenchChosen(wrench=replace(WRENCH, serial="W-200")))
    assert out_of_turn(lap(play, 70, None, 70, None))
