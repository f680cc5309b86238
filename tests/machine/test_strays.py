"""Pulls that no prompt asked for, and readings that may be of one pull."""

import pytest
from msgspec.structs import replace

from support.jobs import WRENCH, Play
from support.plans import REMOVAL, RING, SET_SCREWS, TWO_RINGS, ask, check, full, half, plan_of
from torquepass.machine.answers import Abort, Back, Next, No, Refused, Value, Yes
from torquepass.machine.events import LinkChanged, WrenchChosen

LOOSEN = {"torque_nm": 80, "angle_deg": 90, "clockwise": False}
HIGH, RUINED = {"torque_nm": 110, "angle_deg": 20}, {"torque_nm": 130, "angle_deg": 40}
ALL = (1, 3, 2, 4)


def at_last_question(plan=RING):
    return Play(plan).until("confirm", step=len(plan.steps) - 1)


def way_back(play):
    """Works carefully to the end. Gives the holds, and the screws of each step."""
    holds, screws = [], {}
    while asked := play.prompt:
        if asked.hold:
            holds.append(asked.hold)
        elif asked.screw:
            screws[asked.step] = (*screws.get(asked.step, ()), asked.screw)
        play.step()
    return holds, screws


@pytest.mark.parametrize(
    ("plan", "pull", "answer", "holds", "screws"),
    [
        (RING, LOOSEN, Value("2"), [], {2: (2,), 3: ALL}),
        (RING, LOOSEN, Value("screw 4"), [], {2: (4,), 3: ALL}),
        (RING, LOOSEN, Value("0"), [], {3: ALL}),
        (RING, LOOSEN, Yes(), [], {3: ALL}),
        (RING, RUINED, No(), [], {3: ALL}),
        (RING, HIGH, Value("2"), ["high"], {2: (2,), 3: ALL}),
        (RING, RUINED, Value("0"), ["replace"], {1: ALL, 2: ALL, 3: ALL}),
        (RING, {"torque_nm": 100, "angle_deg": 3}, Value("2"), [], {3: ALL}),
        (RING, {"torque_nm": 95}, Value("2"), [], {3: ALL}),
        (RING, {"torque_nm": 50, "angle_deg": 3}, Value("2"), [], {3: ALL}),
        (RING, {"torque_nm": 100, "angle_deg": 0, "late": True}, Value("2"), [], {}),
        (SET_SCREWS, LOOSEN, Value("0"), [], {1: ALL}),
        (SET_SCREWS, LOOSEN, No(), [], {}),
        (TWO_RINGS, LOOSEN, Value("2"), [], {6: (2,), 7: ALL}),
        (TWO_RINGS, LOOSEN, Value("1/2"), [], {2: (2,), 3: ALL}),
        (plan_of(half(), full(), ask()), LOOSEN, Value("0"), [], {1: ALL}),
        (plan_of(full("a"), check("a"), full("b"), ask()), LOOSEN, Value("0"), [], {2: ALL}),
    ],
)
def test_a_pull_that_may_have_done_harm_leads_back(plan, pull, answer, holds, screws):
    play = at_last_question(plan)
    assert (play.pull(**pull), play.prompt.hold) == ("stray", "which_screw")
    play.answer(answer)
    assert way_back(play) == (holds, screws)


@pytest.mark.parametrize(
    ("plan", "step", "pull"),
    [
        (RING, 0, {"torque_nm": 60, "angle_deg": 300}),
        (RING, 0, LOOSEN),
        (RING, 4, {"torque_nm": 105, "angle_deg": 2.9}),
        (RING, 4, {"torque_nm": 94.9}),
        (TWO_RINGS, 4, {"torque_nm": 94.9, "angle_deg": 300}),
        (SET_SCREWS, 2, {"torque_nm": 100, "angle_deg": 30}),
        (REMOVAL, 2, RUINED),
        (plan_of(ask()), 0, RUINED),
    ],
)
def test_a_pull_that_can_have_done_no_harm_asks_nothing(plan, step, pull):
    play = Play(plan).until("confirm", step=step)
    assert (play.pull(**pull), play.prompt.hold) == ("stray", None)


def test_a_full_pull_between_two_groups_may_have_been_on_the_first():
    play = Play(TWO_RINGS).until("confirm", step=4)
    play.pull(95, 3)
    assert "A number alone is of a. For another group, type group/screw" in play.prompt.advice
    assert "(1 a, 2 b)" in play.prompt.advice
    play.answer(Value("2/1"))
    assert (play.prompt.hold, play.prompt.text[:12]) == ("high", "Screw 1 of b")
    play.answer(Yes())
    assert play.prompt.step == 4


def test_an_over_torque_before_the_first_pass_is_held_and_that_screw_must_move():
    play = Play(TWO_RINGS)
    play.pull(61, 200)
    play.answer(Value("3"))
    play.answer(Yes())
    assert play.until("tighten", screw=3).pull(50, 1) == "unmoved"


def test_the_worst_of_several_pulls_is_asked_about():
    play = at_last_question()
    for pull in (LOOSEN, RUINED, HIGH):
        play.pull(**pull)
    assert play.prompt.text.startswith("A pull came that was not asked for: 130 N·m")
    assert play.prompt.text.endswith("40°. So did 2 more.")
    assert play.prompt.takes["ok"] == "I do not know"
    with pytest.raises(Refused, match="the hold first"):
        play.answer(Back())
    play.answer(Yes())
    assert play.prompt.text.startswith("One screw went to 130 N·m")
    assert "replace every screw" in play.prompt.advice
    assert list(play.prompt.takes) == ["ok"]


@pytest.mark.parametrize(
    ("typed", "refusal"),
    [
        ("5", "numbered 1 to 4"),
        ("2/1", "no group 2"),
        ("0/1", "no group 0"),
        ("P62", "screw's number"),
    ],
)
def test_the_screw_must_exist(typed, refusal):
    play = at_last_question()
    play.pull(**LOOSEN)
    assert play.prompt.text.endswith("anticlockwise, 90°.")
    assert "group" not in play.prompt.advice
    with pytest.raises(Refused, match=refusal):
        play.answer(Value(typed))


def test_a_quick_pull_is_most_likely_on_the_screw_before():
    play = Play(RING).until("tighten", target_nm=100, screw=1)
    play.pull(**HIGH, gap_s=0.2)
    assert (play.prompt.takes["ok"], play.prompt.advice[:18]) == ("yes", "Was it on screw 4?")
    play.answer(Yes())
    assert way_back(play) == (["high"], {2: (4, 1, 3, 2), 3: ALL})


def test_a_pull_at_a_rehit_is_most_likely_on_the_screw_in_hand():
    play = Play(RING).until("tighten", screw=3)
    play.pull(50, 0)
    play.pull(**RUINED)
    play.answer(Yes())
    assert (play.prompt.hold, play.prompt.screw) == ("replace", 3)


@pytest.mark.parametrize("rules", [1, 2])
def test_a_pull_during_a_hold_on_one_screw_is_on_that_screw(rules):
    play = Play(RING, rules=rules).until("tighten", target_nm=100)
    play.pull(**HIGH)
    play.pull(**LOOSEN)
    assert play.prompt.hold == "high"
    play.pull(**RUINED)
    play.pull(**HIGH)
    assert (play.prompt.hold, play.job.row.over_torques) == ("replace", 2)


@pytest.mark.parametrize(("strokes", "hold"), [(0, None), (1, "replace")])
def test_release_1_0_asked_no_question(strokes, hold):
    play = Play(RING, rules=1).until("tighten", screw=3)
    for _ in range(strokes):
        play.pull(10, 10)
    play.pull(**RUINED, gap_s=0.2)
    assert play.prompt.hold == hold


def test_an_old_result_is_asked_about_even_at_a_screw():
    play = Play(RING).until("tighten")
    assert play.pull(50, 30, late=True) == "stray"
    assert "older than its last" in play.prompt.text
    play.answer(No())
    assert play.pull(50, 30, late=True, repeat=True) == "duplicate"
    assert (play.changes[-1].event.screw, play.pull(50, 30)) == (1, "ok")


def test_only_a_pull_after_the_end_opens_the_job_again():
    play = Play(plan_of(full(), check())).until()
    with pytest.raises(Refused, match="has ended"):
        play.answer(Back())
    play.pull(100, 20)
    with pytest.raises(Refused, match="has ended"):
        play.answer(Yes())
    assert play.answer(Back()).screw == 4
    play.answer(Value("2"))
    assert (play.prompt.lap, way_back(play)) == (2, ([], {1: ALL}))


def test_an_aborted_job_stays_aborted():
    play = at_last_question()
    play.pull(**LOOSEN)
    play.answer(Abort("Cracked"))
    with pytest.raises(Refused, match="has ended"):
        play.answer(Back())


def test_screws_can_be_released_as_advised_but_the_no_then_stands():
    play = at_last_question()
    play.answer(No())
    play.pull(**LOOSEN)
    assert play.prompt.hold == "declined"
    with pytest.raises(Refused, match="the hold first"):
        play.answer(Back())
    assert way_back(play) == (["declined"], {1: ALL, 2: ALL, 3: ALL})


def test_the_first_step_to_be_redone_may_be_released_too():
    play = at_last_question(plan_of(full(), ask(redo=0)))
    play.answer(No())
    play.pull(**LOOSEN)
    assert way_back(play) == (["declined"], {0: ALL})


def test_an_over_torque_while_releasing_is_asked_about_afterwards():
    play = at_last_question()
    play.answer(No())
    play.pull(**RUINED)
    assert way_back(play)[0] == ["declined", "which_screw", "replace"]


@pytest.mark.parametrize(
    ("first", "second", "verdict"),
    [
        ({}, {"gap_s": 0.5}, "rehit"),
        ({}, {"gap_s": 1.99}, "rehit"),
        ({}, {"gap_s": 2}, "ok"),
        ({"torque_nm": 51}, {"gap_s": 0.99}, "rehit"),
        ({"torque_nm": 51}, {"gap_s": 1}, "ok"),
        ({"torque_nm": 20}, {"gap_s": 0.6}, "ok"),
        ({}, {"gap_s": 0.6, "source": "typed"}, "ok"),
        ({}, {"gap_s": 0.6, "source": "simulated"}, "rehit"),
        ({}, {"gap_s": 0.6, "source": "simulated", "angle_deg": 0}, "ok"),
        ({"angle_deg": 30}, {"gap_s": 0.99, "angle_deg": 30}, "rehit"),
        ({"angle_deg": 30}, {"gap_s": 1, "angle_deg": 30}, "ok"),
        ({"angle_deg": 30}, {"gap_s": 0.6, "angle_deg": 30, "result_id": "2"}, "ok"),
        ({"angle_deg": 30, "torque_nm": 51}, {"gap_s": 0.6, "angle_deg": 30}, "ok"),
        ({}, {"gap_s": 0.6, "torque_nm": 20}, "low"),
    ],
)
def test_one_pull_never_credits_two_screws(first, second, verdict):
    play = Play(RING).until("tighten")
    play.pull(**first)
    assert play.pull(**second) == verdict
    assert ("very soon" in play.prompt.text) is play.changes[-1].event.echo is (verdict == "rehit")


def test_a_stream_credits_one_screw_unless_the_gap_is_zero():
    for min_gap_s, credits in ((0.5, 1), (0, 4)):
        play = Play(RING, wrench=replace(WRENCH, min_gap_s=min_gap_s)).until("tighten")
        for gap_s in (9, 0.55, 0.55, 0.55):
            play.pull(50, gap_s=gap_s)
        assert sum(c.reading.credited for c in play.changes if c.reading) == credits


def test_screws_can_be_loosened_quickly():
    play = Play(REMOVAL).until("loosen")
    assert [play.pull(50, clockwise=False, gap_s=0.6) for _ in range(2)] == ["ok", "ok"]


@pytest.mark.parametrize("event", [LinkChanged(up=True, detail=""), WrenchChosen(wrench=WRENCH)])
@pytest.mark.parametrize(("rules", "step"), [(1, 4), (2, 3)])
def test_a_new_link_or_wrench_may_hide_a_pull_in_a_check_lap(event, rules, step):
    play = Play(RING, rules=rules).until("check", screw=2)
    play.add(event)
    assert play.until("confirm").prompt.step == step


def test_a_rejected_pull_in_a_check_lap_brings_the_question():
    play = Play(RING).until("check")
    play.pull(100, 0, tool_fault="angle sensor")
    assert "angle sensor" in play.prompt.text
    play.answer(Yes())
    assert play.until("confirm").prompt.step == 3


def test_a_stroke_on_the_screw_before_does_not_vouch_for_this_pull():
    play = Play(RING).until("tighten")
    play.pull(20)
    play.answer(Next())
    assert play.pull(50, gap_s=0.6) == "rehit"


def test_the_job_remembers_how_far_it_had_come_while_it_goes_back():
    play = at_last_question()
    play.pull(**RUINED)
    play.answer(Value("0"))
    assert (play.state.position.step, play.state.position.furthest) == (1, 4)


def test_a_pull_at_a_laps_question_is_on_that_group_and_brings_a_lap():
    play = Play(plan_of(full("a"), full("b"), check("b"))).until("check")
    for _ in range(4):
        play.pull()
    assert play.prompt.warning == ""
    play.pull(**LOOSEN)
    assert play.state.turned_this_lap == {0}
    assert play.answer(Yes()).screws == "b"


def test_a_second_pull_at_a_hold_leaves_the_holds_own_reading():
    play = Play(RING).until("tighten")
    play.pull(50, 30, tool_serial="X-9")
    play.pull(10, 1, tool_serial="Y-1")
    assert "tool X-9" in play.prompt.text


def test_an_over_torque_of_another_tool_is_held_once():
    play = Play(RING).until("tighten")
    play.pull(70, 30, tool_serial="X-9")
    play.answer(No())
    play.answer(No())
    assert (play.prompt.hold, play.job.row.over_torques) == (None, 0)
