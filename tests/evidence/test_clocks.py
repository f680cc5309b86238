"""A time that cannot be true is a doubt, and never narrows a recall or a pull count."""

from datetime import date

import pytest

from support.jobs import plan_for
from support.logs import SUPERVISOR, sign
from support.signoff import decide
from torquepass.log.store import Log
from torquepass.machine.events import Started
from torquepass.records.recall import recall_wrench
from torquepass.runner import Runner
from torquepass.signoff.trust import trust
from torquepass.wrenches.facts import facts_at
from torquepass.wrenches.register import find_wrench
from torquepass.wrenches.setup import Setup
from torquepass.wrenches.standing import standings


def recalled(machine, since):
    with Log(machine.use().db, read_only=True) as log:
        return [one.job.asset for one in recall_wrench(log, "W-100", since)]


@pytest.mark.parametrize("ahead", [{"days": 365}, {"days": 2}, {"minutes": 30}])
def test_a_check_from_a_clock_that_was_ahead_clears_no_later_job(laptop, office, clock, ahead):
    clock.set_off(**ahead)
    laptop.check(100)
    clock.set_off()
    job = laptop.job("CV-1")
    assert laptop.doubts() == {}
    clock.wait(days=5)
    assert [row.job for row in laptop.check(120).jobs] == [job]
    office.merge(laptop)
    clock.wait(days=400)
    assert list(office.doubts()) == ["CV-1"]


def test_a_check_in_the_future_is_not_todays_check(laptop, clock):
    clock.set_off(hours=3)
    laptop.check(100)
    clock.set_off()
    assert standings(laptop.db)[0].last_good_check == ""


@pytest.mark.parametrize(("minutes", "doubted"), [(9, False), (15, True)])
def test_ten_minutes_are_allowed(laptop, clock, minutes, doubted):
    clock.set_off(minutes=minutes)
    laptop.job("CV-1")
    clock.set_off()
    assert ("has not come yet" in laptop.doubts().get("CV-1", "")) is doubted


def test_a_job_stays_in_doubt_when_its_time_has_come(laptop, office, clock):
    laptop.job("right")
    clock.set_off(days=2)
    laptop.job("ahead")
    clock.set_off()
    laptop.job("right again")
    clock.wait(days=3)
    office.merge(laptop)
    assert list(office.doubts()) == ["ahead"]
    assert "but its machine's clock showed 2026-03-02" in office.doubts()["ahead"]


def test_a_job_whose_clock_went_back_is_in_every_recall(laptop, clock):
    key, play = laptop.make_key(), laptop.start("CV-1")
    clock.set_off(days=-300)
    job = play.until().save(laptop.db).id
    clock.set_off()
    assert "The clock went back in this job" in laptop.doubts()["CV-1"]
    assert recalled(laptop, date(2026, 3, 1)) == ["CV-1"]
    decide(laptop.db, job, key)
    assert laptop.attention() == {}
    laptop.check(100)
    assert [row.job for row in laptop.check(120).jobs] == [job]
    assert laptop.attention() == {"CV-1": "new_doubt"}


def test_a_job_before_its_site_is_the_one_in_doubt(office, laptop, place, clock):
    office.make_key()
    office.publish(place)
    laptop.trust(office)
    laptop.sync(place)
    laptop.job("right")
    clock.set_off(days=-300)
    laptop.job("behind")
    clock.set_off()
    assert list(laptop.doubts()) == ["behind"]
    assert "but it ran under site 1" in laptop.doubts()["behind"]
    assert recalled(laptop, date(2026, 3, 1)) == ["behind", "right"]


def test_a_job_with_a_flat_battery_is_recalled_and_counted(laptop, clock):
    laptop.check(100)
    clock.set_off(days=-3000)
    job = laptop.job("CV-1")
    clock.set_off()
    assert standings(laptop.db)[0].pulls == len(laptop.records()[0].readings) > 0
    assert recalled(laptop, date(2026, 3, 1)) == ["CV-1"]
    assert recalled(laptop, date(2026, 3, 5)) == []
    assert [row.job for row in laptop.check(120).jobs] == [job]


def test_a_flat_battery_does_not_widen_an_earlier_failure(laptop, clock):
    laptop.job("before")
    laptop.check(100)
    laptop.job("after")
    laptop.check(120)
    laptop.enrol(status="ok")
    clock.set_off(days=-3000)
    laptop.check(100)
    clock.set_off()
    assert list(laptop.doubts()) == ["after"]


def test_a_calibration_from_a_clock_that_was_ahead_stops_no_count(laptop, clock):
    laptop.job("old certificate")
    clock.set_off(days=365)
    laptop.enrol(certificate="CAL-2", due="2099-01-01")
    clock.set_off()
    laptop.job("CV-1")
    assert standings(laptop.db)[0].pulls == len(laptop.records()[0].readings)


@pytest.mark.parametrize("days", [-365, 365])
def test_a_failure_from_a_wrong_clock_still_doubts_the_work_before_it(laptop, clock, days):
    job = laptop.job("CV-1")
    clock.set_off(days=days)
    assert [row.job for row in laptop.check(120).jobs] == [job]
    laptop.enrol(status="ok")
    clock.set_off()
    laptop.check(100)
    laptop.enrol(certificate="CAL-2", due="2099-01-01")
    laptop.job("new certificate")
    assert list(laptop.doubts()) == ["CV-1"]


def test_an_approval_in_the_future_is_a_doubt_until_it_is_signed_again(laptop, clock):
    job, key = laptop.job("CV-1"), laptop.make_key()
    clock.set_off(days=365)
    decide(laptop.db, job, key)
    assert laptop.attention() == {}
    clock.set_off()
    assert laptop.attention() == {"CV-1": "new_doubt"}
    decide(laptop.db, job, key)
    assert laptop.attention() == {}


def test_an_old_approval_covers_no_failure_whose_clock_was_behind(laptop, clock):
    sign(laptop.start("CV-1").until()).save(laptop.db)
    trust(SUPERVISOR)
    assert laptop.attention() == {}
    clock.set_off(days=-365)
    laptop.check(120)
    clock.set_off()
    assert laptop.attention() == {"CV-1": "new_doubt"}


def test_work_after_a_failure_from_a_clock_that_was_ahead_is_clean(laptop, other, clock):
    other.job("before")
    clock.set_off(days=365)
    laptop.check(120)
    clock.set_off()
    laptop.enrol(status="ok")
    other.merge(laptop)
    other.job("after")
    clock.wait(days=400)
    assert list(other.doubts()) == ["before"]


def test_a_clock_that_is_behind_is_named_and_blames_no_other_laptop(laptop, other, clock):
    other.check(100)
    laptop.merge(other)
    other.job("CV-1")
    clock.set_off(days=-365)
    assert "this computer's clock says 2025-03-02" in laptop.check(120).lines()[-1]
    clock.set_off()
    other.merge(laptop)
    assert "may have been wrong: by a wrong clock" in other.doubts()["CV-1"]
    assert standings(other.db)[0].last_good_check


def test_a_job_that_the_runner_starts_notes_the_clock(laptop, clock, catalog):
    clock.set_off(days=2)
    ahead = laptop.check(100).check.time
    clock.set_off()
    started = Started(plan=plan_for(catalog), asset="CV-1", technician="Technician A")
    Runner.start(
        laptop.db, started, Setup(connection=None, registered=find_wrench("W-100"))
    ).close()
    clock.wait(days=3)
    assert facts_at(laptop.db).story("W-100").is_untrue(ahead)
    assert laptop.records()[0].events(Started)[0].after == ahead
