"""A wrench that fails a check on one machine is known on all of them."""

import json
import time

import pytest

from support.cli import printed_json, torquepass
from support.jobs import Play
from support.places import notices
from support.wrenches import out_of_service, trouble
from torquepass.sync.address import open_place
from torquepass.wrenches.enrol import remove_wrench
from torquepass.wrenches.register import read_register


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


def register(*more, certificate="CAL-2291", due="2098-01-01"):
    kind = "--model", "M", "--min", "20 Nm", "--max", "200 Nm", "--protocol", "manual"
    torquepass("wrench", "add", "W-100", *kind, "--certificate", certificate, "--due", due, *more)


def check(reading):
    time.sleep(0.02)
    command = "wrench", "check", "W-100", "--target", "100 Nm", "--reading", reading
    said = torquepass(*command, status=int(reading != "100")).stdout
    time.sleep(0.02)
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
    register("--status", "ok", "--replace")
    assert use(0).sync(place).ok
    assert not out_of_service("W-100")


def test_putting_it_back_on_one_laptop_does_not_put_it_back_on_another(use, place, reported):
    use(1)
    register()
    use(1).sync(place)
    use(0)
    register("--status", "ok", "--replace")
    use(0).sync(place)
    use(1).sync(place)
    assert out_of_service("W-100")


def test_a_machine_without_that_wrench_is_told_only_if_it_has_its_jobs(use, place, reported):
    assert use(1).sync(place).ok
    office = use(2)
    for _ in range(2):
        assert "not registered here" in office.sync(place, take_all=True).lines(attention=True)[0]
    assert read_register() == []
    register()
    assert "now out of service" in office.sync(place).lines(attention=True)[0]
    assert office.sync(place).ok


def test_removing_the_wrench_and_adding_it_again_does_not_clear_it(use, place, reported):
    remove_wrench("W-100")
    register()
    assert not use(0).sync(place).ok
    assert out_of_service("W-100")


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
    use(0)
    register()
    check("120")
    use(0).sync(folder)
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
