"""A wrench that fails a check on one machine is known on all of them."""

import json
import time

import pytest

from support import wrenches
from support.cli import printed_json, torquepass
from support.jobs import Play
from support.places import notices
from support.wrenches import enrol, out_of_service, trouble
from torquepass.log.chain import utc_now
from torquepass.log.facts import TakenOut
from torquepass.sync.address import open_place
from torquepass.wrenches.enrol import remove_wrench
from torquepass.wrenches.facts import facts_at, store_facts
from torquepass.wrenches.register import find_wrench


@pytest.fixture
def use(laptops, monkeypatch):
    """Goes to a laptop, which has a register of its own."""

    def use(number):
        laptop = laptops[number]
        laptop.db.parent.mkdir(exist_ok=True)
        monkeypatch.setenv("TORQUEPASS_HOME", str(laptop.db.parent))
        monkeypatch.delenv("TORQUEPASS_DB", raising=False)
        return laptop

    return use


def register(**typed):
    enrol(new=True, **{"due": "2098-01-01"} | typed)


def check(reading):
    time.sleep(0.002)
    said = " ".join(wrenches.check(reading).lines(syncs=True))
    time.sleep(0.002)
    return said


def job(plan, laptop):
    play = Play(plan).until()
    play.save(laptop.db)
    return play.id


@pytest.fixture
def reported(use, plan, place):
    """The first laptop has sent a job, and then the failure of its wrench. Gives that job."""
    crew = use(0)
    register()
    job(plan, crew)
    check("100")
    doubted = job(plan, crew)
    assert crew.sync(place).ok
    assert "Sync now" in check("120")
    assert "Sent the report on wrench W-100" in crew.sync(place).lines(attention=False)[-1]
    return doubted


def test_the_office_does_not_take_a_failed_wrenchs_job_for_clean(use, place, reported):
    office = use(1)
    register()
    synced = office.sync(place, take_all=True)
    assert notices(synced) == [("wrench failed", None), ("wrench failed", reported)]
    assert "it gave 120 N·m" in synced.lines(attention=True)[0]
    assert "failed a check" in out_of_service("W-100")
    audits = json.loads(torquepass("audit", "--json", status=1).stdout)
    unfit = [one["job"] for one in audits if "unfit_wrench" in str(one["findings"])]
    assert unfit == [reported]


def test_it_is_told_once_and_sent_once(use, place, reported):
    use(1)
    register()
    torquepass("sync", place.address, status=1)
    for number in (1, 0):
        use(number)
        assert printed_json("sync")["notices"] == []
    with open_place(place.address) as opened:
        assert len(opened.failures()) == 1


def test_it_does_not_undo_a_later_calibration_or_a_decision(use, place, reported):
    [started] = (one["started"] for one in printed_json("jobs") if one["job"] == reported)
    recalibrated = use(1)
    register(certificate="CAL-2400", due="2099-06-01")
    assert recalibrated.sync(place).ok
    assert not out_of_service("W-100")
    assert "may have been wrong" in trouble(started, "CAL-2291", "W-100")
    use(0)
    register(status="ok")
    assert use(0).sync(place).ok
    assert not out_of_service("W-100")


def test_a_machine_without_that_wrench_is_told_if_it_has_its_jobs(use, place, reported):
    assert use(1).sync(place).ok
    assert notices(use(2).sync(place, take_all=True))[-1] == ("wrench failed", reported)
    register()
    assert "failed a check" in out_of_service()


def test_removing_the_wrench_and_adding_it_again_does_not_clear_it(use, place, reported):
    remove_wrench("W-100")
    register()
    assert "failed a check" in out_of_service()


def reports_at(place):
    with open_place(place.address) as opened:
        return [json.loads(opened.read_failure(name)) for name in opened.failures()]


def send_report(place, machine="old-1234abcd", **outage):
    """As release 2.0 sends it."""
    doubt = {"last_good_check": "", "earlier_certificates": [], "calibration_noted": ""}
    outage = {"reason": "it failed", "since": utc_now(), "until": "", "doubt": doubt} | outage
    report = {"format": 1, "serial": "W- 100", "certificate": "CAL-2291", "due": "2098-01-01"}
    with open_place(place.address) as opened:
        opened.put_failure(machine, json.dumps(report | {"outage": outage}).encode())


def test_release_2_0_gets_a_report_in_its_own_form(use, place, reported):
    [report] = reports_at(place)
    checks = facts_at(None).story("W-100").checks
    assert report == {
        "format": 1,
        "serial": "W-100",
        "certificate": "CAL-2291",
        "due": "2098-01-01",
        "outage": {
            "reason": out_of_service(),
            "since": checks[1].time,
            "until": "",
            "doubt": {
                "last_good_check": checks[0].time,
                "earlier_certificates": [],
                "calibration_noted": find_wrench("W-100").counted,
            },
        },
    }


def test_a_lost_wrench_is_reported_but_its_earlier_work_is_not_doubted(use, plan, folder):
    laptop = use(0)
    register()
    job(plan, laptop)
    enrol(status="out", reason="ended")
    enrol(status="ok")
    enrol(status="lost")
    laptop.sync(folder)
    [report] = reports_at(folder)
    assert report["outage"]["doubt"]["last_good_check"] == report["outage"]["since"]
    for file in folder.path.glob("jobs/*/*"):
        if file not in folder.files():
            file.unlink()
    office = use(1)
    register()
    assert office.sync(folder, take_all=True).ok
    assert (out_of_service(), trouble("2020-01-01T00:00:00.000Z")) == ("its status is lost", "")


@pytest.mark.parametrize("good_check", ["", "2099-01-01T00:00:00.000Z"])
def test_a_report_of_release_2_0_becomes_a_fact_once(use, plan, place, good_check):
    laptop = use(0)
    register()
    doubted = job(plan, laptop)
    doubt = {"last_good_check": good_check, "earlier_certificates": [], "calibration_noted": ""}
    send_report(place, doubt=doubt)
    assert notices(laptop.sync(place)) == [("wrench failed", None), ("wrench failed", doubted)]
    assert laptop.sync(place).ok
    [outage] = facts_at(None).story("W-100").outages
    assert (outage.fact.machine, outage.failed, len(reports_at(place))) == ("old-1234abcd", True, 1)


def test_a_report_whose_time_is_none_is_still_a_failure(use, folder):
    laptop = use(0)
    register()
    send_report(folder, since="yesterday")
    laptop.sync(folder)
    assert out_of_service() == "it failed"


@pytest.mark.parametrize(
    ("content", "why"),
    [
        (b'{"format": 1, "serial": "W-1', "not a report"),
        (b'{"format": 2}', "newer torquepass"),
        (b'{"format": 1, "x": ' + b"[" * 40_000 + b"]" * 40_000 + b"}", "not a report"),
        (b" " * 200_000, "large"),
        (
            b'{"format": 1, "serial": "W-100", "certificate": "", "due": null, '
            b'"outage": {"reason": "lost", "since": ""}}',
            "not a report on a failed wrench",
        ),
    ],
    ids=["cut", "newer", "deep", "large", "no failure"],
)
def test_a_bad_report_stops_no_other(use, place, reported, content, why):
    with open_place(place.address) as opened:
        opened.put_failure("a", content)
    laptop = use(1)
    register()
    synced = laptop.sync(place)
    assert notices(synced) == [("skipped", None), ("wrench failed", None)]
    assert why in synced.lines(attention=True)[0]


def test_a_half_copied_report_is_taken_when_it_is_whole(use, folder):
    send_report(folder)
    [file] = folder.path.glob("wrenches/*")
    whole = file.read_bytes()
    file.write_bytes(whole[:50])
    laptop = use(1)
    register()
    assert "half copied" in laptop.sync(folder).lines(attention=True)[0]
    file.write_bytes(whole)
    assert notices(laptop.sync(folder)) == [("wrench failed", None)]


def test_a_damaged_register_does_not_stop_the_jobs(use, plan, folder):
    laptop = use(0)
    job(plan, laptop)
    (laptop.db.parent / "wrenches.json").write_text("{", encoding="utf-8")
    synced = laptop.sync(folder)
    assert len(synced.sent) == 1
    assert "wrenches.json" in synced.lines(attention=True)[0]


def test_two_reports_of_one_failure_are_one_fact(use, folder):
    since = utc_now()
    for machine in ("first-1234abcd", "second-1234abcd"):
        send_report(folder, machine, since=since)
    use(0).sync(folder)
    assert [one.fact.machine for one in facts_at(None).story("W-100").outages] == ["first-1234abcd"]


def test_two_copies_of_one_failure_are_one_report(use, folder):
    laptop = use(0)
    copy = {"subject": "W-100", "time": utc_now(), "reason": "it failed", "failed": True}
    store_facts(None, [TakenOut(**copy, copied=True, machine=name) for name in "ab"])
    laptop.sync(folder)
    assert len(reports_at(folder)) == 1
