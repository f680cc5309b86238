"""A failed wrench becomes work, and that work closes its doubts. Re-checks that repeat."""

from datetime import datetime

import pytest
from msgspec.structs import replace

from support.jobs import WRENCH
from support.joints import cautions, do, joint_states, joints, recall
from support.signoff import decide, needing_attention, record_of
from support.work import BUSH, RING, begin, entries, import_lines, states
from support.wrenches import check, enrol
from torquepass.audit.wrench_story import Outage
from torquepass.log.facts import TakenOut
from torquepass.report.earlier import earlier_lines
from torquepass.report.stamps import stamps
from torquepass.signoff.corrections import correct_job
from torquepass.work.starting import job_for_item


@pytest.fixture
def fitted(db, key):
    enrol(new=True)
    return decide(db, do(db), key).job


def test_a_recall_lists_each_joint_that_is_still_in_doubt_once(db, key, fitted):
    decide(db, do(db, "CV-1", "recheck"), key)
    for asset in ("refitted", "removed", "rejected", "unsigned"):
        job = do(db, asset)
        if asset != "unsigned":
            decide(db, job, key, "rejected" if asset == "rejected" else "approved")
    decide(db, do(db, "refitted", wrench="W-2"), key)
    decide(db, do(db, "removed", "removal"), key)
    assert recall(db) == []
    check(90)
    assert recall(db) == [("CV-1", "recheck", "added"), ("unsigned", "recheck", "added")]
    assert {action for *_, action in recall(db)} == {"listed already"}
    assert len(entries(db)) == 2
    assert set(needing_attention(db)) == {"CV-1", "unsigned"}


def test_an_approved_recheck_closes_the_doubt_for_as_long_as_its_approval_stands(db, key, fitted):
    check(90)
    recall(db)
    assert "The joint needs a re-check with a good wrench" in joints(db)[0].needs[-1]
    recheck = do(db, "CV-1", "recheck", wrench="W-2")
    assert recall(db) == [("CV-1", "recheck", "awaits a signature")]
    assert "An approval closes this doubt" in " ".join(earlier_lines(record_of(db, recheck)))
    assert joint_states(db) == [("CV-1", "in doubt")]
    events = decide(db, recheck, key).events
    assert decide(db, recheck, key).events == events
    assert (joint_states(db), needing_attention(db)) == ([("CV-1", "accepted")], {})
    assert (recall(db), stamps(record_of(db, fitted))) == ([], {})
    correct_job(db, recheck, technician="Technician B", by="Clerk A", reason="Wrong name")
    assert joint_states(db) == [("CV-1", "in doubt")]
    decide(db, recheck, key)
    assert joint_states(db) == [("CV-1", "accepted")]


def test_an_approval_that_never_saw_the_doubt_does_not_close_it(db, key, fitted):
    recheck = decide(db, do(db, "CV-1", "recheck", wrench="W-2"), key).job
    check(90)
    assert joint_states(db) == [("CV-1", "in doubt")]
    decide(db, recheck, key)
    assert joint_states(db) == [("CV-1", "accepted")]


def test_a_recheck_with_the_failed_wrench_closes_nothing(db, key, fitted):
    recheck = do(db, "CV-1", "recheck")
    check(90)
    decide(db, recheck, key)
    assert joint_states(db) == [("CV-1", "in doubt")]


def test_too_much_torque_needs_a_refit_and_no_recheck_closes_it(db, catalog, key, fitted):
    check(90)
    recall(db)
    check(112)
    assert recall(db) == [("CV-1", "install", "added")]
    [entry] = entries(db)
    assert "It gave too much torque" in cautions(job_for_item(db, catalog, entry.item))[0]
    recheck = do(db, "CV-1", "recheck", wrench="W-2")
    assert "A re-check cannot close this" in " ".join(earlier_lines(record_of(db, recheck)))
    decide(db, recheck, key)
    assert "must be taken apart and fitted again" in joints(db)[0].needs[-1]
    decide(db, do(db, wrench="W-2"), key)
    assert (joint_states(db), needing_attention(db)) == ([("CV-1", "accepted")], {})
    assert states(db) == [("CV-1", "install", "approved")]


def test_a_refit_stays_listed_after_its_removal(db, key, fitted):
    check(112)
    recall(db)
    do(db, "CV-1", "removal")
    [joint] = joints(db)
    assert (joint.state, joint.is_ready) == ("removed", False)
    assert states(db) == [("CV-1", "install", "planned")]


def test_rejecting_and_redoing_a_recheck_does_not_undo_its_over_torque(db, key):
    enrol(new=True)
    decide(db, do(db, wrench="W-2"), key)
    recheck = do(db, "CV-1", "recheck")
    check(130)
    decide(db, recheck, key, "rejected")
    decide(db, do(db, "CV-1", "recheck", wrench="W-2"), key)
    [joint] = joints(db)
    assert (joint.state, "taken apart" in joint.needs[0]) == ("rejected", True)
    assert recall(db) == [("CV-1", "install", "added")]
    decide(db, do(db, wrench="W-2"), key)
    assert joint_states(db) == [("CV-1", "accepted")]


@pytest.mark.parametrize(("told", "wanted"), [("+12", True), ("-9.5", False), ("", None)])
def test_a_failure_from_release_2_says_which_way_the_wrench_was_wrong(told, wanted):
    reason = f"it failed a check on 2026-03-02: it gave 1 N·m ({told} %; the limit is ±4 %)"
    fact = TakenOut(subject="W", time="2026-03-02T07:00:00Z", machine="a", reason=reason)
    assert Outage(fact).gave_too_much is wanted


def test_a_recalls_item_outlives_an_import_and_lapses_with_its_doubt(db, catalog, key, fitted):
    check(90)
    recall(db)
    import_lines(db, catalog, "asset,device", f"B,{RING}", whole=True)
    assert states(db) == [("CV-1", "recheck", "planned"), ("B", "install", "planned")]
    decide(db, fitted, key)
    assert states(db) == [("B", "install", "planned")]


def test_a_recalls_recheck_does_not_stand_in_for_the_one_under_load(db, key):
    enrol(new=True)
    fitted = decide(db, do(db, device=BUSH), key).job
    check(90)
    recall(db)
    decide(db, begin(db, "CV-1", wrench=replace(WRENCH, serial="W-2")).until().save(db).id, key)
    [joint] = joints(db)
    assert (joint.state, joint.recheck.follows) == ("accepted", fitted)


def hours_until_next(db):
    [item] = [entry.item for entry in entries(db) if entry.is_open]
    due, listed = (datetime.fromisoformat(time) for time in (item.not_before, item.listed))
    return (due - listed).total_seconds() / 3600


@pytest.mark.parametrize("where", ["list", "settings"])
def test_a_recheck_after_10_hours_and_then_every_50(db, home, catalog, key, where):
    if where == "list":
        import_lines(db, catalog, "asset,device,recheck after,recheck every", f"A,{RING},10,50 h")
    else:
        (home / "settings.toml").write_text("recheck_after_h = 10\nrecheck_every_h = 50", "utf-8")
        import_lines(db, catalog, "asset,device", f"A,{RING}")
    fitted, hours = begin(db, "A").until().save(db).id, []
    for _ in range(3):
        hours.append(hours_until_next(db))
        recheck = begin(db, "A").until().save(db)
        assert recheck.changes[0].event.follows == fitted
    assert hours == [10, 50, 50]
    decide(db, recheck.id, key, "rejected")
    assert [state for *_, state in states(db)] == ["done", "done", "rejected"]
    do(db, "A", "removal")
    assert [entry for entry in entries(db) if entry.is_open] == []


def test_each_end_has_a_recheck_of_its_own_and_becomes_due_in_its_time(db, clock):
    for position in ("left", "right"):
        do(db, device=BUSH, position=position)
    assert [entry.is_due_recheck for entry in entries(db)] == [False, False]
    clock.wait(hours=2)
    do(db, "CV-1", "recheck", BUSH, position="left")
    assert [(e.item.position, e.is_due_recheck) for e in entries(db)] == [
        ("left", False),
        ("right", True),
    ]
    assert [joint.recheck is not None for joint in joints(db)] == [False, True]
