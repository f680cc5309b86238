"""The command line, in its own process and on the real clock."""

import json
from pathlib import Path
from shutil import copy

import pytest
from openpyxl import load_workbook

from support.cli import printed_json, refusal, torquepass
from support.joints import do
from support.pdfs import attached, page_texts, save_with
from support.signoff import AWKWARD, PASSPHRASE, SUPERVISOR, decide
from support.work import BUSH, RING, import_lines
from support.wrenches import check, enrol

MANUAL = ("--technician", "Technician A", "--protocol", "manual", "--json")


@pytest.fixture
def clock():
    """Other processes cannot share a clock of the test's own."""


def lines_of(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_position_part_and_work_order_reach_the_record_and_can_be_corrected(db, tmp_path, key):
    labels = ("--position", AWKWARD, "--part", "B-77", "--work-order", "WO-5")
    last = lines_of(torquepass("run", BUSH, "--asset", "F-1", *labels, *MANUAL, input="ok\n" * 60))[
        -1
    ]
    [joint] = json.loads(torquepass("joints", "--json", status=1).stdout)
    wanted = {"asset": "F-1", "position": AWKWARD, "designation": BUSH, "state": "unsigned"}
    assert joint.items() >= (wanted | {name: last[name] for name in ("job", "recheck_due")}).items()
    torquepass("correct", last["job"], "--position", "tail", "--by", "Clerk A", "--reason", "Typo")
    decide(db, last["job"], key)
    told = torquepass("joints", "--work-order", "wo-5").stdout
    assert f"F-1, tail · {BUSH} · ACCEPTED" in told
    assert "fitted by Technician A, WO-5, approved by Supervisor A" in told
    assert torquepass("joints", "--open").stdout == "1 joint: 1 accepted.\n"
    assert printed_json("jobs", "--work-order", "WO-") == []
    torquepass("report", last["job"], "-o", tmp_path / "one.pdf")
    for text in ("Position tail", "Part B-77", "Work order WO-5", "Joint F-1, tail", "Page 1 of 1"):
        assert text in page_texts(tmp_path / "one.pdf")[0]
    assert "shorten it" in refusal("run", BUSH, "--asset", "A", "--part", "x" * 200, *MANUAL)


def test_a_script_is_told_the_reason_first_and_the_signer_what_is_replaced(db, catalog, key):
    import_lines(db, catalog, "asset,side,device", f"A,left,{BUSH}", f"A,right,{BUSH}")
    assert "several jobs could come next" in refusal("run", "--work", "A", *MANUAL)
    run = ("run", "--work", "A", "--position", "Right", *MANUAL)
    decide(
        db, lines_of(torquepass(*run, input="ok\n" * 60))[-1]["job"], key, "rejected", "Drill it"
    )
    first, *_, last = lines_of(torquepass(*run, input="ok\n" * 60))
    assert (first["type"], first["text"][-20:]) == ("notice", "The reason: Drill it")
    told = torquepass("approve", last["job"], "--supervisor", SUPERVISOR, input=PASSPHRASE).stdout
    assert "It replaces the installation of" in told


def test_a_closed_doubt_stays_closed_in_a_pdf_and_cannot_be_put_there_afterwards(db, tmp_path, key):
    enrol(new=True)
    fitted, path = decide(db, do(db), key).job, tmp_path / "one.pdf"
    check(90)
    torquepass("report", fitted, "-o", tmp_path / "before.pdf")
    assert "re-check  added" in torquepass("recall", "W-100", "--plan").stdout
    assert printed_json("recall", "w-100", "--plan")[0]["action"] == "listed already"
    decide(db, do(db, "CV-1", "recheck", wrench="W-2"), key)
    assert "marked" not in torquepass("report", fitted, "-o", path).stdout
    assert "Closed by the re-check of" in page_texts(path)[0]
    [shown] = printed_json("verify", path, "--db", tmp_path / "none.db")["certificates"]
    assert shown["new_doubts"] == []
    save_with(tmp_path / "before.pdf", attached(path))
    torquepass("verify", tmp_path / "before.pdf", status=1)


def test_the_workbook_has_joints_and_approvals_behind_the_columns_that_it_had(db, tmp_path, key):
    row = decide(db, do(db, position="=1+1", part="007"), key)
    do(db, "CV-2")
    torquepass("export", "--format", "xlsx", "-o", tmp_path / "all.xlsx")
    book = load_workbook(tmp_path / "all.xlsx")
    sheets = {sheet.title: list(sheet.values) for sheet in book}
    assert sheets["readings"][0][38:41] == ("time_utc", "time_local", "windup_deg")
    assert sheets["jobs"][0][23:28:4] == ("started_utc", "position")
    jobs, joints = (
        [dict(zip(rows[0], line, strict=True)) for line in rows[1:]]
        for rows in (sheets["jobs"], sheets["joints"])
    )
    approvals = [(job["approved_by"], job["approved_at"]) for job in jobs]
    assert approvals == [(None, None), (SUPERVISOR, row.updated)]
    assert [
        (j["asset"], j["position"], j["part"], j["state"], j["approved_by"]) for j in joints
    ] == [
        ("CV-1", "=1+1", "007", "accepted", SUPERVISOR),
        ("CV-2", "", "", "unsigned", None),
    ]


@pytest.mark.parametrize("release", ["1.0", "2.0"])
def test_the_jobs_of_an_old_log_fall_into_place_and_the_log_is_not_changed(tmp_path, release):
    db = Path(copy(Path(__file__).parents[1] / "fixtures" / release / "log.db", tmp_path))
    before = db.read_bytes()
    found = json.loads(torquepass("joints", "--db", db, "--json", status=1).stdout)
    placed = [job["job"] for joint in found for job in joint["history"]]
    rows = printed_json("jobs", "--db", db)
    assert {row["job"] for row in rows if row["status"] != "aborted"} <= set(placed)
    assert (len(placed), db.read_bytes()) == (len(set(placed)), before)


def test_with_no_log_there_are_only_planned_joints(db, catalog):
    assert printed_json("joints") == []
    import_lines(db, catalog, "asset,device", f"A,{RING}")
    assert "1 joint: 1 planned." in torquepass("joints", status=1).stdout
    assert not db.exists()
