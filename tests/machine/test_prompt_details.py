"""What a prompt tells the technician, beyond the screw and its window."""

from msgspec.structs import replace

from support.jobs import WRENCH, Play
from support.laps import MULTIPLIER, last_event, pulls
from support.plans import RING, TWO_RINGS, check, full, plan_of
from torquepass.machine.answers import Abort
from torquepass.machine.judge import Previous, judge
from torquepass.machine.prompts import asks_about_late_pull, prompt


def test_until_a_wrench_is_chosen_it_is_taken_to_measure_at_the_screw():
    play = Play(plan_of(full()))
    play.pull(100, 40)
    started, pulled = play.changes[0].job.state, last_event(play)
    assert (prompt(started).set_nm, prompt(started).signal_nm) == (100, 97.5)
    assert judge(started, pulled.pull, previous=Previous(pulled, 0.1)).verdict == "ok"


def test_the_warning_of_a_check_is_for_its_pulls_and_not_for_its_question():
    play = Play(plan_of(replace(check(), warning="Mind your hands.")))
    assert play.prompt.warning == "Mind your hands."
    pulls(play, None, None, None, None)
    assert (play.prompt.kind, play.prompt.warning) == ("confirm", "")


def test_an_angle_through_a_multiplier_is_said_to_be_at_the_wrench():
    play = Play(RING, wrench=MULTIPLIER).until("confirm", step=4)
    play.pull(100, wrench_deg=200)
    assert play.prompt.text.endswith(", 200° at the wrench.")


def test_a_range_with_no_lower_end_starts_at_nothing():
    play = Play(RING, wrench=replace(WRENCH, max_nm=40)).until("hold")
    assert "a range of 0 to 40 N·m" in play.prompt.text


def test_the_question_about_a_pull_numbers_the_groups_as_they_are_typed():
    play = Play(TWO_RINGS).until("confirm", step=4)
    play.pull(110, 20)
    assert "(1 a, 2 b)" in play.prompt.advice


def test_only_a_job_that_was_completed_asks_about_a_late_pull():
    play = Play(RING).until("confirm", step=4)
    play.pull(110, 20)
    assert (play.prompt.hold, asks_about_late_pull(play.state)) == ("which_screw", False)
    play.answer(Abort("Wrong part"))
    assert not asks_about_late_pull(play.state)
