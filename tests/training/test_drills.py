"""Drills played through the real runner, driver and log."""

import pytest

from support.cli import printed_json, refusal, torquepass
from support.trainee import Trainee, attempt_at
from torquepass.log.store import Log
from torquepass.machine.answers import Yes
from torquepass.machine.events import Debriefed, Hold
from torquepass.text.errors import BadInput
from torquepass.training.debrief import Shade, shade
from torquepass.training.mistakes import summary
from torquepass_drivers import TorqueUnit

SITE_DRILL = """
[[drill]]
name = "ours"
title = "Our conveyor"
brief = "Take it off."
device = "RL1610d25"
work = "removal"
"""


@pytest.fixture
def trainee(db, catalog):
    """On the clean drill, at the first screw."""
    attempt = attempt_at(db, catalog, "clean")
    yield Trainee(attempt).until("tighten")
    attempt.finish()


def mistakes(debrief):
    return debrief.event().mistakes


def test_a_high_pull_that_is_backed_off_costs_points_but_spoils_nothing(trainee):
    trainee.pull(to_nm=trainee.prompt.max_nm * 1.05)
    debrief = trainee.finish()
    assert mistakes(debrief) == {"high": 1}
    assert debrief.groups[0].carries == pytest.approx(1, abs=0.03)


def test_backing_off_the_wrong_screw_does_not_pass_for_the_right_one(trainee):
    trainee.pull(to_nm=trainee.prompt.max_nm * 1.05)
    trainee.move_to(2)
    trainee.attempt.back_off()
    assert "not backed off yet" in trainee.bench.sight(trainee.attempt.state)
    trainee.attempt.answer(Yes())
    assert mistakes(trainee.finish()) == {"high": 1, "not_backed_off": 1}


def test_a_pull_that_is_never_stopped_ruins_the_screw_and_a_new_one_starts_slack(trainee):
    trainee.careless = True
    trainee.pull(to_nm=1e9)
    assert trainee.prompt.hold is Hold.REPLACE
    trainee.attempt.answer(Yes())
    assert trainee.bench.rings["screws"].held(1) == 0
    assert mistakes(trainee.finish()) == {"yielded": 1}


def test_going_straight_to_full_torque_cocks_the_ring(trainee):
    trainee.careless = True
    for screw in trainee.attempt.state.step.order:
        trainee.pull(to_nm=14.7)
        while trainee.prompt.screw == screw and trainee.prompt.target_nm != 14.7:
            trainee.attempt.answer(Yes()) if trainee.prompt.hold else trainee.pull()
    assert trainee.bench.sight(trainee.attempt.state) == "The ring sits cocked."
    assert mistakes(trainee.finish())["cocked"] == 1


def test_a_screw_that_the_record_credits_but_nobody_touched_is_left_slack(trainee):
    while asked := trainee.prompt:
        if asked.screw == 3 and not asked.hold:
            trainee.pull(screw=7)
        else:
            trainee.step()
    debrief = trainee.attempt.finish()
    assert shade(debrief.groups[0].preloads[2]) is Shade.SLACK
    assert mistakes(debrief)["wrong_screw"] >= 3


def test_nothing_else_can_be_done_in_mid_pull(trainee):
    attempt = trainee.attempt
    attempt.start_or_stop(TorqueUnit.NM)
    for action in (attempt.back_off, attempt.bench.switch_unit, lambda: trainee.move_to(2)):
        with pytest.raises(BadInput, match="stop the pull first"):
            action()


def test_typed_digits_join_while_they_name_a_screw(db, catalog):
    attempt = attempt_at(db, catalog, "jammed")
    Trainee(attempt).until("loosen")
    places = []
    for digit in (1, 2, 9, 1, 5, 1, 0):
        attempt.bench.type_digit(attempt.state, digit)
        places.append(attempt.bench.screw(attempt.state))
    attempt.finish()
    assert places == [1, 12, 9, 1, 5, 1, 10]


def test_on_an_imperial_site_the_wrong_unit_is_metric_and_pulls_low(db, catalog):
    attempt = attempt_at(db, catalog, "wrong-unit", unit=TorqueUnit.LBF_FT)
    debrief = Trainee(attempt, careless=True, unit=TorqueUnit.LBF_FT).finish()
    assert mistakes(debrief) == {"wrong_unit": 1, "low": 1}


def test_the_debrief_is_the_last_event_of_a_training_job_that_verifies(db, catalog):
    debrief = Trainee(attempt_at(db, catalog, "cable", seed=7), careless=True).finish()
    with Log(db) as log:
        [row] = log.job_rows("")
        last = log.history(row.job)[-1].event
    assert (row.training, row.status, row.missed) == (True, "completed", 1)
    assert last == Debriefed(drill="cable", exam=False, seed=7, score=90, mistakes={"no_link": 1})
    assert last == debrief.event()
    torquepass("verify")


def test_history_lists_each_trainee_newest_first(db, catalog):
    attempt_at(db, catalog, "clean", trainee="Trainee B").finish()
    attempt_at(db, catalog, "slit").finish()
    Trainee(attempt_at(db, catalog, "jammed", exam=True)).finish()
    listed = printed_json("train", "--history")
    assert [(row["trainee"], row["drill"], row["exam"], row["score"]) for row in listed] == [
        ("Trainee A", "jammed", True, 100),
        ("Trainee A", "slit", False, 0),
        ("Trainee B", "clean", False, 0),
    ]
    [_, line] = torquepass("train", "--history", "--trainee", "trainee b").stdout.splitlines()
    assert line.startswith("Trainee B")
    assert line.endswith("left unfinished")


def test_a_mistake_from_a_later_release_is_listed_by_its_name():
    assert summary({"low": 2, "dropped_wrench": 1}) == "stopped too early ×2, dropped_wrench"


def test_a_site_adds_its_own_drill(db, catalog, home):
    (home / "drills.toml").write_text(SITE_DRILL, encoding="utf-8")
    assert Trainee(attempt_at(db, catalog, "ours")).finish().score == 100


def test_a_jam_needs_a_branch_that_the_procedure_has(db, catalog, home):
    jam = 'jam = { branch = "stuck", sight = "It is stuck." }'
    (home / "drills.toml").write_text(SITE_DRILL + jam, encoding="utf-8")
    with pytest.raises(BadInput, match=r"no branch 'stuck'.*outer_ring"):
        attempt_at(db, catalog, "ours")


def test_the_command_names_the_way_out(home):
    assert "use one of clean, shrink-disc" in refusal("train", "--drill", "tidy")
    assert "add --history" in refusal("train", "--json")
    (home / "drills.toml").write_text(SITE_DRILL + "unplug_after = 0\n", encoding="utf-8")
    assert "drills.toml, line 8" in refusal("train")
