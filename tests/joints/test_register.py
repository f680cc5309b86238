"""Which jobs make one joint, and the state that they give it."""

import pytest

from support.jobs import Play, plan_for
from support.joints import cautions, do, joint_states, joints, next_job, start
from support.logs import sql
from support.signoff import decide, doubtful_job, needing_attention, record_of
from support.work import DISC, RING, begin, import_lines, states
from torquepass.audit import Code
from torquepass.machine.answers import Abort
from torquepass.report.earlier import earlier_lines
from torquepass.report.lives import deed
from torquepass.report.stamps import stamps
from torquepass.signoff.corrections import correct_job
from torquepass.signoff.decisions import is_clean_to_approve
from torquepass.signoff.trust import untrust
from torquepass.text.errors import BadInput


def state(db):
    [joint] = joints(db)
    return joint.state


def is_done_twice(db, job):
    return Code.DONE_TWICE in {finding.code for finding in record_of(db, job).findings}


def test_a_joint_goes_through_its_whole_life(db, catalog, key):
    import_lines(db, catalog, "asset,device", f"CV-1,{RING}")
    seen = [state(db)]
    play = begin(db, "CV-1").until("check").save(db)
    seen.append(state(db))
    play.until().save(db)
    seen.append(state(db))
    decide(db, play.id, key)
    seen.append(state(db))
    decide(db, do(db, "CV-1", "recheck"), key)
    do(db, "CV-1", "removal")
    seen.append(state(db))
    decide(db, last := do(db), key)
    [joint] = joints(db)
    assert seen == ["planned", "unfinished", "unsigned", "accepted", "removed"]
    assert (joint.state, joint.job.row.job, joint.needs) == ("accepted", last, ())
    deeds = [deed(joint.life, job) for job in joint.life.jobs]
    assert deeds == ["fitted", "re-checked", "removed", "fitted again"]
    assert list(stamps(record_of(db, play.id))) == ["REMOVED"]


def test_a_pulley_with_a_ring_at_each_end_is_two_joints(db, catalog, key):
    rows = (f"CV-1,{end},{RING},WO-1" for end in ("drive end", "tail end"))
    import_lines(db, catalog, "asset,position,device,work order", *rows)
    drive = do(db, position="Drive End", work_order="WO-1")
    assert states(db) == [("CV-1", "install", "done"), ("CV-1", "install", "planned")]
    tail = begin(db, "CV-1").until().save(db).id
    decide(db, drive, key)
    assert joint_states(db) == [("CV-1, drive end", "accepted"), ("CV-1, tail end", "unsigned")]
    assert not is_done_twice(db, tail)
    assert next_job(db, "cv-1", "recheck", position="driveend").installation.job == drive
    assert next_job(db, "CV-1", "recheck", position="TAIL END").installation.job == tail
    with pytest.raises(BadInput, match="give the position: Drive End or tail end"):
        next_job(db, "CV-1", "removal")
    assert "names no position" in cautions(next_job(db))[0]
    assert (
        "names the position tail" in cautions(next_job(db, "CV-1", "recheck", position="tail"))[0]
    )


def test_the_only_joint_with_that_device_needs_no_position_for_a_recheck(db):
    fitted = do(db, position="left")
    do(db, device=DISC, position="right")
    order = next_job(db, "CV-1", "recheck")
    assert (order.labels.position, order.installation.job, cautions(order)) == ("left", fitted, [])


@pytest.mark.parametrize("spelling", ["cv-1", "CV - 1", "ＣＶ-1", "CV-1\u00a0"])
def test_letter_case_and_spaces_make_no_second_joint(db, spelling):
    do(db, position="Süd Seite")
    do(db, spelling, "removal", position="SÜDSEITE")
    assert joint_states(db) == [("CV-1, Süd Seite", "removed")]


def test_another_device_than_the_listed_one_is_warned_of(db, catalog):
    import_lines(db, catalog, "asset,position,device", f"CV-1,left,{DISC}")
    assert f"has {DISC} for CV-1, left, not {RING}" in cautions(next_job(db, position="left"))[0]
    assert cautions(next_job(db, position="right")) == []


def test_with_no_position_another_device_is_another_joint_unless_the_first_was_removed(db):
    for asset in ("A", "B"):
        do(db, asset)
        if asset == "B":
            do(db, asset, "removal")
        do(db, asset, device=DISC)
    found = [(joint.asset, joint.designation, len(joint.life.jobs)) for joint in joints(db)]
    assert found == [("A", DISC, 1), ("A", RING, 1), ("B", DISC, 3)]


@pytest.mark.parametrize(("until", "wanted"), [("tighten", "accepted"), ("check", "unfinished")])
def test_an_aborted_job_counts_only_after_a_pull(db, key, until, wanted):
    decide(db, do(db), key)
    play = start(db).until(until)
    play.answer(Abort("Wrong ring"))
    play.save(db)
    assert state(db) == wanted


def test_training_is_on_no_joint_and_replaces_nothing(db, catalog, key):
    decide(db, do(db), key)
    Play(plan_for(catalog), "CV-1", training=True).until().save(db)
    assert joint_states(db, training=True) == [("CV-1", "accepted")]


def test_only_a_trusted_approval_of_a_whole_record_is_accepted(db, key):
    edited, forged, _ = (decide(db, do(db, asset), key).job for asset in "ABC")
    sql(db, "UPDATE events SET time = '2001' WHERE job = ? AND seq = 20", edited)
    decide(db, forged, key, "rejected")
    sql(db, "UPDATE jobs SET signoff = 'approved' WHERE job = ?", forged)
    assert joint_states(db) == [("A", "in doubt"), ("B", "rejected"), ("C", "accepted")]
    untrust(key.name)
    assert joint_states(db, asset="C") == [("C", "unsigned")]


def test_a_redone_job_replaces_a_rejected_one_and_both_people_are_told(db, catalog, key):
    first = doubtful_job(catalog, asset="CV-1", work_order="WO-1").save(db).id
    decide(db, first, key, "rejected", "Drill out screw 1")
    assert "“Drill out screw 1”" in joints(db)[0].needs[0]
    do(db, "CV-1", "removal")
    assert cautions(next_job(db, work_order="WO-1"))[0].endswith("The reason: Drill out screw 1")
    second = record_of(db, do(db, work_order="WO-1"))
    shown = "\n".join(earlier_lines(second))
    assert f"job {first[:8]}, completed, rejected by Supervisor A: Drill out screw 1" in shown
    assert "Its doubt becomes history" in shown
    assert not is_clean_to_approve(second)
    decide(db, second.row.job, key)
    assert (state(db), cautions(next_job(db))) == ("accepted", [])


def test_a_good_recheck_does_not_save_a_rejected_installation(db, key):
    decide(db, do(db), key, "rejected")
    decide(db, do(db, "CV-1", "recheck"), key)
    assert state(db) == "rejected"


def test_a_rejected_recheck_stands_until_it_is_done_again(db, key):
    decide(db, do(db), key)
    decide(db, do(db, "CV-1", "recheck"), key, "rejected")
    assert state(db) == "rejected"
    decide(db, do(db, "CV-1", "recheck"), key)
    assert state(db) == "accepted"


@pytest.mark.parametrize(
    ("between", "order", "is_doubt"),
    [
        ("", "wo-1", True),
        ("", "WO-2", False),
        ("removal", "WO-1", False),
        ("rejected", "WO-1", False),
    ],
)
def test_one_order_that_is_done_twice_is_a_doubt(db, key, between, order, is_doubt):
    first = do(db, work_order="WO-1")
    if between == "removal":
        do(db, "CV-1", "removal")
    elif between:
        decide(db, first, key, "rejected")
    assert (
        any("is a doubt" in told for told in cautions(next_job(db, work_order=order))) == is_doubt
    )
    assert is_done_twice(db, do(db, work_order=order)) == is_doubt
    assert not is_done_twice(db, first)


def test_a_first_installation_that_arrives_late_puts_the_approved_second_in_doubt(db, key):
    first = start(db, work_order="WO-1").until()
    decide(db, second := do(db, work_order="WO-1"), key)
    assert (state(db), needing_attention(db)) == ("accepted", {})
    decide(db, first.save(db).id, key)
    assert (state(db), needing_attention(db)) == ("in doubt", {"CV-1": "new_doubt"})
    decide(db, second, key)
    assert state(db) == "accepted"


def test_a_slow_clock_does_not_put_a_job_before_the_one_that_it_replaces(db, key, clock):
    decide(db, do(db), key)
    clock.set_off(days=-2)
    do(db, "CV-1", "removal")
    clock.set_off()
    assert state(db) == "removed"


def test_a_job_whose_times_cannot_be_true_is_not_history_until_it_is_signed(db, key, clock):
    unaware = start(db, "CV-1", "removal")
    clock.set_off(days=-2)
    unaware.until()
    clock.set_off()
    decide(db, do(db), key)
    unaware.save(db)
    assert "may be the latest work" in joints(db)[0].needs[0]
    decide(db, unaware.id, key)
    assert state(db) == "accepted"


def test_a_correction_of_the_position_parts_two_joints(db):
    first, second = do(db, work_order="WO-1"), do(db, work_order="WO-1")
    for job, position in ((first, "left"), (second, "right")):
        told = correct_job(db, job, position=position, part="B-7", by="Clerk A", reason="Left out")
    assert "Its position is right. Its part is B-7." in told
    assert [name for name, _ in joint_states(db)] == ["CV-1, left", "CV-1, right"]
    assert not is_done_twice(db, second)
    assert "It has no position." in correct_job(db, second, position=" ", by="A", reason="Wrong")


def test_a_work_order_chooses_joints_whole_and_gives_their_state_of_today(db, catalog, key):
    decide(db, do(db, "A", work_order="WO-1"), key)
    do(db, "A", "removal", work_order="WO-2")
    do(db, "B", work_order="WO-12")
    import_lines(db, catalog, "asset,device,work order", f"C,{RING},WO-1", f"D,{RING},WO-3")
    assert joint_states(db, work_order="wo-1") == [("A", "removed"), ("C", "planned")]
    assert [name for name, _ in joint_states(db, wrench="W-100")] == ["A", "B"]


def test_a_removed_joint_is_not_ready_while_its_fitting_is_listed(db, catalog):
    import_lines(db, catalog, "asset,device,work", f"A,{RING},removal", f"A,{DISC},install")
    begin(db, "A").until().save(db)
    [joint] = joints(db)
    assert (joint.state, joint.is_ready) == ("removed", False)
    assert joint.needs == (f"The installation of {DISC} is planned, and has not been done.",)
