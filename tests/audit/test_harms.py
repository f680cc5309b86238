"""Over-torques and other pulls that may have disturbed a screw."""

import pytest
from msgspec.structs import replace

from support.findings import codes, forged, last_seq, notes, told
from support.jobs import WRENCH, Play
from support.plans import RING, SET_SCREWS, TWO_RINGS
from support.results import corrupt_transducer
from torquepass.machine.answers import Back, No, Replace, Value, Yes
from torquepass.machine.events import Pulled, Verdict
from torquepass.text import wire_text

LOOSEN = {"torque_nm": 80, "angle_deg": 90, "clockwise": False}


def in_full_pass(plan=RING, **started):
    return Play(plan, **started).until("tighten", target_nm=100, screw=3)


def at_last_question(plan=RING, **started):
    return Play(plan, **started).until("confirm", step=len(plan.steps) - 1)


@pytest.mark.parametrize(("torque_nm", "remedy"), [(111, "backed off"), (130, "replaced")])
def test_an_over_torque_is_a_fault_until_it_is_put_right(torque_nm, remedy):
    play = in_full_pass()
    play.pull(torque_nm, 50)
    seq = last_seq(play)
    assert f"does not show that screw {remedy}" in told(play, "over_torque_left")[1]
    play.answer(Yes())
    play.pull(20, 30)
    assert codes(play) == ["over_torque_left"]
    play.pull(100, 0)
    assert codes(play) == codes(play.until()) == ["over_torque"]
    found, text = told(play, "over_torque")
    assert (found, text[:24]) == (seq, "Screw 3 (step 3) went to")
    assert f"105 N·m. The technician states that it was {remedy}" in text


def test_an_earlier_remedy_does_not_serve_a_later_over_torque():
    play = in_full_pass()
    play.pull(111, 50)
    play.answer(Yes())
    play.until("check", screw=3).pull(111, 10)
    assert codes(play) == ["over_torque_left", "over_torque"]


def test_backing_off_does_not_mend_a_screw_that_yielded():
    play = in_full_pass()
    play.pull(130, 50)
    high = play.changes.pop().event
    play.add(Pulled(pull=high.pull, verdict=Verdict.LOW, step=2, lap=1, screw=3))
    play.pull(111, 5)
    assert codes(play.until()) == ["over_torque_left", "over_torque"]


def test_a_new_screw_mends_an_over_torque():
    play = in_full_pass()
    play.pull(130, 50)
    play.answer(Replace("Stretched"))
    assert codes(play.until()) == ["over_torque", "replaced"]


@pytest.mark.parametrize(("torque_nm", "code"), [(105, "over_torque"), (105.1, "over_torque_left")])
def test_too_much_for_an_early_pass_is_no_fault_if_a_later_pass_allows_it(torque_nm, code):
    play = Play(RING).until("tighten")
    play.pull(torque_nm, 50)
    assert codes(play) == [code]


@pytest.mark.parametrize(
    ("angles_deg", "fault"), [((1, 1.9), True), ((1, 2), False), ((None, 0), False)]
)
def test_a_screw_that_was_said_to_be_backed_off_must_turn(angles_deg, fault):
    play = in_full_pass()
    play.pull(111, 50)
    play.answer(Yes())
    play.pull(50, angles_deg[0])
    pull = replace(play.changes[-1].event.pull, torque_nm=100, value=100, angle_deg=angles_deg[1])
    play.add(Pulled(pull=pull, verdict=Verdict.OK, step=2, lap=1, screw=3))
    assert codes(play.until()) == (["unmoved", "over_torque"] if fault else ["over_torque"])


def test_insisting_on_a_screw_that_did_not_move_is_a_fault_until_it_is_replaced():
    play = in_full_pass()
    play.pull(111, 50)
    for _ in range(2):
        play.answer(Yes())
        play.pull(100, 0)
    assert "will then see a fault" in play.prompt.advice
    seq = last_seq(play)
    play.answer(Yes())
    assert told(play, "unmoved")[0] == seq
    play.answer(Replace("Stretched", screw=3))
    assert "unmoved" not in codes(play.until())


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (Value("2"), "It was on screw 2."),
        (Value("0"), "Nobody knows which screw"),
        (No(), "on no screw of this joint"),
    ],
)
@pytest.mark.parametrize("plan", [RING, SET_SCREWS])
@pytest.mark.parametrize(
    ("pull", "code"),
    [(LOOSEN, "unasked_pull"), ({"torque_nm": 130, "angle_deg": 40}, "over_torque")],
)
def test_a_pull_that_is_put_right_stays_a_doubt(plan, pull, code, answer, words):
    play = at_last_question(plan)
    play.pull(**pull)
    play.answer(answer)
    assert codes(play.until()) == [code]
    assert words in told(play, code)[1]


def test_a_pull_is_held_against_the_group_that_the_technician_names():
    play = at_last_question(TWO_RINGS)
    play.pull(**LOOSEN)
    play.answer(Value("1/2"))
    text = told(play.until(), "unasked_pull")[1]
    assert "loosened a screw" in text
    assert text.endswith("It was on screw 2 of a. The screws were checked after it.")


@pytest.mark.parametrize(
    ("pull", "expected"),
    [
        (LOOSEN, ["disturbed"]),
        ({"torque_nm": 80, "clockwise": False}, ["disturbed"]),
        ({"torque_nm": 100, "angle_deg": 3}, ["disturbed"]),
        ({"torque_nm": 100, "angle_deg": 2.9}, []),
        ({"torque_nm": 100}, ["unasked_pull"]),
        ({"torque_nm": 94}, []),
        ({"torque_nm": 250, "angle_deg": 40}, ["over_torque_left"]),
        ({"torque_nm": 250, "angle_deg": 40, "late": True}, ["over_torque"]),
        (LOOSEN | {"late": True}, ["unasked_pull"]),
    ],
)
def test_a_pull_after_the_end(pull, expected):
    play = Play(RING).until()
    play.pull(**pull)
    assert codes(play) == expected


def test_a_pull_after_the_end_can_be_put_right_by_going_back():
    play = Play(RING).until()
    play.pull(100, 20)
    assert "may have turned a screw" in told(play, "disturbed")[1]
    play.answer(Back())
    assert codes(play.until()) == ["unasked_pull"]


def test_a_group_with_no_check_needs_each_suspect_pulled_again():
    play = Play(SET_SCREWS, rules=1).until("confirm", step=2)
    play.pull(**LOOSEN)
    play.answer(Back())
    assert codes(play.until()) == ["disturbed"]


def test_a_loosened_screw_is_only_a_doubt_while_its_check_is_to_come():
    play = in_full_pass(rules=1)
    play.pull(**LOOSEN, gap_s=0.2)
    assert codes(play) == codes(play.until()) == ["unasked_pull"]


def test_a_pull_that_ends_a_lap_is_followed_by_a_whole_lap():
    play = Play(RING).until("check", screw=3)
    play.pull(**LOOSEN, gap_s=0.2)
    play.answer(Yes())
    assert codes(play.until()) == ["unasked_pull"]


def test_loosening_the_screw_in_hand_is_ordinary():
    play = in_full_pass()
    play.pull(**LOOSEN)
    play.pull(**LOOSEN, gap_s=0.2)
    assert (codes(play.until()), notes(play)) == ([], ["not_credited"])


def test_release_1_0_took_some_over_torques_to_be_on_the_screw_in_hand():
    play = in_full_pass(rules=1)
    play.pull(130, 30, tool_serial="X-9")
    play.answer(No())
    assert "It was on screw 3." in told(play.until(), "over_torque")[1]


@pytest.mark.parametrize(
    ("pull", "doubt"),
    [
        ({"torque_nm": 94.9}, False),
        ({"torque_nm": 95}, True),
        ({"torque_nm": 95, "clockwise": False}, False),
    ],
)
def test_a_tool_may_reject_short_strokes(pull, doubt):
    play = in_full_pass()
    play.pull(**pull, angle_deg=20, tool_verdict="NOK", tool_fault="trigger lost")
    assert codes(play) == (["tool_rejected"] if doubt else [])


def test_a_rejected_pull_that_nobody_asked_for_has_an_unknown_torque():
    play = at_last_question()
    play.pull(10, 0, tool_fault="transducer corrupt")
    assert codes(play) == ["tool_rejected"]


def test_the_tools_own_limits_are_noted_once():
    play = in_full_pass()
    for _ in range(2):
        play.pull(100, 30, tool_verdict="NOK")
    seq, text = told(play, "tool_limits")
    assert (seq, text[:17]) == (last_seq(play) - 1, "The tool called 2")


def test_an_over_torque_on_an_unknown_screw_needs_every_screw_put_right():
    play = at_last_question()
    play.pull(130, 40)
    play.answer(Value("0"))
    play.answer(Yes())
    play.step()
    assert codes(play) == ["over_torque_left"]


def test_a_screw_that_is_put_right_needs_a_whole_check_after_it():
    play = Play(RING).until("check", screw=3)
    play.pull(**LOOSEN, repeat=True)
    assert "disturbed" not in codes(play)
    late = Play(RING, rules=1).until("confirm", step=4)
    late.pull(**LOOSEN)
    for _ in range(4):
        late.answer(Back())
    assert codes(late.until()) == ["disturbed"]


def test_a_pull_that_is_stored_as_asked_for_where_no_screw_was_is_a_stray():
    play = at_last_question()
    play.pull(130, 40)
    pulled = play.changes.pop().event
    play.add(replace(pulled, verdict=Verdict.LOW))
    assert told(play.until(), "over_torque_left")[1].startswith("A pull that was not asked for")


def test_a_fault_of_the_tool_is_not_read_into_a_result_that_it_passed():
    wrench = replace(WRENCH, protocol="open-protocol")
    play = Play(RING, wrench=wrench).until()
    raw = wire_text(corrupt_transducer().rstrip(b"\0"))
    assert codes(forged(play, 4, {"raw": raw, "tool_verdict": "OK"})) == []


@pytest.mark.parametrize(("pulls", "then"), [(1, "confirm"), (2, "check")])
def test_a_pull_that_is_said_to_be_on_the_next_group_stays_a_doubt(pulls, then):
    play = Play(TWO_RINGS).until("confirm", step=4)
    for _ in range(pulls):
        play.pull(**LOOSEN)
    play.answer(Value("2/2"))
    assert play.prompt.kind == then
    assert codes(play.until()) == ["unasked_pull"] * pulls


def test_a_stray_that_is_said_to_be_on_the_screw_in_hand_stays_a_doubt():
    play = in_full_pass(SET_SCREWS)
    play.pull(**LOOSEN, gap_s=0.2)
    play.answer(Value("3"))
    assert codes(play.until()) == ["unasked_pull"]
