"""Screws that are run out under load, or tightened, while a joint is taken apart."""

import pytest
from msgspec.structs import replace

from support.jobs import Play
from support.laps import at, last_event
from support.plans import REMOVAL, ask, full, group, loosen, plan_of
from torquepass.machine.answers import Yes

EASE = replace(loosen(), most_deg=90)
IN_STAGES = plan_of(ask(), EASE, ask(), ask(), loosen(), ask(), work="removal")


def sign_of(play, torque_nm, angle_deg=None, **fields):
    play.pull(torque_nm, angle_deg, **fields)
    return last_event(play).sign


@pytest.mark.parametrize(
    ("torque_nm", "angle_deg", "sign"), [(20, 195, None), (20, 195.1, "run_out"), (19.9, 900, None)]
)
def test_a_loaded_screw_may_turn_twice_as_far_as_its_pass_allows(torque_nm, angle_deg, sign):
    play = Play(IN_STAGES).until("loosen")
    assert sign_of(play, torque_nm, angle_deg, clockwise=False) == sign


@pytest.mark.parametrize(
    ("step", "sign"), [(0, "run_out"), (2, "run_out"), (3, None), (4, None), (5, None)]
)
def test_the_limit_of_a_pass_holds_up_to_the_step_after_it(step, sign):
    play = Play(IN_STAGES).until("loosen" if step == 4 else "confirm", step=step)
    assert sign_of(play, 50, 900, clockwise=False) == sign


def test_the_screw_is_credited_after_the_hold_and_the_next_one_holds_again():
    play = Play(IN_STAGES).until("loosen")
    assert play.pull(50, 900, clockwise=False) == "held"
    assert (play.prompt.hold, list(play.prompt.takes)) == ("removal", ["ok"])
    assert play.prompt.text.startswith("Screw 1 was run out under load")
    play.answer(Yes())
    assert (at(play), play.pull(50, 900, clockwise=False)) == (("loosen", 1, 3), "held")


@pytest.mark.parametrize(("torque_nm", "sign"), [(110, None), (110.1, "tightened")])
def test_a_screw_that_is_tightened_in_a_loosening_pass_may_have_yielded(torque_nm, sign):
    assert sign_of(Play(REMOVAL).until("loosen"), torque_nm) == sign


def test_a_screw_that_was_tightened_still_has_to_be_loosened():
    play = Play(REMOVAL).until("loosen")
    assert play.pull(120) == "wrong_direction"
    assert play.prompt.text.startswith("Screw 1 was tightened to 120 N·m")
    play.answer(Yes())
    assert at(play) == ("loosen", 1, 1)


@pytest.mark.parametrize("step", [0, 2])
@pytest.mark.parametrize(("torque_nm", "sign"), [(300, None), (300.1, "tightened")])
def test_between_passes_the_largest_screws_may_be_used_for_jacking(step, torque_nm, sign):
    plan = replace(REMOVAL, screws=(group("ring"), group("jack", 200), group("cap", None)))
    play = Play(plan).until("confirm", step=step)
    assert sign_of(play, torque_nm) == sign
    assert play.prompt.text.startswith("A screw was tightened") is bool(sign)


def test_with_no_known_torque_every_screw_is_loaded_and_none_is_too_tight():
    play = Play(replace(IN_STAGES, screws=(group("ring", None),)))
    assert sign_of(play, 900) is None
    assert sign_of(play.until("loosen"), 900) is None
    assert sign_of(play, 1, 900, clockwise=False) == "run_out"


def test_a_pull_that_came_too_fast_counts_but_an_old_result_does_not():
    play = Play(REMOVAL).until("loosen")
    assert sign_of(play, 200, late=True) is None
    assert sign_of(play, 200, repeat=True) is None
    assert sign_of(play, 200, gap_s=0.1) == "tightened"


def test_a_removal_with_no_loosening_pass_has_no_limits():
    assert sign_of(Play(plan_of(ask(), work="removal")), 900) is None


def test_a_tightening_pass_of_a_removal_has_its_own_window():
    play = Play(plan_of(EASE, full("jack"), work="removal")).until("tighten")
    assert sign_of(play, 50, 900, clockwise=False) is None


def test_loosening_in_an_installation_is_no_removal():
    assert sign_of(Play(plan_of(EASE, full())), 50, 900, clockwise=False) is None


def test_each_loosening_pass_has_its_own_limit():
    play = Play(plan_of(loosen(), ask(), EASE, work="removal")).until("loosen", step=2)
    assert sign_of(play, 50, 900, clockwise=False) == "run_out"
