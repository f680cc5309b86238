import itertools

import pytest
from textual.screen import Screen

from support.jobs import Play, plan_for
from support.logs import SUPERVISOR as OLD_SIGNER
from support.logs import sign, sql
from support.review import burst, go_on, listed, press, review
from support.screens import enter, screen_text, see, until
from support.signoff import (
    PASSPHRASE,
    SUPERVISOR,
    clean_job,
    decide,
    doubtful_job,
    faulty_job,
    make_key,
    record_of,
    troubled_job,
    two_histories,
)
from support.wrenches import check, enrol
from torquepass.machine.events import ResultsMissed
from torquepass.records import audit_cache, lists
from torquepass.signoff.trust import trust
from torquepass.tui.review import ReviewScreen
from torquepass.tui.review import lists as screens
from torquepass.tui.review.job_list import PAGE


@pytest.fixture(autouse=True)
def key(home):
    return make_key()


def approved(db):
    return sorted(name for (name,) in sql(db, "SELECT asset FROM jobs WHERE signoff = 'approved'"))


def in_order(catalog, db, **makers):
    """The first is at the top of the list."""
    for place, (asset, make) in enumerate(makers.items()):
        make(catalog, asset=asset, time=f"2026-03-{20 - place}T08:00:00.000Z").save(db)


async def give_passphrase(pilot, comment=""):
    for text in (comment, PASSPHRASE):
        await enter(pilot, text)


def test_one_key_marks_every_clean_job_even_on_later_pages(catalog, db):
    for _ in range(PAGE + 3):
        clean_job(catalog, asset="Clean").save(db)
    in_order(catalog, db, Doubt=doubtful_job, Fault=faulty_job)
    clean_job(catalog, asset="Own", technician=SUPERVISOR).save(db)

    async def script(pilot):
        await press(pilot, "s", "Mark jobs first")
        await press(pilot, "m", f"{PAGE + 4} jobs marked")
        await press(pilot, "s", "Who signs?")
        await press(pilot, "enter", "own work")
        await go_on(pilot, f"Approve {PAGE + 3} jobs as Supervisor A")
        await give_passphrase(pilot)
        await see(pilot, f"Approved {PAGE + 3} jobs. Not signed, and still marked: 1 job.")
        assert listed(pilot) == ["Own", "Doubt", "Fault"]

    review(db, script)
    assert approved(db) == ["Clean"] * (PAGE + 3)


def test_each_marked_job_with_a_doubt_is_shown_and_passed_or_left_out(catalog, db):
    jobs = {"Clean": clean_job, "Left": doubtful_job, "Seen": troubled_job, "Fault": faulty_job}
    in_order(catalog, db, **jobs, Other=faulty_job, Unmarked=clean_job)

    async def to_the_first_doubt(pilot):
        await press(pilot, "s", "Who signs?")
        await press(pilot, "enter", "have faults")
        await go_on(pilot, "job 1 of 2")
        await see(pilot, "on Left")

    async def script(pilot):
        await see(pilot, "Unmarked")
        burst(pilot, "space space space space space")
        await see(pilot, "5 jobs marked")
        await to_the_first_doubt(pilot)
        await press(pilot, "escape", "5 jobs marked")
        await to_the_first_doubt(pilot)
        await press(pilot, "enter enter space y", "job 1 of 2")
        await press(pilot, "down down enter", "on Seen")
        await go_on(pilot, "Deviation 1 of 2 on Seen")
        await go_on(pilot, "Deviation 2 of 2")
        await go_on(pilot, "Left out: 3 marked jobs")
        assert approved(db) == []
        await give_passphrase(pilot)
        await see(pilot, "Approved 2 jobs")
        await press(pilot, "a s", "Mark jobs first")

    review(db, script)
    assert approved(db) == ["Clean", "Seen"]


def test_a_batch_takes_one_job_with_a_fault_as_the_command_line_does(catalog, db):
    in_order(catalog, db, Clean=clean_job, Fault=faulty_job)

    async def script(pilot):
        await see(pilot, "Fault")
        await press(pilot, "space space s", "Who signs?")
        await press(pilot, "enter", "Accept the faults")
        await go_on(pilot, "Approve 2 jobs")
        await press(pilot, "enter", "Comment is needed")
        await give_passphrase(pilot, "Looked at it")
        await see(pilot, "Approved 2 jobs")
        assert listed(pilot) == []

    review(db, script)


def test_findings_that_fill_the_screen_must_be_read_to_the_end(catalog, db):
    play = Play(plan_for(catalog))
    for number in range(100, 120):
        play.add(ResultsMissed(first=number, last=number))
    play.until().save(db)

    async def script(pilot):
        await press(pilot, "enter a", "Who signs?")
        await press(pilot, "enter", "I have looked")
        await press(pilot, "down enter down enter", "I have looked")
        assert "119 to 119" not in screen_text(pilot.app)
        await press(pilot, "pagedown pagedown pagedown", "119 to 119")
        await go_on(pilot, "Approve as")

    review(db, script)


@pytest.mark.parametrize(("letter", "decision"), [("a", "approved"), ("r", "rejected")])
def test_a_fault_is_shown_and_needs_a_comment(catalog, db, letter, decision):
    play = faulty_job(catalog).save(db)

    async def script(pilot):
        await see(pilot, "FAULT: over-torque not put right")
        await press(pilot, f"enter {letter}", "Who signs?")
        await press(pilot, "enter", "and go on" if letter == "a" else "I have looked")
        await see(pilot, "250 N·m")
        await go_on(pilot, "Passphrase")
        await press(pilot, "enter", "Comment is needed")
        await give_passphrase(pilot, "Looked at it")
        await see(pilot, "FAULT ACCEPTED" if letter == "a" else "REJECTED")

    review(db, script)
    assert record_of(db, play.id).signature.standing == decision


def test_two_histories_need_attention_until_one_is_chosen(catalog, db, key):
    finished, aborted = two_histories(catalog, db)
    decide(db, finished.id, key)

    async def script(pilot):
        await see(pilot, "approved · DOUBT: two histories")
        await press(pilot, "enter s", "are the same in both")
        rows = screen_text(pilot.app).splitlines()
        assert any("completed" in row and "aborted" in row for row in rows)
        await press(pilot, "s", "Which history")
        await press(pilot, "enter down down enter", f"history {aborted.job.row.last_hash[:8]}")
        await press(pilot, "down down enter", "Who signs?")
        await press(pilot, "enter", "I have looked")
        await go_on(pilot, "You choose history")
        await give_passphrase(pilot, "The ring was wrong")
        await see(pilot, "! ABORTED")
        assert "TWO HISTORIES" not in screen_text(pilot.app)
        await press(pilot, "escape", "Nothing needs attention")

    review(db, script)
    assert record_of(db, finished.id).row.status == "aborted"


def test_a_failed_check_brings_an_approved_job_back_until_it_is_approved_again(catalog, db, key):
    enrol(new=True)
    play = clean_job(catalog).save(db)
    decide(db, play.id, key)

    async def script(pilot):
        await see(pilot, "Nothing needs attention")
        await press(pilot, "a enter", "APPROVED")
        check(120)
        await press(pilot, "escape", "approved · NEW DOUBT · DOUBT: wrench not fit")
        await press(pilot, "a m", "No job in this list is clean")
        await press(pilot, "space s", "Who signs?")
        await press(pilot, "enter", "NEW")
        await go_on(pilot, "Approve 1 job")
        await give_passphrase(pilot, "Seen")
        await see(pilot, "Nothing needs attention")

    review(db, script)
    assert record_of(db, play.id).open_findings == []


def watch_audits(monkeypatch, module, name):
    calls, real = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: calls.append(1) or real(*given))
    return calls


def swept(pilot):
    return until(pilot, lambda: "checking" not in screen_text(pilot.app))


def test_a_return_to_the_list_audits_only_what_has_changed(catalog, db, monkeypatch):
    trust(OLD_SIGNER)
    for make, asset in ((clean_job, "First"), (faulty_job, "Old"), (clean_job, "Third")):
        sign(make(catalog, asset=asset, rules=1)).save(db)
    clean_job(catalog, asset="New").save(db)
    scanned = watch_audits(monkeypatch, audit_cache, "_worked_out")
    for_the_list = watch_audits(monkeypatch, lists, "read_record")

    async def script(pilot):
        await see(pilot, "approved · FAULT NOT ACCEPTED")
        await swept(pilot)
        assert (listed(pilot), len(scanned), len(for_the_list)) == (["New", "Old"], 3, 2)
        await press(pilot, "enter", "Summary")
        await press(pilot, "escape", "needs attention")
        await swept(pilot)
        assert (len(scanned), len(for_the_list)) == (3, 2)
        await press(pilot, "down enter a", "Who signs?")
        await press(pilot, "enter", "Accept the faults")
        await go_on(pilot, "Passphrase")
        await give_passphrase(pilot, "Looked at it")
        await see(pilot, "FAULT ACCEPTED")
        await press(pilot, "escape", "Review")
        assert listed(pilot) == ["New"]

    review(db, script)


def test_an_empty_list_promises_nothing_until_the_sweep_ends_and_leaving_stops_it(db, monkeypatch):
    steps = []
    monkeypatch.setattr(screens, "sweep", lambda _: (steps.append(1) for _ in itertools.count()))

    async def script(pilot):
        await pilot.app.switch_screen(Screen())
        await pilot.app.push_screen(ReviewScreen(db))
        before = len(steps)
        await until(pilot, lambda: len(steps) > before + 2)
        assert "checking the signed jobs" in screen_text(pilot.app)
        assert "Nothing needs attention" not in screen_text(pilot.app)
        await pilot.press("escape")
        await until(pilot, lambda: not pilot.app.workers)

    review(db, script)
