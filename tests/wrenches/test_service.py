"""Checks on a tester, wrenches that are out of service, and hydraulic wrenches."""

import json
import time
from datetime import UTC, datetime, timedelta

import pytest

from support.cli import printed_json, refusal, torquepass
from support.jobs import SHRINK_DISC, Play, plan_for
from support.wrenches import Clock, out_of_service, trouble
from torquepass.log.chain import utc_now
from torquepass.log.store import Log
from torquepass.records.wrench_checks import complete_check
from torquepass.sheets import Row
from torquepass.text.errors import BadInput
from torquepass.wrenches.checks import judge_check, split_readings
from torquepass.wrenches.enrol import NeedsConsent, add_wrench
from torquepass.wrenches.register import find_wrench, read_register
from torquepass.wrenches.setup import Setup

CLICK = {"model": "Click", "min": "5 Nm", "max": "200 Nm", "protocol": "manual"}
CLICK |= {"certificate": "C-1", "due": "2098-03-31"}
PUMP = {"model": "Pump", "protocol": "manual", "certificate": "C-1", "due": "2098-03-31"}
PUMP |= {"chart": "100 bar = 250 Nm; 700 bar = 1750 Nm", "gauge": "G-1", "gauge_due": "2097-01-31"}
RUN = ("run", SHRINK_DISC, "--asset", "P-1", "--technician", "Fitter", "--json")


def add(fields=(), consent=False, **typed):
    return add_wrench(Row({"serial": "W-100", **dict(fields), **typed}), consent=consent)


def moment():
    """A time that is later than all before it, and earlier than all after it."""
    time.sleep(0.02)
    now = utc_now()
    time.sleep(0.02)
    return now


@pytest.fixture
def check(db):
    def check(readings, target="100 Nm"):
        made = judge_check(find_wrench("W-100"), target, split_readings(readings))
        return complete_check(made, db)

    return check


@pytest.fixture
def job(catalog, db):
    """Logs a job with one pull of W-100, made now. Returns its time."""

    def job():
        now = moment()
        play = Play(plan_for(catalog), time=now).until("tighten")
        play.pull()
        play.save(db)
        return now

    return job


@pytest.mark.parametrize(
    ("readings", "target", "error", "passed"),
    [
        ("104", "100 Nm", 4, True),
        ("99,5; 95.9; 103", "100 Nm", -4.1, False),
        ("101", "100 lb-ft", 1, True),
        ("101 Nm", "100 lb-ft", -25.51, False),
    ],
)
def test_the_worst_reading_decides(check, readings, target, error, passed):
    add(CLICK)
    outcome = check(readings, target)
    assert (outcome.check.error_percent, outcome.check.passed) == (error, passed)
    assert bool(out_of_service("W-100")) is not passed


@pytest.mark.parametrize(
    ("readings", "target", "cause"),
    [
        ("100", "100", "has no unit"),
        ("300", "300 Nm", "its range is 5 N·m to 200 N·m"),
        ("99 101", "100 Nm", "could be two readings"),
        ("-100", "100 Nm", "without a sign"),
        (";", "100 Nm", "1 to 20 readings"),
    ],
)
def test_a_mistyped_check_is_no_failure(check, home, readings, target, cause):
    add(CLICK)
    with pytest.raises(BadInput, match=cause):
        check(readings, target)
    assert not out_of_service()
    assert not (home / "wrench-checks.jsonl").exists()


def test_a_failure_names_the_jobs_since_the_last_good_check(check, job, home):
    add(CLICK)
    before = job()
    check("101")
    after = job()
    command = ("wrench", "check", "w-100", "--target", "100 Nm", "--reading", "90", "--tester", "T")
    failed = json.loads(torquepass(*command, "--json", status=1).stdout)
    (named,) = failed["jobs"]
    assert named[:8] in torquepass(*command, status=1).stdout
    assert [one.started for one in check("90").jobs] == [after]
    assert trouble(before) == ""
    assert "may have been wrong: after this work, it failed a check" in trouble(after)
    assert trouble(moment()).startswith("was out of service: it failed a check")
    kept = [json.loads(line) for line in (home / "wrench-checks.jsonl").read_bytes().splitlines()]
    assert [(one["passed"], one["tester"]) for one in kept[:2]] == [(True, ""), (False, "T")]


def test_a_second_try_does_not_undo_a_failure(check):
    add(CLICK)
    work = moment()
    check("90")
    assert "still out of service" in check("100").lines()[-1]
    with pytest.raises(NeedsConsent):
        add(status="ok")
    out = moment()
    assert add(certificate="C-2", due="2099-03-31").action == "recalibrated"
    assert "may have been wrong" in trouble(work)
    assert "was out of service" in trouble(out)
    assert trouble(moment(), "C-2") == ""


def test_a_calibration_clears_the_work_before_it(check, job, catalog):
    certificate = Play(plan_for(catalog)).state.wrench.certificate
    add(CLICK, certificate=certificate)
    before = job()
    add(certificate="NEW", due="2099-03-31")
    after = job()
    assert [one.started for one in check("90").jobs] == [after]
    assert (bool(trouble(before, certificate)), bool(trouble(after, certificate))) == (False, True)


def test_a_failure_is_kept_though_the_log_will_not_open(check, db):
    add(CLICK)
    db.write_bytes(b"not a log" * 100)
    failed, out, jobs = check("90").lines()
    assert ("FAILED" in failed, out) == (True, "It is now out of service.")
    assert "jobs cannot be listed" in jobs
    assert out_of_service("W-100")
    with pytest.raises(BadInput, match="is not a torquepass log"):
        check("100")


def test_work_is_judged_by_this_register_on_its_day():
    add(CLICK, due="2025-03-31")
    assert trouble("2025-03-30T12:00:00.000Z") == ""
    late = "2025-04-02T12:00:00.000Z"
    overdue = "was overdue: its certificate C-1 was due on 2025-03-31"
    assert trouble(late) == trouble(late, "one that only the laptop knows") == overdue
    add(certificate="C-2", due="2098-03-31")
    assert (trouble(late), trouble(late, "C-2")) == (overdue, "")


def test_a_wrench_that_is_out_of_service_starts_and_resumes_no_job(db):
    add(CLICK)
    torquepass(*RUN, "--wrench", "W-100", status=1)
    (started,) = printed_json("jobs")
    torquepass("wrench", "add", "W-100", "--status", "out", "--reason", "dropped")
    resume = ("resume", started["job"], "--json", "--wrench", "W-100")
    assert "out of service: dropped" in refusal(*RUN, "--wrench", "W-100")
    assert "out of service: dropped" in refusal(*resume)
    assert len(printed_json("jobs")) == 1
    with Log(db) as log:
        setup = Setup(connection=None, registered=find_wrench("W-100"))
        assert "out of service" in setup.for_job(log).overdue
    add(certificate="C-2", due="2099-03-31")
    assert out_of_service("W-100") == "dropped"
    add(status="ok", consent=True)
    torquepass(*resume, status=1)


def test_a_site_can_require_a_check_each_day(check, home, monkeypatch):
    add(CLICK)
    add(PUMP, serial="H-1")
    rules = "[wrench_checks]\ndaily = true\ndaily_for_hydraulic = false\ntolerance_percent = 6\n"
    (home / "settings.toml").write_text(rules, encoding="utf-8")
    assert "wrench check W-100" in refusal(*RUN, "--wrench", "W-100")
    check("105")
    assert [one["needs_check"] for one in printed_json("wrench", "list")] == [False, False]
    Clock(monkeypatch).true = datetime.now(UTC) + timedelta(days=1)
    with pytest.raises(BadInput, match="no check today"):
        Setup(connection=None, registered=find_wrench("W-100")).require_usable(None)
    by_port = Setup(connection=None, registered=find_wrench("W-100"), found_late=True)
    assert by_port.for_job(None).overdue == "it has had no check today"


def test_a_hydraulic_wrench_is_held_to_its_chart_and_gauge():
    add(PUMP)
    assert find_wrench("W-100").usable_range_nm == (250, 1750)
    add(chart="100 bar = 240 Nm; 700 bar = 1800 Nm", consent=True)
    assert find_wrench("W-100").usable_range_nm == (240, 1800)
    add(min="100 Nm", max="1500 Nm", gauge_due="2025-01-31", consent=True)
    wrench = Setup(connection=None, registered=find_wrench("W-100")).for_job(None)
    assert (wrench.min_nm, wrench.max_nm) == (240, 1500)
    assert (wrench.chart, wrench.gauge) == (((100, 240), (700, 1800)), "G-1")
    assert wrench.overdue == "its gauge G-1 was due on 2025-01-31"
    assert "gauge G-1 was due" in trouble(moment())
    with pytest.raises(BadInput, match="--gauge-due"):
        add(gauge="G-2", consent=True)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        (PUMP | {"protocol": "line"}, "its protocol is manual"),
        (PUMP | {"gauge": ""}, "gauge: is empty"),
        (PUMP | {"min": "20 Nm", "max": "100 Nm"}, "the chart lies outside it"),
        (PUMP | {"chart": "100 bar = 250 Nm"}, "chart: needs at least two"),
        (CLICK | {"gauge": "G-1"}, "only a hydraulic wrench"),
    ],
)
def test_a_doubtful_hydraulic_wrench_is_refused(fields, cause):
    with pytest.raises(BadInput, match=cause):
        add(fields)


def test_a_stored_chart_is_not_taken_on_trust(home):
    add(PUMP)
    register = home / "wrenches.json"
    register.write_bytes(register.read_bytes().replace(b"700.0", b"100.0"))
    with pytest.raises(BadInput, match=r"is damaged .*must both rise"):
        read_register()


def test_the_format_rises_only_for_what_release_1_0_would_overlook(home):
    formats = []
    for fields in (CLICK, PUMP | {"serial": "H-1"}):
        add(fields)
        formats.append(json.loads((home / "wrenches.json").read_bytes())["format"])
    assert formats == [1, 2]
