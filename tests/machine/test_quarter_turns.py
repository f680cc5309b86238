"""Rising passes in laps, and what happens to a screw that breaks or sticks."""

import pytest
from msgspec.structs import replace

from support.jobs import WRENCH, Play, plan_for
from support.plans import REMOVAL, RING, SET_SCREWS, TWO_RINGS, ask, check, full, half, plan_of
from torquepass.machine.answers import Back, Next, No, Note, Refused, Replace, Stuck, Yes
from torquepass.text.errors import BadInput

SEIZED = {"reason": "Seized", "allowed_by": "Foreman"}


@pytest.fixture
def play():
    return Play(RING).until("tighten")


def asked_for(play):
    """Works carefully to the end. Gives each screw prompt as (step, lap, screw)."""
    prompts = []
    while asked := play.prompt:
        if asked.screw and not asked.hold:
            prompts.append((asked.step, asked.lap, asked.screw))
        play.step()
    return prompts


def lap(step, number=1, screws=(1, 3, 2, 4)):
    return [(step, number, screw) for screw in screws]


def test_the_prompt_follows_quarter_turns_round_the_ring(catalog):
    play = Play(plan_for(catalog)).until("tighten")
    for _ in range(4):
        play.pull(20, 90)
    assert [change.reading.screw for change in play.changes[-4:]] == [1, 8, 5, 12]
    assert not any(change.reading.credited for change in play.changes[-4:])


def test_later_laps_visit_the_screws_that_are_not_credited(play):
    for torque_nm in (20, 50, 25, 50):
        play.pull(torque_nm, 90)
    assert play.state.position.reached_nm == {(1, 1): 20, (1, 2): 25}
    play.pull(30, 90)
    assert asked_for(play)[:3] == [(1, 2, 2), (1, 3, 1), (2, 1, 1)]
    assert play.state.position.reached_nm == {}


@pytest.mark.parametrize(
    ("angles_deg", "screw"), [((74.9,), 1), ((75,), 3), ((30, 30), 1), ((30, 30, 30), 3)]
)
def test_short_strokes_stay_on_the_screw_until_they_make_a_quarter_turn(play, angles_deg, screw):
    for angle_deg in angles_deg:
        play.pull(20, angle_deg)
    assert play.prompt.screw == screw


def test_a_screw_that_is_backed_off_starts_its_quarter_turn_again(play):
    play.pull(20, 60)
    play.pull(20, 60, clockwise=False)
    assert play.state.strokes.torque_nm == 0
    play.pull(20, 74)
    assert play.prompt.screw == 1


@pytest.mark.parametrize(("rules", "kind"), [(1, "tighten"), (2, "check")])
def test_a_check_lap_and_a_job_of_release_1_0_stay_on_the_screw(rules, kind):
    play = Play(RING, rules=rules).until(kind)
    play.pull(20, 90)
    assert play.prompt.screw == 1


def test_with_no_angle_the_technician_says_next(play):
    assert play.answer(Next()).screw == 1
    assert (play.prompt.screw, play.state.position.reached_nm) == (3, {})
    play.answer(Back())
    assert play.prompt.screw == 1
    with pytest.raises(Refused, match="only a rising pass"):
        play.until("check").answer(Next())


def test_a_screw_that_was_left_just_short_is_no_rehit(play):
    play.pull(39, 90)
    assert play.until("tighten", lap=2).pull(41, 1) == "ok"


def test_a_replaced_screw_goes_through_its_passes_again(play):
    play.until("tighten", step=2, screw=2).answer(Replace("Snapped"))
    with pytest.raises(Refused, match="done again"):
        play.answer(Back())
    assert asked_for(play) == [(1, 1, 2), (2, 1, 2), (2, 1, 4), *lap(3)]


def test_a_screw_that_is_replaced_in_a_check_brings_a_whole_new_lap(play):
    play.until("check", screw=2).answer(Replace("Stripped", screw=3))
    assert play.pull(50, 0) == "unmoved"
    play.answer(Yes())
    play.pull(50, 40)
    play.answer(Back())
    assert asked_for(play) == [(1, 1, 3), (2, 1, 3), *lap(3, 2)]


def test_screws_that_wait_for_their_next_lap_are_not_forgotten(play):
    play.pull(20, 90)
    play.answer(Replace("Snapped"))
    assert asked_for(play)[:4] == lap(1, 1, (3, 2, 4, 1))


def test_a_second_mishap_joins_the_first(play):
    play.until("check").answer(Replace("Snapped"))
    play.answer(Replace("Snapped too", screw=4))
    assert asked_for(play) == [*lap(1, 1, (4, 1)), *lap(2, 1, (4, 1)), *lap(3, 2)]


def test_a_check_that_a_later_pass_follows_is_not_repeated():
    play = Play(plan_of(half(), check(), full())).until("tighten", step=2)
    play.answer(Replace("Snapped"))
    assert asked_for(play) == [(0, 1, 1), *lap(2)]


def test_only_the_screws_own_group_is_done_again():
    play = Play(TWO_RINGS).until("tighten", step=6)
    assert play.answer(Replace("Snapped")).screws == "b"
    assert asked_for(play) == [(5, 1, 1), *lap(6), *lap(7)]


def test_a_stuck_screw_is_a_deviation_and_is_not_asked_for_again(play):
    play.pull(20, 90)
    assert "screw 1" in play.answer(Stuck(**SEIZED, screw=1)).subject
    play.answer(Stuck(**SEIZED))
    with pytest.raises(Refused, match="recorded as stuck"):
        play.answer(Replace("Drilled out", screw=3))
    assert asked_for(play) == [(step, 1, screw) for step in (1, 2, 3) for screw in (2, 4)]
    assert (play.state.status, play.state.deviations) == ("completed_with_deviations", 2)


def test_a_group_whose_screws_are_all_stuck_is_passed_over(play):
    for _ in range(4):
        play.answer(Stuck(**SEIZED))
    assert play.prompt.step == 4


def test_a_screw_that_sticks_late_in_a_lap_does_not_shift_the_others(play):
    play.until("tighten", screw=2).answer(Stuck(**SEIZED, screw=1))
    assert asked_for(play)[:2] == lap(1, 1, (2, 4))


def test_a_rounded_head_does_not_stop_a_removal():
    play = Play(REMOVAL).until("loosen", screw=3)
    with pytest.raises(Refused, match="replaced only"):
        play.answer(Replace("Rounded"))
    play.answer(Stuck(**SEIZED))
    assert play.prompt.screw == 2


@pytest.mark.parametrize("answer", [Replace("Snapped"), Stuck(**SEIZED)])
def test_a_mishap_needs_a_screw(answer):
    with pytest.raises(Refused, match="only while its group"):
        Play(SET_SCREWS).answer(answer)


def test_a_mishap_names_a_real_screw_and_cannot_dodge_a_hold(play):
    with pytest.raises(Refused, match="numbered 1 to 4"):
        play.answer(Replace("Snapped", screw=5))
    with pytest.raises(BadInput, match="reason is empty"):
        play.answer(Replace(" "))
    play.pull(130, 30)
    with pytest.raises(Refused, match="the hold first"):
        play.answer(Replace("Snapped", screw=2))
    play.answer(Replace("Snapped"))
    assert (play.prompt.kind, play.prompt.screw) == ("tighten", 1)


def test_a_note_fits_any_prompt_and_moves_nothing(play):
    play.pull(130, 30)
    before = play.prompt
    assert (play.answer(Note(" Raining ")).text, play.prompt) == ("Raining", before)


def test_advice_to_redo_leads_back_with_the_branches_as_they_were():
    steps = (ask(branch="a"), ask(branch="b"), ask(after_no=("b",)), full(), ask(redo=1))
    play = Play(plan_of(*steps))
    play.answer(No())
    play.answer(No())
    play.until("confirm", step=4).answer(No())
    assert "back to step 2" in play.prompt.advice
    play.answer(Yes())
    assert (play.prompt.step, play.state.position.declined) == (1, {"a"})
    assert [credit.step for credit in play.state.position.credits()] == [0]
    with pytest.raises(Refused, match="done again"):
        play.answer(Back())
    play.answer(Yes())
    assert (play.prompt.kind, len(play.until().state.position.credits())) == ("tighten", 7)


def test_work_that_is_done_again_forgets_how_far_its_screws_had_come():
    play = Play(plan_of(half(), ask(redo=0))).until("confirm")
    play.answer(No())
    play.answer(Yes())
    play.step()
    play.answer(Back())
    play.step()
    assert len(play.until().state.position.credits()) == 5


def test_a_hydraulic_wrench_is_given_its_pressure_and_kept_inside_its_chart():
    pump = replace(WRENCH, protocol="manual", chart=((100, 25), (150, 40), (200, 50)), factor=2)
    play = Play(RING, wrench=pump).until("tighten")
    assert (play.prompt.set_bar, play.until("check").prompt.set_bar) == (100, 200)
    for factor in (2.1, 1.9):
        assert Play(RING, wrench=replace(pump, factor=factor)).until("hold").prompt.hold == "range"


def test_a_stuck_screw_leaves_the_next_lap_to_the_others(play):
    play.answer(Next())
    play.answer(Next())
    play.answer(Stuck(**SEIZED, screw=1))
    assert asked_for(play)[2:4] == [(1, 2, 3), (2, 1, 3)]


def test_only_a_groups_last_check_is_repeated():
    play = Play(plan_of(full(), check(), check())).until("check", step=2)
    play.answer(Replace("Snapped"))
    assert asked_for(play) == [(0, 1, 1), *lap(2, 2)]
