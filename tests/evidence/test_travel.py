"""What is known of a wrench goes wherever its jobs go."""

import pytest

from support.cli import printed_json, torquepass
from support.logs import sql
from support.pdfs import attached, page_texts, save_with
from support.signoff import decide
from torquepass.log.store import Log
from torquepass.records.copies import extract
from torquepass.records.filters import Filter, find_jobs
from torquepass.records.findings import context_of
from torquepass.records.recall import recall_wrench
from torquepass.records.restore import restore_log
from torquepass.records.verify import verify_log
from torquepass.report.carried import carried_jobs
from torquepass.report.dossier.writing import write_dossier
from torquepass.report.pdf.certificate import write_certificate
from torquepass.text.errors import BadInput
from torquepass.wrenches.enrol import remove_wrench
from torquepass.wrenches.standing import standings


@pytest.fixture
def doubted(laptop):
    """Gives the job between a good check and a failed one."""
    laptop.job("before")
    laptop.check(101, tester="T-4")
    job = laptop.job("after")
    assert [row.job for row in laptop.check(120, tester="T-5").jobs] == [job]
    return job


def exported(machine):
    with Log(machine.use().db, read_only=True) as log:
        extract(log, find_jobs(log, Filter()), machine.home / "some.db")
    return machine.home / "some.db"


WAYS = {
    "merge": lambda source, target, place: target.merge(source),
    "export": lambda source, target, place: target.merge(exported(source)),
    "restore": lambda source, target, place: (
        (backup := source.backup()) and restore_log(target.use().db, backup)
    ),
    "sync": lambda source, target, place: (source.sync(place), target.sync(place)),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("registered", [True, False])
def test_a_doubt_arrives_with_its_job(doubted, laptop, office, place, way, registered):
    if not registered:
        remove_wrench("W-100", office.use().db)
    WAYS[way](laptop, office, place)
    assert office.doubts() == laptop.doubts()
    assert list(office.doubts()) == ["after"]
    assert "may have been wrong: after this work, it failed a check" in office.doubts()["after"]
    assert not registered or "it gave 120 N·m" in office.out_of_service()


def test_a_merge_names_the_failure_once_and_adds_nothing_twice(doubted, laptop, office):
    told = office.merge(laptop).news
    assert [(one.kind, one.job) for one in told] == [
        ("wrench failed", None),
        ("wrench failed", doubted),
    ]
    facts = sql(office.db, "SELECT * FROM facts")
    assert office.merge(laptop).news == ()
    assert sql(office.db, "SELECT * FROM facts") == facts


def test_an_older_backup_does_not_undo_what_was_found_since(laptop):
    laptop.job("CV-1")
    laptop.enrol("W-200", new=True)
    backup = laptop.backup()
    laptop.check(120)
    laptop.enrol("W-200", status="out", reason="dropped")
    (laptop.home / "wrench-checks.jsonl").unlink()
    restore_log(laptop.db, backup)
    assert list(laptop.doubts()) == ["CV-1"]
    assert laptop.out_of_service("W-200") == "dropped"


def test_naming_another_log_hides_no_failure(doubted, laptop):
    (laptop.home / "wrench-checks.jsonl").unlink()
    assert standings(laptop.home / "another.db")[0].out_of_service
    named = "--db", laptop.home / "another.db"
    torquepass("wrench", "add", "W-100", "--status", "ok", "--replace", *named)
    assert not laptop.out_of_service()


def test_a_certificate_shows_the_same_doubt_to_a_customer(doubted, laptop, home, monkeypatch):
    clean, doubts = laptop.records()[1].row.job, laptop.doubts()
    for job in (doubted, clean):
        write_certificate(laptop.db, job, home.parent / f"{job}.pdf", imperial=False)
    monkeypatch.setenv("TORQUEPASS_HOME", str(home))
    found = {}
    for job in (doubted, clean):
        [shown] = printed_json("verify", home.parent / f"{job}.pdf")["certificates"]
        found[job] = [one["text"] for one in shown["findings"] if one["level"] == "doubt"]
    assert found == {doubted: [doubts["after"]], clean: []}


@pytest.mark.parametrize("change", [{"facts": []}, {"facts": [], "format": 1}])
def test_a_certificate_that_has_lost_its_facts_does_not_verify(doubted, laptop, change):
    path = laptop.home / "job.pdf"
    write_certificate(laptop.db, doubted, path, imperial=False)
    [(name, content)] = attached(path).items()
    assert content["format"] == 2
    save_with(path, {name: content | change})
    assert any(carried.problems for carried in carried_jobs(path, context_of(None)))


@pytest.mark.parametrize("name", ["dossier.pdf", "dossier.html"])
def test_the_dossier_has_each_check_of_each_laptop(doubted, laptop, other, office, clock, name):
    for day in range(30):
        clock.wait(hours=12)
        other.check(f"100.{day:02}1", tester=f"B-{day}x")
    office.merge(laptop, other)
    with Log(office.db, read_only=True) as log, log.snapshot():
        write_dossier(log, Filter(), office.home / name)
    path = office.home / name
    text = " ".join(page_texts(path)) if name.endswith("pdf") else path.read_text("utf-8")
    text = " ".join(text.split())
    assert "32 checks, 1 FAILED" in text
    assert "it gave 101 N·m (+1 %; the limit is ±4 %); tester T-4" in text
    assert all(f"B-{day}x" in text for day in range(30))


@pytest.mark.parametrize("spelled", ["W- 100", "w-100", "W–100", "Ｗ-100", "W\u200b-100"])
def test_one_wrench_however_it_is_typed(doubted, laptop, office, spelled):
    remove_wrench("W-100", office.use().db)
    office.enrol(spelled, new=True)
    office.job("office", spelled)
    office.merge(laptop)
    assert list(office.doubts()) == ["after", "office"]
    [standing] = standings(office.db)
    assert standing.out_of_service
    with Log(office.db, read_only=True) as log:
        assert len(recall_wrench(log, spelled)) == 3
    assert office.enrol("W-100", new=True).action == "unchanged"


def test_a_failure_brings_an_approved_job_back_each_time(laptop, office):
    job, key = laptop.job("CV-1"), office.make_key()
    office.merge(laptop)
    decide(office.db, job, key)
    assert office.attention() == {}
    for _ in range(2):
        laptop.check(120)
        office.merge(laptop)
        assert office.attention() == {"CV-1": "new_doubt"}
        decide(office.db, job, key)
        assert office.attention() == {}


@pytest.mark.parametrize(
    "change",
    [
        "data = replace(data, '\"passed\":false', '\"passed\":true')",
        "time = '2020-01-01T00:00:00.000Z'",
        "data = x'00ff'",
    ],
)
def test_a_fact_that_was_edited_is_found_and_clears_nothing(doubted, laptop, office, change):
    (laptop.home / "wrench-checks.jsonl").unlink()
    sql(laptop.db, f"UPDATE facts SET {change} WHERE data LIKE '%T-5%'")
    with Log(laptop.db, read_only=True) as log:
        [problem] = verify_log(log).problems
    assert problem.problem.startswith("fact ")
    assert "damaged record" in laptop.doubts()["after"]
    with pytest.raises(BadInput, match="nothing was merged"):
        office.merge(laptop)


def test_a_fact_that_was_filed_under_another_wrench_is_found(doubted, laptop):
    sql(laptop.db, "UPDATE facts SET subject = 'w-1' WHERE data LIKE '%T-5%'")
    assert "filed under another" in torquepass("verify", status=1).stdout


def test_a_customer_is_told_which_doubts_the_approval_does_not_cover(laptop):
    job, path = laptop.job("CV-1"), laptop.home / "job.pdf"
    decide(laptop.db, job, laptop.make_key())
    laptop.check(120)
    write_certificate(laptop.db, job, path, imperial=False)
    assert "1 with a NEW DOUBT" in torquepass("verify", path).stdout
    [shown] = printed_json("verify", path)["certificates"]
    assert [one["code"] for one in shown["new_doubts"]] == ["unfit_wrench"]
    decide(laptop.db, job, laptop.key)
    write_certificate(laptop.db, job, path, imperial=False)
    assert "NEW DOUBT" not in torquepass("verify", path).stdout
