import csv
import io
import json
import os
import subprocess
import time
from datetime import datetime

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from support.cli import COMMAND, refusal, torquepass
from support.jobs import Play
from support.logs import SUPERVISOR, contents, sign, sql
from support.signoff import troubled_job
from torquepass.log.store import Log
from torquepass.machine.equipment import Pull
from torquepass.machine.judge import judge
from torquepass.records import audit_cache, job_cache
from torquepass.records.export import COLUMNS, lines, write_csv
from torquepass.records.filters import Filter, find_jobs
from torquepass.records.workbook import write_xlsx
from torquepass.signoff.trust import trust
from torquepass.text import printable

MISREAD = ["=1+1", "007", "+A1", "-2", "@SUM(1)", "1E5", "3/4", "MAR1", "TRUE", "'quoted"]
PLAIN = ['a,"b"', "Οδός", "http://example.invalid", "<r>&</r>", "{=1}", "100 x 145"]


def one_pull(plan, asset="CV-12", **started):
    play = Play(plan, asset, **started).until("tighten")
    play.pull()
    return play


def read_jsonl(path):
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def read_xlsx(path):
    header, *rows = openpyxl.load_workbook(path, data_only=True).active.values
    return [dict(zip(header, row, strict=True)) for row in rows]


@pytest.mark.parametrize(
    ("form", "read"), [("jsonl", read_jsonl), ("csv", read_csv), ("xlsx", read_xlsx)]
)
def test_every_format_says_how_a_value_was_got(db, plan, tmp_path, form, read):
    play = Play(replace(plan, site_device=True)).until("tighten")
    pull = Pull(
        torque_nm=62.5, wrench_nm=12.5, value=12.5, unit="N·m", source="typed", wrench="W", raw="x"
    )
    play.add(judge(play.state, pull))
    play.save(db)
    torquepass("export", "--format", form, "-o", tmp_path / f"out.{form}")
    [line] = read(tmp_path / f"out.{form}")
    promised = "job asset designation technician step lap screw angle_deg verdict wrench time raw"
    assert set(promised.split()) < set(line)
    names = "torque_nm", "wrench_nm", "source", "site_supplied", "training"
    assert [str(line[name]).lower() for name in names] == ["62.5", "12.5", "typed", "true", "false"]


def test_text_stays_text_in_a_spreadsheet(db, plan, tmp_path):
    for asset in MISREAD + PLAIN:
        one_pull(plan, asset).save(db)
    torquepass("export", "--format", "xlsx", "-o", tmp_path / "a.xlsx")
    torquepass("export", "--format", "csv", "-o", tmp_path / "a.csv")
    assert {line["asset"] for line in read_xlsx(tmp_path / "a.xlsx")} == {*MISREAD, *PLAIN}
    guarded = {f"'{asset}" for asset in MISREAD}
    assert {line["asset"] for line in read_csv(tmp_path / "a.csv")} == {*guarded, *PLAIN}


def test_a_full_sheet_goes_on_in_another(db, plan):
    play = Play(plan).until().save(db)
    file = io.BytesIO()
    with Log(db) as log:
        write_xlsx(lines(log, [play.job.row]), file, sheet_rows=21)
    sheets = [list(sheet.values) for sheet in openpyxl.load_workbook(file)]
    header = (*COLUMNS[:-3], "time_utc", "time_local", "windup_deg", "position", "part")
    assert [(rows[0], len(rows)) for rows in sheets] == [(header, 21), (header, 21), (header, 3)]
    filtered = [sheet.auto_filter.ref for sheet in openpyxl.load_workbook(file)]
    assert filtered == ["A1:AQ21", "A1:AQ21", "A1:AQ3"]
    seqs = [row[COLUMNS.index("seq")] for rows in sheets for row in rows[1:]]
    assert seqs == [change.stored.seq for change in play.changes if change.reading]


def test_a_training_job_is_exported_only_when_asked_for(db, plan):
    real, training = one_pull(plan).save(db), one_pull(plan, training=True).save(db)

    def exported(*flags):
        printed = torquepass("export", "--format", "csv", *flags).stdout
        return [line["job"] for line in csv.DictReader(io.StringIO(printed))]

    assert exported() == [real.id]
    assert "add --training" in refusal("export", "--format", "csv", "--job", training.id[:8])
    assert exported("--job", training.id[:8], "--training") == [training.id]
    assert "has no job" in refusal("export", "--format", "csv", "--job", "")


def test_no_log_is_written_over(db, plan, tmp_path):
    one_pull(plan).save(db)
    one_pull(plan).save(tmp_path / "other.db")
    before = contents(db)
    assert "the log itself" in refusal("export", "--format", "csv", "-o", db)
    assert "the log itself" in refusal("export", "--format", "log", "-o", f"{db}-wal")
    assert "would be lost" in refusal("export", "--format", "log", "-o", tmp_path / "other.db")
    assert contents(db) == before


def test_no_other_kind_of_file_is_written_over_or_misnamed(db, plan, tmp_path):
    one_pull(plan).save(db)
    (tmp_path / "key.json").write_bytes(b"{}")
    assert "is no .csv file" in refusal("export", "--format", "csv", "-o", tmp_path / "key.json")
    assert (tmp_path / "key.json").read_bytes() == b"{}"
    assert "named as xlsx" in refusal("export", "--format", "csv", "-o", tmp_path / "new.xlsx")


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_a_failure_half_way_leaves_the_old_file(db, plan, tmp_path, form):
    Play(plan).until().save(db)
    sql(db, "UPDATE readings SET torque_nm = x'00' WHERE seq = 30")
    output = tmp_path / "out" / f"readings.{form}"
    output.parent.mkdir()
    output.write_bytes(b"yesterday's")
    assert "is damaged" in refusal("export", "--format", form, "-o", output)
    assert [path.read_bytes() for path in output.parent.iterdir()] == [b"yesterday's"]


@pytest.mark.posix
@pytest.mark.parametrize("command", ["verify", "merge", "export"])
def test_progress_is_shown_only_on_a_terminal(db, plan, tmp_path, command):
    one_pull(plan).save(db)
    flags = {"merge": [db, "--db", tmp_path / "all.db"], "export": ["--format", "csv"]}
    arguments = [command, *map(str, flags.get(command, []))]
    assert torquepass(*arguments).stderr == ""
    screen, terminal = os.openpty()
    with os.fdopen(screen, "rb", buffering=0) as shown, os.fdopen(terminal, "wb") as stderr:
        subprocess.run([*COMMAND, *arguments], stdout=subprocess.PIPE, stderr=stderr, check=True)
        os.set_blocking(screen, False)
        assert b"100 %" in shown.read(4096)


def test_a_second_sheet_has_a_row_for_each_job_and_times_are_dates(catalog, db, plan, tmp_path):
    troubled = troubled_job(catalog, "=1+1", time="2026-07-01T22:30:00.000Z").save(db)
    Play(plan, "007", time="no time").save(db)
    zone = os.environ | {"TZ": "IST-5:30"}
    torquepass("export", "--format", "xlsx", "-o", tmp_path / "a.xlsx", env=zone)
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames == ["readings", "jobs", "joints"]
    assert book["jobs"].auto_filter.ref == "A1:AG3"
    header, *rows = book["jobs"].values
    unpulled, job = (dict(zip(header, row, strict=True)) for row in rows)
    assert (unpulled["asset"], unpulled["started_utc"]) == ("007", None)
    assert (job["job"], job["audit"], job["doubts"], job["faults"]) == (troubled.id, "doubt", 5, 0)
    assert "above the window" in job["findings"]
    reading = read_xlsx(tmp_path / "a.xlsx")[0]
    assert reading["time"] == "2026-07-01T22:30:00.000Z"
    assert reading["time_utc"] == job["started_utc"] == datetime.fromisoformat("2026-07-01 22:30")
    if hasattr(time, "tzset"):
        assert reading["time_local"] == datetime.fromisoformat("2026-07-02 04:00")


@given(st.lists(st.text() | st.text(",\"'\r\n= 1"), min_size=1, max_size=5))
def test_any_text_comes_back_from_csv(texts):
    file = io.BytesIO()
    write_csv([(text,) * len(COLUMNS) for text in texts], file, mark=False)
    _, *rows = csv.reader(io.StringIO(file.getvalue().decode(), newline=""))
    read = [[cell.removeprefix("'") for cell in row] for row in rows]
    assert read == [[printable(text)] * len(COLUMNS) for text in texts]


@pytest.fixture
def audit_cells(db):
    def exported():
        with Log(db, read_only=True) as log, log.snapshot():
            first, *_ = lines(log, find_jobs(log, Filter()))
        return first[COLUMNS.index("audit")], first[COLUMNS.index("trusted")]

    return exported


def test_a_remembered_audit_is_used_only_while_nothing_has_changed(
    db, home, plan, audit_cells, monkeypatch
):
    sign(Play(plan).until()).save(db)
    assert audit_cells() == ("note", False)
    with monkeypatch.context() as patch:
        patch.delattr(audit_cache, "replay")
        assert audit_cells() == ("note", False)
    trust(SUPERVISOR)
    assert audit_cells() == ("note", True)
    (home / "settings.toml").write_text("[tolerances]\nturn_deg = 1", "utf-8")
    assert audit_cells() == ("doubt", True)
    (home / "settings.toml").unlink()
    assert audit_cells() == ("note", True)
    torquepass(
        *("wrench", "add", "W-100", "--model", "M", "--protocol", "manual"),
        *("--min", "40 Nm", "--max", "200 Nm"),
        *("--certificate", "CAL-2291", "--due", "2020-01-01"),
    )
    assert audit_cells() == ("doubt", True)
    sql(db, "UPDATE events SET data = data || ' ' WHERE seq = 20")
    assert audit_cells()[0] == "fault"


def test_a_cache_that_cannot_be_used_costs_only_time(db, home, plan, audit_cells):
    one_pull(plan).save(db)
    cache = home / job_cache.FILE_NAME
    expected = audit_cells()
    sql(cache, "UPDATE accounts SET answer = x'c1'")
    assert audit_cells() == expected
    cache.write_bytes(b"rubbish" * 1000)
    assert audit_cells() == expected
    assert not cache.exists()
    cache.mkdir()
    assert audit_cells() == expected
