from datetime import date

import pytest
from msgspec.structs import replace

from support.cli import printed_json, refusal, torquepass
from support.jobs import SHRINK_DISC, WRENCH, Play, plan_for
from support.logs import SUPERVISOR, sign
from torquepass.log.store import Log
from torquepass.machine.events import ResultsMissed
from torquepass.records.filters import Filter, count_jobs, find_jobs, parse_date
from torquepass.signoff.trust import trust
from torquepass.text.errors import BadInput


def assets(db, **fields):
    with Log(db, read_only=True) as log:
        found = [row.asset for row in find_jobs(log, Filter(**fields))]
        assert count_jobs(log, Filter(**fields)) == len(found)
    return sorted(found)


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("%", ["50%"]),
        ("_", ["A_1"]),
        ("' OR 1 --", []),
        ("ΟΔΌΣ", ["Οδός 3"]),
        ("насос", ["НАСОС"]),
        ("STRASSE", ["Straße"]),
        ("izmir", ["İZMİR"]),
        ("e\u0301", ["É1"]),
        ("\udcff\0", []),
    ],
)
def test_text_is_literal_and_ignores_case_in_any_script(db, plan, typed, expected):
    for asset in ("50%", "A_1", "AB1", "Οδός 3", "НАСОС", "Straße", "İZMİR", "É1"):
        Play(plan, asset).save(db)
    assert assets(db, asset=typed) == expected


def test_each_field_narrows_the_list(db, plan, catalog):
    Play(plan, "A", time="2026-03-01T23:59:59.999Z").until().save(db)
    other = replace(WRENCH, serial="Ж-7")
    disc = plan_for(catalog, SHRINK_DISC)
    b = Play(disc, "B", "Technician B", other, time="2026-03-02T00:00:00.000Z")
    sign(b.until(), "rejected").save(db)
    Play(plan, "C", time="2026-03-03T08:00:00.000Z").save(db)
    Play(plan, "T", training=True).save(db)
    assert assets(db) == ["A", "B", "C"]
    assert assets(db, training=True) == ["A", "B", "C", "T"]
    assert assets(db, job=b.id[:8].upper()) == ["B"]
    assert assets(db, device="100×145 rfn") == ["A", "C"]
    assert assets(db, technician="technician b") == ["B"]
    assert assets(db, wrench="ж-7") == ["B"]
    assert assets(db, until=date(2026, 3, 1)) == ["A"]
    assert assets(db, since=date(2026, 3, 2), until=date.max) == ["B", "C"]
    assert assets(db, status="open") == ["C"]
    assert assets(db, status="rejected") == ["B"]
    assert assets(db, status="completed", technician="technician a") == ["A"]


def test_attention_is_what_a_supervisor_has_yet_to_see(db, plan):
    def pulled(asset, *pull, wrench=WRENCH, **fields):
        play = Play(plan, asset, wrench=wrench).until("tighten")
        play.pull(*pull, **fields)
        return play.save(db)

    pulled("going well")
    pulled("high", 100)
    pulled("typed", source="typed")
    pulled("unregistered", wrench=replace(WRENCH, registered=False))
    Play(replace(plan, site_device=True), "supplied").save(db)
    missed = Play(plan, "missed")
    missed.add(ResultsMissed(first=1, last=2))
    missed.save(db)
    Play(plan, "finished").until().save(db)
    sign(pulled("signed", 100).until()).save(db)
    old = Play(plan, "approved with a fault", rules=1).until()
    old.pull(250, 60)
    sign(old).save(db)
    sign(Play(plan, "approved and clean", rules=1).until()).save(db)
    trust(SUPERVISOR)
    assert assets(db, attention=True) == ["approved with a fault", "finished", "high", "missed"]
    findings = {row["asset"]: row["findings"] for row in printed_json("jobs", "--attention")}
    assert findings["missed"][0]["code"] == "missed_results"
    assert "FAULT: over-torque not put right" in torquepass("jobs", "--attention").stdout


def test_pages_miss_no_job_that_started_in_the_same_instant(db, plan):
    plays = [Play(plan, time=f"2026-03-0{1 + n // 4}T08:00:00.000Z").save(db) for n in range(9)]
    seen = []
    with Log(db) as log:
        while page := list(find_jobs(log, Filter(), after=seen[-1] if seen else None, limit=3)):
            assert len(page) == 3
            seen += page
    assert seen == sorted((p.job.row for p in plays), key=lambda r: (r.started, r.job))[::-1]


@pytest.mark.parametrize(
    "fields",
    [{}, {"training": True}, {"attention": True}, {"status": "completed"}, {"asset": "cv"}],
)
def test_the_first_page_is_no_more_work_in_a_large_log(db, plan, fields):
    row = Play(plan).until().job.row

    def steps(log, jobs):
        with log.writing():
            for n in range(jobs):
                log.put_job(replace(row, job=f"{n:032}", started=f"2026-{n:05}"))
        taken = []
        log.sql.set_progress_handler(lambda: taken.append(1), 1)
        assert len(list(find_jobs(log, Filter(**fields), limit=20))) == 20
        log.sql.set_progress_handler(None, 1)
        return len(taken)

    with Log(db, create=True) as log:
        assert 1.2 * steps(log, 30) > steps(log, 3000)


@pytest.mark.parametrize("text", ["03/04/2026", "20260304", "2026-W10-1", "2026-02-30", ""])
def test_a_date_is_never_guessed(text):
    with pytest.raises(BadInput, match="year-month-day"):
        parse_date(text)


def test_jobs_lists_for_people_and_scripts(db, plan):
    play = Play(plan, "[M8]", time="2026-03-01T08:00:00.000Z").until().save(db)
    Play(plan, "T", training=True).save(db)
    assert printed_json("jobs") == [
        {
            "job": play.id,
            "designation": "100 x 145 RfN 7012",
            "asset": "[M8]",
            "technician": "Technician A",
            "status": "completed",
            "training": False,
            "work": "install",
            "started": "2026-03-01T08:00:00.000Z",
            "signoff": "unsigned",
            "trusted": None,
            "work_order": "",
            "technicians": ["Technician A"],
            "position": "",
            "part": "",
        }
    ]
    shown = torquepass("jobs", "--training", "--until", "2026-03-01").stdout.splitlines()
    assert [line.split()[0] for line in shown] == ["Job", play.id[:8]]
    sign(play).save(db)
    assert "approved, untrusted" in torquepass("jobs").stdout
    assert "completed_with_deviations" in refusal("jobs", "--status", "done")


def test_a_log_that_does_not_exist_lists_nothing_and_is_not_made(home):
    assert printed_json("jobs") == []
    assert list(home.iterdir()) == []
