import pytest
from msgspec.structs import replace

from support.jobs import WRENCH, Play, plan_for
from torquepass.errors import BadInput
from torquepass.machine.answers import Abort, Back, Deviate, No, Refused, Value, Yes
from torquepass.machine.events import WrenchChosen
from torquepass.plan.model import Measure
from torquepass.units import Dimension

ALLOWED = Deviate("Agreed with the maker", "Supervisor A")


def test_no_stops_the_job_at_that_step_with_advice(catalog):
    play = Play(plan_for(catalog))
    play.answer(No())
    assert play.prompt.kind == "hold"
    assert "another size" in play.prompt.advice
    with pytest.raises(Refused):
        play.answer(ALLOWED)
    play.answer(Yes())
    assert (play.prompt.kind, play.prompt.step) == ("confirm", 0)


def test_a_measurement_out_of_limits_needs_a_deviation(catalog):
    play = Play(plan_for(catalog)).until("measure")
    with pytest.raises(Refused):
        play.answer(ALLOWED)
    assert not play.answer(Value("99,9 mm")).within
    play.answer(Back())
    play.answer(Yes())
    with pytest.raises(Refused):
        play.answer(Yes())
    play.answer(Value("99,9 mm"))
    with pytest.raises(BadInput, match="who allowed it"):
        play.answer(Deviate("Worn", " "))
    assert "99.9 mm" in play.answer(ALLOWED).subject
    assert play.until().state.status == "completed_with_deviations"


def test_an_optional_measurement_is_recorded_as_not_made(catalog):
    play = Play(plan_for(catalog)).until("measure")
    assert play.answer(Yes()).value is None
    assert play.answer(Value("5.71 in")).value == 145.034


@pytest.mark.parametrize(("last", "within"), [("0.7 mm", True), ("0.77 mm", False)])
def test_misalignments_share_one_budget(catalog, last, within):
    """The TND paper's first example: 0.5/2.4 + 0.5/2 + 0.7/1.4 is under 1."""
    steps = [
        Measure(text="", unit=Dimension.LENGTH, max=most, budget="b") for most in (2.4, 2, 1.4)
    ]
    play = Play(replace(plan_for(catalog), steps=tuple(steps)))
    play.answer(Value("-0.5 mm"))
    play.answer(Value("0.5 mm"))
    assert play.answer(Value(last)).within is within


@pytest.mark.parametrize(("answer", "taps"), [(Yes(), False), (No(), True)])
def test_a_jammed_ring_has_its_own_branch(catalog, answer, taps):
    play = Play(plan_for(catalog, work="removal")).until("loosen").until("confirm")
    play.answer(answer)
    assert ("tap" in play.prompt.text) is taps
    play.answer(Back())
    assert "jammed" in play.prompt.text


def test_an_aborted_job_takes_no_more_answers(catalog):
    play = Play(plan_for(catalog))
    play.answer(Abort("Wrong part"))
    assert play.state.status == "aborted"
    with pytest.raises(Refused):
        play.answer(Yes())


def test_a_wrench_must_cover_each_pass(catalog):
    play = Play(plan_for(catalog), wrench=replace(WRENCH, min_nm=20, max_nm=100)).until("hold")
    assert (play.prompt.hold, play.state.step.target_nm) == ("range", 131.25)
    for answer in (Yes(), ALLOWED):
        with pytest.raises(Refused):
            play.answer(answer)
    play.add(WrenchChosen(wrench=replace(WRENCH, min_nm=20, max_nm=100, factor=2)))
    assert play.prompt.set_nm == 65.625


def test_each_overdue_wrench_needs_its_own_deviation(catalog):
    overdue = replace(WRENCH, overdue="it was due on 2020-01-01")
    play = Play(plan_for(catalog), wrench=overdue).until("hold")
    assert play.pull(60, 30) == "stray"
    play.answer(ALLOWED)
    assert play.pull(60, 30) == "ok"
    assert play.job.row.doubtful_wrench
    play.add(WrenchChosen(wrench=replace(overdue, serial="W-200")))
    assert play.prompt.hold == "overdue"


def test_a_tool_with_another_serial_number_is_challenged(catalog):
    play = Play(plan_for(catalog)).until("tighten")
    for answer in (No(), Yes()):
        assert play.pull(60, 30, tool_serial="X-9") == "wrong_tool"
        play.answer(answer)
    assert play.pull(60, 0, tool_serial="X-9") == "ok"
    assert play.pull(60, 30, tool_serial="w-100") == "ok"
    assert play.job.row.doubtful_wrench


@pytest.mark.parametrize(("duty_nm", "kind"), [(9000, "confirm"), (10_000, "hold")])
def test_a_duty_above_the_rating_needs_a_deviation(catalog, duty_nm, kind):
    play = Play(replace(plan_for(catalog), duty_nm=duty_nm))
    assert play.prompt.kind == kind
    assert play.prompt.deviable is (kind == "hold")
