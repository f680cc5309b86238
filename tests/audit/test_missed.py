"""What the audit makes of results that were fetched after a gap."""

from support.findings import codes, told
from support.jobs import Play, plan_for
from torquepass.machine.equipment import Pull
from torquepass.machine.events import ResultsMissed
from torquepass.runner.missed import Missed


def fetch(play, number, torque_nm, **fields):
    sizes = dict.fromkeys(("torque_nm", "wrench_nm", "value"), torque_nm)
    pull = Pull(**sizes, unit="N·m", source="measured", wrench="W-100", raw="", **fields)
    play.add(ResultsMissed(first=number, last=number, fetched=pull))


def with_a_gap(catalog):
    play = Play(plan_for(catalog)).until("tighten")
    play.add(ResultsMissed(first=7, last=8))
    return play


def test_a_fetched_result_moves_nothing_and_the_gap_stays_one_doubt(catalog):
    play = with_a_gap(catalog).until("check")
    before = play.state
    fetch(play, 7, 62)
    fetch(play, 8, 300, clockwise=False, tool_fault="tool stalled")
    assert play.state is before
    assert (codes(play.until()), play.job.row.missed) == (["missed_results"], 2)
    text = told(play, "missed_results")[1]
    assert "tool stalled" in text
    assert "Nothing is known" not in text


def test_a_fetched_result_is_held_to_the_window_at_its_gap(catalog):
    play = with_a_gap(catalog).until("check")
    fetch(play, 7, play.prompt.target_nm)
    assert sorted(codes(play.until())) == ["missed_results", "over_torque"]


def test_an_id_that_was_given_twice_belongs_to_the_later_gap(catalog):
    play = with_a_gap(catalog).until("check")
    play.add(ResultsMissed(first=7, last=7))
    fetch(play, 7, play.prompt.target_nm)
    assert "over_torque" not in codes(play.until())


def test_the_last_warning_of_a_gap_names_its_hardest_pull(catalog):
    play, missed = with_a_gap(catalog), Missed()
    for torque_nm in (200, 220, 210):
        fetch(play, 7, torque_nm)
    pulls = [change.event.fetched for change in play.changes[-3:]]
    warnings = [missed.warning_of(pull, play.state) for pull in pulls]
    assert ["200" in warnings[0], "220" in warnings[1], warnings[2]] == [True, True, ""]
