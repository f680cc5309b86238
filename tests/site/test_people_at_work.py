"""Work is judged by the list of technicians of its time, on every machine."""

import json
from datetime import date

import pytest

from support.cli import printed_json, refusal, torquepass
from support.jobs import SHRINK_DISC, Play, plan_for
from support.signoff import SUPERVISOR, decide, make_key, needing_attention, record_of
from support.work import play_of
from support.wrenches import Clock, enrol
from torquepass.audit import Code, Context
from torquepass.log.store import Log
from torquepass.people import add_person, read_people, remove_person
from torquepass.plan.build import Request, build_plan
from torquepass.records.merge import merge_logs
from torquepass.report.attachment import attachment_of
from torquepass.report.carried import carried_jobs
from torquepass.runner import Runner
from torquepass.signoff.corrections import correct_job
from torquepass.signoff.trust import trust
from torquepass.site.editions import editions
from torquepass.site.people import store_own_list
from torquepass.site.person import People, Person
from torquepass.text.errors import BadInput
from torquepass.text.local_time import local_day
from torquepass.work.starting import Labels, NextJob
from torquepass.wrenches.setup import Setup

A, B, C = "Technician A", "Technician B", "Technician C"
MANUAL = Setup(connection=None, min_gap_s=0)


@pytest.fixture
def clock(monkeypatch):
    return Clock(monkeypatch)


@pytest.fixture
def work(catalog):
    request = Request(catalog.find(SHRINK_DISC), "install", {})
    plan, assets = build_plan(catalog, request), iter(range(999))

    def work(db, who, until=None):
        started = NextJob(Labels(f"CV-{next(assets)}"), request).first_event(plan, who)
        return play_of(started).until(until).save(db).id

    return work


def today(clock):
    return str(local_day(clock.true.isoformat()))


def unqualified(record):
    return " ".join(f.text for f in record.findings if f.code is Code.UNQUALIFIED)


def doubt(db, job):
    return unqualified(record_of(db, job))


def resume(db, job, who=""):
    Runner.resume(db, job, MANUAL, technician=who).close()


def correct(db, job, who):
    correct_job(db, job, by="Engineer A", reason="Wrong name", technician=who)


def at_office(office, laptop, *jobs):
    laptop.sync()
    with office:
        merge_logs(office.db, [laptop.db])
        return [doubt(office.db, job) for job in jobs]


def test_later_changes_neither_add_nor_clear_the_doubt(db, work, clock, tmp_path, monkeypatch):
    before = work(db, C)
    add_person(A, until=today(clock))
    last_day, unlisted = work(db, A), work(db, B)
    clock.wait(days=1)
    lapsed = work(db, A)
    jobs = before, last_day, unlisted, lapsed
    found = [doubt(db, job) for job in jobs]
    assert found[:2] == ["", ""]
    assert "was not on the list" in found[2]
    assert "was qualified only until" in found[3]
    add_person(A, until="2099-01-01")
    add_person(B)
    assert [doubt(db, job) for job in jobs] == found
    remove_person(A)
    assert "any name can work" in remove_person(B)
    assert [doubt(db, job) for job in (*jobs, work(db, C))] == [*found, ""]
    monkeypatch.setenv("TORQUEPASS_HOME", str(tmp_path / "elsewhere"))
    assert [doubt(db, job) for job in jobs] == found


def test_each_resume_counts_unless_the_job_is_older_than_the_list(db, work, clock):
    older = work(db, C, "tighten")
    add_person(A, "17", today(clock))
    taken_over, left = work(db, A, "tighten"), work(db, A, "tighten")
    resume(db, older, C)
    resume(db, left, "0017")
    assert (doubt(db, older), doubt(db, left), record_of(db, left).row.workers) == ("", "", [A])
    resume(db, taken_over, B)
    resume(db, taken_over)
    assert doubt(db, taken_over).count(B) == 1
    clock.wait(days=1)
    resume(db, left)
    assert "qualified only until" in doubt(db, left)


def test_a_job_that_stood_overnight_is_warned_of_and_doubted(db, work, clock):
    add_person(A, until=today(clock))
    job = work(db, A, "tighten")
    with Runner.resume(db, job, MANUAL) as runner:
        clock.wait(days=1)
        runner.resume_after_a_night()
        assert "qualified only until" in runner.view().notice
    assert "qualified only until" in doubt(db, job)


def test_training_is_never_doubted(office, catalog):
    add_person(A)
    office.publish()
    plan = plan_for(catalog)
    jobs = [Play(plan, technician=B, training=flag).save(office.db).id for flag in (True, False)]
    assert [bool(doubt(office.db, job)) for job in jobs] == [False, True]


def test_a_correction_is_judged_by_the_list_of_the_work_and_clears_nothing(db, work, clock):
    add_person(A)
    add_person(B, "22")
    to_b, to_c, from_c = work(db, A), work(db, A), work(db, C)
    add_person(C)
    add_person(B, until="2020-01-01")
    correct(db, to_b, "022")
    correct(db, to_c, C)
    correct(db, from_c, A)
    assert (record_of(db, to_b).row.technician, doubt(db, to_b)) == (B, "")
    assert doubt(db, to_c).startswith(C)
    assert doubt(db, from_c).endswith(f"later corrected to {A}.")


def test_the_site_of_the_time_counts_whatever_the_laptop_had(office, laptop, work, clock):
    with laptop:
        before = work(laptop.db, C)
        add_person(C)
    with office:
        add_person(A)
    office.publish()
    with laptop:
        by_its_own_list, not_on_its_own = work(laptop.db, C), work(laptop.db, A)
    found = at_office(office, laptop, before, by_its_own_list, not_on_its_own)
    assert list(map(bool, found)) == [False, True, False]

    add_person(B, "B-22")
    remove_person(A)
    office.publish()
    with laptop:
        assert read_people() == [Person(A)]
        with pytest.raises(BadInput, match="site's list"):
            add_person(C)
        store_own_list(People([Person(C)]))
        jobs = [work(laptop.db, who) for who in (A, B, "b-22", C)]
    found = at_office(office, laptop, *jobs)
    assert list(map(bool, found)) == [True, False, False, True]

    remove_person(B)
    assert "any name can work" in " ".join(office.publish().remarks)
    with laptop:
        after_the_end = work(laptop.db, A)
    assert at_office(office, laptop, *jobs, after_the_end) == [*found, ""]


def test_a_change_counts_at_once_only_at_the_office(office, laptop, work, clock):
    with office:
        add_person(A)
    office.publish()
    laptop.sync()
    with office:
        add_person(B)
        here = work(office.db, B)
        corrected = work(office.db, A)
        correct(office.db, corrected, B)
    with laptop:
        there = work(laptop.db, B)
    assert list(map(bool, at_office(office, laptop, here, corrected, there))) == [0, 0, 1]


def test_two_offices_keep_each_others_changes(office, laptop):
    with laptop:
        laptop.key = make_key("Supervisor B")
    with office:
        trust(laptop.key)
        add_person(A, "1")
        add_person(B, "2")
    office.publish()
    laptop.sync()
    assert "only once this machine publishes" in remove_person(A)
    assert len(read_people()) == 2
    laptop.publish()
    with office:
        add_person(C, "3")
    office.publish()
    laptop.sync()
    assert read_people() == [Person(B, "2"), Person(C, "3")]


def test_a_site_that_is_learned_late_opens_an_approved_job(office, laptop, work, clock):
    with laptop:
        key = make_key("Supervisor B")
    with office:
        trust(key)
        add_person(A)
    office.publish()
    laptop.sync()
    job = work(laptop.db, A, "tighten")
    with office:
        add_person(A, until="2020-01-01")
    office.publish()
    with laptop:
        resume(laptop.db, job)
        with Log(laptop.db) as log:
            history = log.history(job)
        Play.resume(history).until().save(laptop.db)
        decide(laptop.db, job, key)
        assert needing_attention(laptop.db) == {}
    laptop.sync()
    assert needing_attention(laptop.db) == {"CV-0": "new_doubt"}


def test_nobody_approves_work_done_under_their_badge(office, laptop, work):
    with office:
        add_person(SUPERVISOR, "900")
    office.publish()
    with laptop:
        job = work(laptop.db, "0900")
    assert at_office(office, laptop, job) == [""]
    with pytest.raises(BadInput, match="own work"):
        decide(office.db, job, office.key)


def test_a_pdf_gives_the_same_doubt_and_names_nobody_else(office, laptop, work, tmp_path):
    with laptop:
        add_person(C)
    with office:
        add_person(A, "badge-a")
        add_person(B, "badge-b")
    office.publish()
    with laptop:
        jobs = work(laptop.db, A), work(laptop.db, C)
    for job, found in zip(jobs, at_office(office, laptop, *jobs), strict=True):
        torquepass("report", job, "-o", tmp_path / f"{job}.pdf")
        [carried] = carried_jobs(tmp_path / f"{job}.pdf", Context())
        assert (carried.problems, unqualified(carried.record)) == ((), found)
        attached = repr(attachment_of(record_of(office.db, job)))
        assert B not in attached
        assert "badge-" not in attached
    assert found


def test_a_site_stays_small(office):
    people = [Person(f"Technician {n}", f"{n:08}", date(2027, 1, 1)) for n in range(1, 2001)]
    sizes = []
    for n in range(4):
        people[n] = Person(people[n].name, "", date(2028, 1, 1))
        with office:
            store_own_list(People(people))
        office.publish()
        sizes.append((office.home / "site" / f"{editions()[-1].folder_name}.site").stat().st_size)
    assert sizes[0] < 500_000
    assert sizes[3] - sizes[2] < 600
    assert "people" not in printed_json("site", "list")[0]


def test_scripts_get_the_listed_name_and_a_notice_but_no_more_prompts(db):
    enrol(new=True)

    def run(*command, input="", status=1):
        done = torquepass(*command, "--wrench", "W-100", "--json", input=input, status=status)
        return [json.loads(line) for line in done.stdout.splitlines()]

    start, answers = ("run", SHRINK_DISC, "--technician"), "140 mm\nok\n" * 2 + "ok\n" * 200
    plain = run(*start, B, "--asset", "CV-1", input=answers, status=0)
    add_person(A, "ab17", "2099-01-01")
    notice, *rest = run(*start, B, "--asset", "CV-2", input=answers, status=0)
    assert notice["type"] == "notice"
    assert f"{B} is not a listed technician" in notice["text"]
    assert [line["type"] for line in rest] == [line["type"] for line in plain]

    first, *_ = run(*start, "00AB17", "--asset", "CV-3")
    add_person(A, until="2020-01-01")
    assert "only until 2020-01-01" in run("resume", first["job"])[0]["text"]
    assert {job["asset"]: job["technician"] for job in printed_json("jobs")}["CV-3"] == A
    check = "wrench", "check", "W-100", "--target", "100 Nm", "--reading", "100"
    assert printed_json(*check, "--technician", "a, technician")["technician"] == A
    add_person("Muller")
    add_person("Mueller")
    assert "could be Mueller or Muller" in refusal(*check, "--technician", "Müller")
