import shutil
import sqlite3
from contextlib import closing

import pytest
from pypdf import PdfReader

from support.cli import torquepass
from support.jobs import Play, plan_for
from support.review import burst, go_on, listed, press, review
from support.screens import enter, leave, screen_text, see, until
from support.signoff import (
    AWKWARD,
    PASSPHRASE,
    SUPERVISOR,
    clean_job,
    coupling_plan,
    decide,
    make_key,
    record_of,
    tamper,
    troubled_job,
)
from torquepass.signoff import keys
from torquepass.signoff.corrections import correct_job
from torquepass.signoff.trust import untrust
from torquepass.tui.review.job_list import PAGE, JobList


def day(number):
    return f"2026-03-{number:02}T08:00:00.000Z"


def test_a_log_that_does_not_exist_is_an_empty_list(db):
    async def script(pilot):
        await see(pilot, "Nothing needs attention")
        await press(pilot, "enter h a", "There are no jobs")
        await leave(pilot, "escape")

    review(db, script)
    assert not db.exists()


def test_a_file_that_is_not_a_log_is_named(db):
    db.write_bytes(b"not a database" * 100)
    review(db, lambda pilot: see(pilot, "torquepass log"), size=(200, 24))


def test_it_opens_on_what_needs_attention_and_filters_the_rest(catalog, db):
    decide(db, clean_job(catalog, asset="Signed", time=day(1)).save(db).id, make_key())
    troubled_job(catalog, asset="Troubled", time=day(2)).save(db)
    clean_job(catalog, asset="Drill", training=True, time=day(3)).save(db)

    async def script(pilot):
        await see(pilot, "installed · unsigned · DOUBT: ")
        assert listed(pilot) == ["Troubled"]
        await press(pilot, "a", "installed · approved")
        await press(pilot, "t", "note: training")
        await press(pilot, "f up up", "Until")
        await enter(pilot, "1/3/26")
        await see(pilot, "is not a date")
        await enter(pilot, "2026-03-01")
        await see(pilot, "Review: all jobs · until 2026-03-01")
        assert listed(pilot) == ["Signed"]
        await press(pilot, "f", "2026-03-01")
        await enter(pilot, "[/]")
        await see(pilot, "No job matches")

    review(db, script)


@pytest.mark.parametrize(
    ("keys", "opened"),
    [("down down down enter", 3), ("down enter down", 1), ("end down down enter", PAGE + 2)],
)
def test_keys_in_one_burst_count_in_their_order(catalog, db, keys, opened):
    for number in range(PAGE + 5):
        Play(plan_for(catalog), asset=f"A{number}.", time=day(28 - number)).save(db)

    async def script(pilot):
        await press(pilot, "a", "A3.")
        burst(pilot, keys)
        await see(pilot, "Summary")
        assert f"A{opened}." in screen_text(pilot.app).splitlines()[0]

    review(db, script)


def test_pages_are_fetched_as_the_cursor_reaches_them(catalog, db):
    plan, count = plan_for(catalog), 2 * PAGE + 3
    for number in range(count):
        Play(plan, asset=f"A{number}", time=day(1)).save(db)

    async def script(pilot):
        await press(pilot, "a", "all jobs")
        assert len(listed(pilot)) == PAGE
        for fetched in (2 * PAGE, count):
            await pilot.press("end")
            await until(pilot, lambda fetched=fetched: len(listed(pilot)) == fetched)
        assert len(set(listed(pilot))) == count
        await press(pilot, "end enter", "Summary")
        await press(pilot, "escape", "all jobs")
        assert pilot.app.screen.query_one(JobList).highlighted == count - 1

    review(db, script)


def test_the_plot_leaves_out_no_pull_that_was_asked_for(catalog, db):
    play = Play(plan_for(catalog)).until("tighten")
    play.pull(angle_deg=40)
    assert play.pull(clockwise=False) == "wrong_direction"
    play.until().save(db)

    async def script(pilot):
        await press(pilot, "enter", "Summary")
        await press(pilot, "3", "● ok  x refused  ─ window")
        assert any("●x●" in row.replace(" ", "") for row in screen_text(pilot.app).splitlines())

    review(db, script)


@pytest.mark.parametrize("size", [(80, 24), (120, 40)])
def test_every_page_of_a_job_reads_without_colour_or_markup(catalog, db, monkeypatch, size):
    monkeypatch.setenv("NO_COLOR", "1")
    troubled_job(catalog, asset=AWKWARD, technician="\x1b[2J[/]", reason="[/]").save(db)

    async def script(pilot):
        await see(pilot, "\\x1b[2J[/]")
        await press(pilot, "enter", AWKWARD)
        await press(pilot, "pagedown", "Engineer A: [/]")
        await press(pilot, "2", "63.0 H")
        await see(pilot, "✗8")
        await press(pilot, "tab", "Check 1–2")
        rows = screen_text(pilot.app).splitlines()
        places = [next(n for n, row in enumerate(rows) if s in row) for s in ("▲", "75.0", "●")]
        places += [next(n for n, row in enumerate(rows) if s in row) for s in ("50.0", "▽")]
        assert places == sorted(set(places))
        await press(pilot, "4", "Not measured")
        await press(pilot, "5", "\\x1b[2J[/] started")
        await press(pilot, "end", "Check 2, screw 11")
        await press(pilot, "question_mark", "accept each deviation")
        # With every screen open, no read may keep the log's journal from being emptied.
        with closing(sqlite3.connect(db, timeout=5)) as other:
            other.executescript("CREATE TABLE scratch (x)")
            assert other.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0] == 0

    review(db, script, size)


def test_each_screw_group_of_a_coupling_has_its_turn(catalog, db):
    play = Play(coupling_plan(catalog)).until("tighten")
    play.pull(source="typed")
    play.until().save(db)

    async def script(pilot):
        await press(pilot, "enter g", "1 of 2 · Disc pack 1")
        await see(pilot, "15.0 t")
        await press(pilot, "3", "Pass 1, typed")
        await press(pilot, "g", "2 of 2 · Disc pack 2")
        assert "typed" not in screen_text(pilot.app)

    review(db, script)


def test_approval_takes_each_deviation_and_the_right_passphrase(catalog, db):
    play = troubled_job(catalog).save(db)
    make_key()

    async def script(pilot):
        await press(pilot, "enter a", "Who signs?")
        await press(pilot, "enter", "I have looked")
        await go_on(pilot, "Deviation 1 of 2")
        await press(pilot, "enter enter", "Deviation 1 of 2")
        await press(pilot, "down enter", "Deviation 2 of 2")
        await press(pilot, "down down enter", "! UNSIGNED")
        await press(pilot, "a", "Who signs?")
        await press(pilot, "enter", "I have looked")
        await go_on(pilot, "Deviation 1 of 2")
        await press(pilot, "down enter", "Deviation 2 of 2")
        await press(pilot, "down enter", play.job.row.last_hash)
        await press(pilot, "up question_mark left_square_bracket enter", "?[")
        await enter(pilot, "a wrong guess")
        await see(pilot, "not the passphrase")
        assert (pilot.app.focused.password, pilot.app.focused.value) == (True, "")
        assert record_of(db, play.id).row == play.job.row
        await enter(pilot, PASSPHRASE)
        await see(pilot, "✓ APPROVED by Supervisor A")
        await press(pilot, "escape", "Nothing needs attention")

    review(db, script)
    signed = record_of(db, play.id).signature.signed
    assert (signed.accepted, signed.comment) == ((1, 2), "?[")


def test_a_job_is_rejected_and_then_corrected(catalog, db):
    play = clean_job(catalog, technician=SUPERVISOR).save(db)
    make_key()

    async def script(pilot):
        await press(pilot, "enter a", "Who signs?")
        await press(pilot, "enter", "own work")
        await press(pilot, "escape", "Summary")
        await press(pilot, "r", "Who signs?")
        await press(pilot, "enter", "Reject as")
        for text in ("Wrong asset", PASSPHRASE):
            await enter(pilot, text)
        await see(pilot, "! REJECTED")
        await press(pilot, "c", "leaves it unsigned")
        for text in ("[/]", SUPERVISOR, "Clerk", "Mistyped"):
            await enter(pilot, text)
        await see(pilot, "now has asset [/]")
        await see(pilot, "! UNSIGNED")

    review(db, script)
    assert record_of(db, play.id).row.asset == "[/]"


def test_an_asset_shows_its_own_jobs_oldest_first(catalog, db):
    Play(plan_for(catalog, work="removal"), asset="cv-12", time=day(2)).until().save(db)
    for asset, number in (("CV-12", 1), ("CV-120", 3), ("CV-12", 4)):
        clean_job(catalog, asset=asset, time=day(number)).save(db)

    async def script(pilot):
        await press(pilot, "enter h", "History")
        words = screen_text(pilot.app).split()
        assert [word for word in words if word.startswith(("2026", "installed", "removed"))] == [
            *("2026-03-01", "installed", "2026-03-02", "removed", "2026-03-04", "installed")
        ]
        await press(pilot, "down enter", "Removal, completed")
        await press(pilot, "2", "done c")
        await press(pilot, "3", "No screw of this group is pulled")

    review(db, script)


def test_an_untrusted_approval_cannot_hide_a_job(catalog, db):
    decide(db, clean_job(catalog).save(db).id, make_key())
    untrust(SUPERVISOR)

    async def script(pilot):
        await see(pilot, "approved, untrusted")
        await press(pilot, "enter", "! UNTRUSTED")

    review(db, script)


def test_a_broken_chain_and_a_second_history_are_said_plainly(catalog, db, tmp_path):
    forked, laptop = clean_job(catalog, time=day(3)).save(db), tmp_path / "laptop.db"
    shutil.copy(db, laptop)
    for log, asset in ((db, "CV-13"), (laptop, "CV-14")):
        correct_job(log, forked.id, asset=asset, technician=None, by="Clerk", reason="Typo")
    torquepass("merge", laptop, status=1)
    for number, seq in ((2, 9), (1, 1)):
        job = clean_job(catalog, time=day(number)).save(db).id
        tamper(db, "UPDATE events SET time = '2001' WHERE job = ? AND seq = ?", job, seq)

    async def script(pilot):
        await see(pilot, "DOUBT: two histories")
        await press(pilot, "enter", "! TWO HISTORIES")
        await press(pilot, "s", f"Events 1 to {forked.job.row.events} are the same")
        await press(pilot, "escape down enter", "BROKEN CHAIN: Event 9 was edited")
        await press(pilot, "a", "Not signed")
        await press(pilot, "escape escape down enter", "This job cannot be read")

    review(db, script)


def test_three_logs_are_merged_reviewed_signed_and_printed(catalog, db, tmp_path, monkeypatch):
    monkeypatch.setattr(keys, "SCRYPT_LOG_N", 4)
    monkeypatch.chdir(tmp_path)
    crews = {"Механик": "CV-3", "Τεχνικός": "CV-2", "Técnico": "CV-1"}
    logs = [tmp_path / f"{asset}.db" for asset in crews.values()]
    jobs = [
        clean_job(catalog, asset=asset, technician=name, time=day(int(asset[-1]))).save(log).id
        for (name, asset), log in zip(crews.items(), logs, strict=True)
    ]
    torquepass("merge", *logs)

    async def script(pilot):
        for number, name in enumerate(crews):
            await press(pilot, "enter", f"Technician    {name}")
            if number == 0:
                await press(pilot, "a", "New key")
                for text in (SUPERVISOR, PASSPHRASE, PASSPHRASE):
                    await enter(pilot, text)
            else:
                await press(pilot, "a", "Who signs?")
                await pilot.press("enter")
            await see(pilot, "Approve as Supervisor A")
            for text in ("", PASSPHRASE):
                await enter(pilot, text)
            await see(pilot, "✓ APPROVED")
            await press(pilot, "p", "PDF file")
            await press(pilot, "enter", "Wrote")
            pilot.app.clear_notifications()
            await press(pilot, "escape", "Review")
        await see(pilot, "Nothing needs attention")

    review(db, script)
    torquepass("verify")
    for (name, asset), job in zip(crews.items(), jobs, strict=True):
        text = PdfReader(tmp_path / f"{asset}-{job[:8]}.pdf").pages[0].extract_text()
        assert name in text
        assert "Supervisor A: approved" in text
    torquepass("export", "--format", "log", "--job", jobs[0], "-o", tmp_path / "back.db")
    torquepass("merge", tmp_path / "back.db", "--db", logs[0])
    assert record_of(logs[0], jobs[0]).signature.standing == "approved"
