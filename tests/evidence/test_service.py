"""Who can put a wrench back, and what a lab's findings mean for its jobs."""

import pytest

from support.signoff import make_key
from torquepass.files.machine import machine_name, take_new_name
from torquepass.log.chain import utc_now
from torquepass.log.facts import TakenOut
from torquepass.text.errors import BadInput
from torquepass.wrenches.facts import store_facts

FOUND_OUT = "W-100,CAL-2,{day},2099-01-01,Out of Tolerance,In Tolerance"


def sync_all(machines, place):
    for machine in (*machines, *machines):
        machine.sync(place)


@pytest.fixture
def site(machines, office, place):
    office.make_key()
    office.publish(place)
    for machine in machines:
        machine.trust(office)
        machine.sync(place)


@pytest.mark.parametrize("how", ["check", "dropped"])
def test_any_laptop_takes_it_out_and_only_that_one_puts_it_back(
    machines, laptop, other, place, how
):
    laptop.check(120) if how == "check" else laptop.enrol(status="out", reason=how)
    other.job("meanwhile")
    sync_all(machines, place)
    assert all(how in machine.out_of_service() for machine in machines)
    with pytest.raises(BadInput, match="put it back there, or on the machine that publishes"):
        other.enrol(status="ok")
    laptop.enrol(status="ok")
    laptop.job("later")
    sync_all(machines, place)
    for machine in machines:
        assert not machine.out_of_service()
        assert list(machine.doubts()) == ["meanwhile"]
        assert "was out of service" in machine.doubts()["meanwhile"]


def test_the_site_puts_back_any_wrench_and_a_laptop_none_of_the_sites(
    site, machines, office, laptop, place
):
    laptop.check(120)
    office.enrol(status="lost")
    sync_all(machines, place)
    with pytest.raises(BadInput, match="put it back there"):
        laptop.enrol(status="ok")
    office.enrol(status="ok")
    sync_all(machines, place)
    assert not any(machine.out_of_service() for machine in machines)


def test_a_key_that_is_made_under_a_site_puts_nothing_back(site, laptop, other, place):
    laptop.check(120)
    sync_all([laptop, other], place)
    make_key("Technician B")
    with pytest.raises(BadInput, match="put it back there"):
        other.enrol(status="ok")


def test_a_folder_that_was_moved_still_owns_its_outages(laptop):
    laptop.enrol(status="out")
    laptop.home = laptop.home.rename(laptop.home.with_name("moved"))
    laptop.enrol(status="ok")
    assert not laptop.out_of_service()


def test_a_new_certificate_ends_a_failure_for_those_who_have_it(machines, laptop, other, place):
    laptop.job("before")
    laptop.check(120)
    sync_all(machines, place)
    assert "in service" in str(other.enrol(certificate="CAL-2", due="2099-01-01"))
    other.job("after")
    sync_all(machines, place)
    assert [bool(machine.out_of_service()) for machine in machines] == [True, True, False]
    assert all(list(machine.doubts()) == ["before"] for machine in machines)


@pytest.mark.parametrize(
    "typed", [{"due": "2099-01-01"}, {"certificate": "CAL-2", "due": "2097-01-01"}, {"pulls": "5"}]
)
def test_only_a_later_certificate_ends_a_failure(site, office, laptop, place, typed):
    laptop.check(120)
    sync_all([laptop, office], place)
    office.enrol(**typed)
    office.publish(place)
    laptop.sync(place)
    assert office.out_of_service()
    assert laptop.out_of_service()


def test_a_failure_under_an_old_register_is_not_ended_by_an_earlier_calibration(office, laptop):
    office.enrol(certificate="CAL-2", due="2099-01-01")
    office.job("CV-1")
    laptop.check(120)
    laptop.enrol(certificate="CAL-2", due="2099-01-01")
    office.merge(laptop)
    assert office.out_of_service()
    assert list(office.doubts()) == ["CV-1"]


def test_a_good_check_on_any_laptop_clears_the_work_before_it(laptop, other):
    laptop.job("before")
    other.check(100)
    laptop.job("after")
    laptop.check(120)
    assert list(laptop.doubts()) == ["after", "before"]
    laptop.merge(other)
    assert list(laptop.doubts()) == ["after"]


@pytest.mark.parametrize("day", ["", "2026-02-01", "2026-03-02"])
def test_a_wrench_found_out_of_tolerance_is_in_service_and_its_jobs_in_doubt(laptop, office, day):
    laptop.job("earlier")
    laptop.check(100)  # The lab may have had the wrench already.
    done = office.take_list(FOUND_OUT.format(day=day))
    assert "jobs before that are in doubt" in done.remarks[0]
    assert not office.out_of_service()
    office.job("later")
    office.merge(laptop)
    assert list(office.doubts()) == ["earlier"]
    assert "the lab found it out of tolerance (certificate CAL-2)" in office.doubts()["earlier"]
    assert office.take_list(FOUND_OUT.format(day=day)).enrolments[0].action == "unchanged"


def test_a_check_before_the_lab_had_it_clears_the_work_before_that(laptop, clock):
    laptop.job("before")
    laptop.check(100)
    laptop.job("after")
    clock.wait(days=9)
    laptop.take_list(FOUND_OUT.format(day="2026-03-08"))
    assert list(laptop.doubts()) == ["after"]


def test_each_row_of_a_history_speaks_for_the_work_before_it(laptop):
    laptop.job("under the first")
    laptop.enrol(certificate="CAL-2", due="2098-06-01")
    laptop.job("under the second")
    laptop.enrol(certificate="CAL-3", due="2098-09-01")
    laptop.job("under the third")
    laptop.take_list(
        "W-100,CAL-2,2026-01-01,2098-06-01,Pass,Pass",
        "W-100,CAL-3,2026-01-02,2098-09-01,Fail,Pass",
        "W-100,CAL-4,2026-01-03,2098-12-01,Pass,Pass",
    )
    assert list(laptop.doubts()) == ["under the second"]


def test_an_earlier_row_that_failed_puts_its_jobs_in_doubt(laptop):
    laptop.job("earlier")
    laptop.take_list("W-100,,2026-01-02,,,Fail", "W-100,CAL-2,2026-01-03,2099-01-01,,Pass")
    laptop.job("later")
    assert list(laptop.doubts()) == ["earlier"]


def test_how_it_was_found_can_be_typed_and_an_unknown_word_is_named(laptop):
    laptop.job("earlier")
    done = laptop.take_list("W-100,CAL-2,,2099-01-01,Limited,Pass")
    assert "'Limited', which is not known" in done.remarks[0]
    laptop.job("later")
    assert laptop.doubts() == {}
    with pytest.raises(BadInput, match="write ok or failed"):
        laptop.enrol(as_found="Limited")
    laptop.enrol(as_found="failed")
    assert list(laptop.doubts()) == ["earlier"]


def test_a_due_date_that_the_site_corrects_counts_on_every_machine(site, office, laptop, place):
    laptop.job("CV-1")
    office.enrol(due="2026-02-01")
    sync_all([laptop, office], place)
    assert "was overdue: its certificate CAL-2291 was due on 2026-02-01" in laptop.doubts()["CV-1"]
    assert office.doubts() == laptop.doubts()


def test_a_wrench_that_is_put_back_needs_a_new_daily_check_and_all_are_told(laptop, office):
    (laptop.home / "settings.toml").write_text("[wrench_checks]\ndaily = true", encoding="utf-8")
    laptop.check(100)
    laptop.check(120)
    office.merge(laptop)
    laptop.enrol(status="ok")
    with pytest.raises(BadInput, match="no check today"):
        laptop.job("CV-1")
    laptop.check(100)
    laptop.job("CV-1")
    assert ["was put back" in one.text for one in office.merge(laptop).news] == [True]
    assert office.merge(laptop).news == ()


def test_a_clone_does_not_own_what_the_other_laptop_takes_out_later(laptop):
    laptop.enrol("W-200", new=True, status="lost")
    shared = machine_name()
    take_new_name(utc_now())
    store_facts(None, [TakenOut(subject="W-100", time=utc_now(), machine=shared, reason="lost")])
    with pytest.raises(BadInput, match="put it back there"):
        laptop.enrol(status="ok")
    laptop.enrol("W-200", status="ok")
    assert not laptop.out_of_service("W-200")
