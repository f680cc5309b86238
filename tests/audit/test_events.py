"""What single events show."""

import re
from pathlib import Path

import pytest
from msgspec.structs import replace

from support.findings import codes, findings, forged, last_seq, notes, told
from support.jobs import WRENCH, Play
from support.logs import sign
from support.plans import REMOVAL, RING, TWO_RINGS, ask, check, full, measure, plan_of
from torquepass.audit import Code, in_brief, worst
from torquepass.machine.answers import Abort, Back, Deviate, No, Note, Replace, Stuck, Value, Yes
from torquepass.machine.events import (
    Answered,
    Corrected,
    LinkChanged,
    Measured,
    NoiseHeard,
    ResultsMissed,
    WrenchChosen,
)

ALLOWED = Deviate("Worn", "Engineer A")


@pytest.fixture
def play():
    """At screw 3, the second of the first pass."""
    return Play(RING).until("tighten", screw=3)


def test_careful_work_has_no_finding_at_all(play):
    assert findings(play.until()) == findings(Play(REMOVAL).until()) == []
    assert (worst([]), in_brief([])) == (None, "")


def test_the_manual_explains_every_code():
    page = (Path(__file__).parents[2] / "docs" / "audit.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(\w+)` \| (fault|doubt|note) \|", page, re.MULTILINE)
    assert rows == [(code.name.lower(), code.level) for code in Code]


def test_findings_come_gravest_first_and_have_a_short_form(play):
    play.answer(Note("Raining"))
    for _ in range(2):
        play.add(ResultsMissed(first=7, last=8))
    play.answer(Abort("Cracked hub"))
    found = findings(play)
    assert in_brief(found) == "FAULT: aborted; DOUBT: missed results ×2; note: note"
    assert (worst(found), worst(found[1:]), found[0].key) == ("fault", "doubt", "aborted@8")
    assert found[-1].as_json() == {
        "code": "note",
        "level": "note",
        "seq": 5,
        "text": "Note at screw 3 (step 2): Raining",
    }


def test_an_open_job_is_noted_as_unfinished(play):
    assert told(play, "unfinished")[0] == last_seq(play)


def test_trouble_on_the_line_is_one_note_and_a_first_connection_is_none():
    play = Play(RING)
    play.add(LinkChanged(up=False, detail="Connecting"))
    play.add(LinkChanged(up=True, detail=""))
    play.until("tighten", screw=3).add(LinkChanged(up=False, detail=""))
    seq = last_seq(play)
    assert told(play, "line_trouble") == (seq, "The link to the wrench was lost.")
    play.add(LinkChanged(up=True, detail=""))
    play.add(NoiseHeard(raw="?", reason="garbled"))
    assert told(play, "line_trouble")[1].endswith("The record has 1 more like it.")
    assert (codes(play.until()), told(play, "line_trouble")[0]) == ([], seq)


def test_the_record_says_who_took_over(play):
    for name in ("", "technician a.", "Technician B", "B, Technician", "Technician A"):
        play = Play.resume(play.changes, technician=name)
        play.step()
    assert notes(play.until()) == ["resumed", "second_technician", "second_technician"]
    assert play.job.row.workers == ["Technician A", "Technician B"]
    names = [change.reading.pulled_by for change in play.changes if change.reading]
    assert names[2:6] == [None, "Technician B", "Technician B", None]


def test_a_correction_and_the_signature_that_it_undid_are_noted(play):
    assert notes(sign(play.until())) == []
    play.add(Corrected(field="asset", value="CV-13", by="Planner A", reason="Mistyped"))
    assert notes(play) == ["signed_before", "corrected"]
    assert "from CV-12 to CV-13" in told(play, "corrected")[1]


def test_mishaps_are_on_the_record(play):
    play.answer(Replace("Snapped", screw=1))
    assert told(play, "replaced")[1] == "Screw 1 (step 2) was replaced: Snapped"
    play.answer(Stuck("Seized", "Foreman", screw=2))
    assert codes(play.until()) == ["stuck", "replaced"]
    removal = Play(REMOVAL).until("loosen")
    removal.answer(No())
    removal.answer(Stuck("Rounded", "Foreman"))
    assert (codes(removal.until()), notes(removal)) == (["deviation"], ["answered_no"])
    assert "Screw 1 (step 2) would not loosen" in told(removal, "answered_no")[1]


def test_another_tool_is_a_doubt(play):
    play.pull(50, 30, tool_serial="X-9")
    assert told(play, "wrong_tool")[1] == "A pull came from tool X-9, but the job used W-100."


def test_many_laps_are_a_doubt():
    play = Play(replace(RING, tolerances=replace(RING.tolerances, laps=2))).until("check")
    for angle_deg in [5, 5, 5, 0] * 2:
        play.pull(100, angle_deg)
    assert play.prompt.text == "Screws still turn after 2 laps."
    assert told(play.until(), "many_laps")[1] == "Screws still turned after 2 check laps."


@pytest.mark.parametrize(
    ("answer", "doubts", "noted"), [(Yes(), ["rehit"], []), (No(), [], ["not_credited"])]
)
def test_a_rehit_is_a_doubt_only_if_it_is_credited(play, answer, doubts, noted):
    play.pull(50, 0)
    play.answer(answer)
    assert (codes(play.until()), notes(play)) == (doubts, noted)


@pytest.mark.parametrize("why", ["back", "link", "quick"])
def test_a_screw_that_is_rightly_tight_already_is_no_doubt(play, why):
    if why == "back":
        play.answer(Back())
    elif why == "link":
        play.add(LinkChanged(up=False, detail=""))
    else:
        play.pull(10, 1)
        play.pull(50, 30, gap_s=0.2)
    play.pull(50, 0)
    play.answer(Yes())
    assert codes(play.until()) == []
    assert "pulled_again" in notes(play)


@pytest.mark.parametrize("angle_deg", [None, 3])
def test_every_screw_that_back_passed_over_is_rightly_tight(play, angle_deg):
    for _ in range(3):
        play.pull(50, angle_deg)
    play.pull(20, 3)
    for _ in range(4):
        play.answer(Back())
    for _ in range(5):
        assert play.pull(angle_deg=0) == "rehit"
        play.answer(Yes())
    assert codes(play) == []
    play.pull(100, 0)
    play.answer(Yes())
    assert codes(play) == ["rehit"]


def test_a_screw_that_was_to_be_released_is_not_rightly_tight():
    play = Play(RING).until("confirm", step=4)
    play.answer(No())
    play.answer(Yes())
    play.pull(50, 0)
    play.answer(Yes())
    assert codes(play) == ["rehit"]


def test_trouble_at_an_earlier_screw_does_not_explain_a_rehit(play):
    play.add(LinkChanged(up=False, detail=""))
    play.pull(50, 30)
    play.pull(20, 2.9)
    play.pull(50, 0)
    play.answer(Yes())
    assert codes(play) == ["rehit"]


def test_a_credited_echo_is_a_doubt(play):
    play.pull(50, gap_s=0.6)
    play.answer(Yes())
    assert codes(play) == ["too_quick"]


@pytest.mark.parametrize(
    ("index", "fields", "code"),
    [
        (0, {"advice": "Clean it."}, "answered_no"),
        (2, {}, "answered_no"),
        (2, {"advice": "Start again."}, "answer_changed"),
    ],
)
def test_a_no_is_a_doubt_once_its_advice_can_concern_tight_screws(index, fields, code):
    steps = [ask(), full(), ask()]
    steps[index] = ask(**fields)
    play = Play(plan_of(*steps)).until("confirm", step=index)
    play.answer(No())
    assert [f.code.name.lower() for f in findings(play.until())] == [code]
    assert told(play, code)[1].startswith(f"Step {index + 1} was answered no")


def test_a_no_that_takes_a_branch_is_ordinary():
    play = Play(plan_of(ask(branch="jammed"), ask(after_no=("jammed",))))
    play.answer(No())
    assert findings(play.until()) == []


def test_advice_to_redo_the_work_cannot_be_dodged_with_back():
    play = Play(RING).until("confirm", step=4)
    play.answer(No())
    assert codes(play) == ["answer_changed"]
    play.answer(Back())
    assert codes(play.until()) == ["answer_changed"]
    redone = Play(RING).until("confirm", step=4)
    redone.answer(No())
    assert told(redone.until(), "answered_no")[1].endswith("done again from step 2.")


def test_a_turn_that_was_owned_to_cannot_be_taken_back():
    play = Play(TWO_RINGS, wrench=WRENCH).until("check")
    play.add(NoiseHeard(raw="", reason=""))
    play.until("confirm").answer(No())
    assert codes(Play.resume(play.changes).until()) == []
    play.answer(Back())
    assert codes(play.until()) == ["answer_changed"]


@pytest.mark.parametrize(
    ("typed", "failed"), [("0.999", True), ("1", False), ("2", False), ("2.001", True)]
)
def test_a_measurement_is_held_to_the_plans_limits(typed, failed):
    play = Play(plan_of(measure(), measure()))
    play.answer(Value(f"{typed} mm"))
    assert codes(play) == (["failed_measurement"] if failed else [])


def test_a_failed_measurement_names_the_next_value_of_its_own_step():
    play = Play(plan_of(measure(min=None), measure(max=None)))
    play.answer(Value("1.5 mm"))
    play.answer(Value("0.5 mm"))
    play.answer(Back())
    for typed in ("5", "1.6", "1.7"):
        play.answer(Value(f"{typed} mm"))
    assert [f.text for f in findings(play) if f.code is Code.FAILED_MEASUREMENT] == [
        "Step 2: 0.5 mm is out of limits. It was then measured as 1.7 mm. (Measure.)",
        "Step 1: 5 mm is out of limits. It was then measured as 1.6 mm. (Measure.)",
    ]


def test_a_deviation_stands_for_its_measurement():
    play = Play(plan_of(measure(), measure(optional=True)))
    play.answer(Value("3 mm"))
    play.answer(ALLOWED)
    assert (codes(play.until()), notes(play)) == (["deviation"], ["not_measured"])
    assert "3 mm" in told(play, "deviation")[1]


@pytest.mark.parametrize("value", [3, None])
def test_a_changed_measurement_is_a_fault(value):
    play = Play(plan_of(measure())).until()
    assert codes(forged(play, 3, value=value)) == ["altered"]


def test_a_measurement_at_another_kind_of_step_is_a_fault():
    play = Play(RING)
    play.add(Measured(step=0, value=1, typed="1 mm", within=False, min=None, max=None))
    assert codes(play) == ["altered"]


def test_an_overload_needs_its_deviation():
    play = Play(replace(RING, duty_nm=10, rated_nm=5))
    assert codes(play) == []
    assert codes(Play.resume(play.changes).until()) == ["deviation"]
    play.add(Answered(step=0, yes=True))
    assert told(play, "overloaded")[0] == 1


def test_a_check_that_is_answered_away_is_a_fault():
    play = Play(plan_of(full(), check())).until("check", screw=3)
    play.pull(100, 9)
    play.until("check", lap=2, screw=2).add(Answered(step=1, yes=True))
    assert told(play, "not_pulled") == (last_seq(play), "Screw 2 (step 2) has no credit.")


def test_a_step_with_no_screw_is_named_by_its_number():
    play = Play(RING)
    play.answer(Note("Raining"))
    assert (told(play, "note")[1], play.job.row.rules) == ("Note at step 1: Raining", 3)


def test_a_change_of_wrench_is_ordinary(play):
    play.add(WrenchChosen(wrench=replace(WRENCH, serial="W-200")))
    assert findings(play.until()) == []
