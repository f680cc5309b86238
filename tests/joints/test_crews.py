"""Laptops learn of each other's work, and a whole shutdown ends in one answer."""

import re

import pytest
from msgspec.structs import replace

from support.cli import torquepass
from support.crews import ORDER, REASON, Shutdown
from support.joints import cautions, do, joint_states, joints, next_job, recall, start
from support.logs import sql
from support.machines import Machine
from support.pdfs import page_texts
from support.places import FolderPlace
from support.signoff import decide, needing_attention, record_of
from support.work import BUSH, RING, begin, entries, import_lines, play_of, states
from torquepass.audit import Code
from torquepass.files.machine import machine_name
from torquepass.files.paths import memory_path
from torquepass.joints.outline import outline_for_crews
from torquepass.log.store import Log
from torquepass.records.filters import Filter
from torquepass.report.dossier.verdict import verdict
from torquepass.report.dossier.writing import write_dossier
from torquepass.work.cautions import before_resuming
from torquepass.work.starting import job_for_item


class Site:
    """An office and two laptops, each with the same list of its own."""

    def __init__(self, folder, monkeypatch, catalog):
        self.place = FolderPlace(folder / "stick")
        self.all = [Machine(folder / name, None, monkeypatch) for name in ("office", "a", "b")]
        self.office, self.a, self.b = self.all
        self.office.make_key()
        for machine in self.all:
            machine.trust(self.office)
            import_lines(machine.db, catalog, "asset,device,work order", f"CV-1,{RING},WO-1")

    def sync(self):
        for machine in self.all * 2:
            machine.sync(self.place, take_all=machine is self.office)


@pytest.fixture
def site(tmp_path, monkeypatch, catalog):
    return Site(tmp_path, monkeypatch, catalog)


def dossier(db, output, **chosen):
    with Log(db, read_only=True) as log, log.snapshot():
        return verdict(write_dossier(log, Filter(**chosen), output, "a4"))


def test_a_laptop_sees_another_crews_item_as_done_and_takes_no_reading(site, catalog):
    first = begin(site.a.use().db, "CV-1").until().save(site.a.db)
    site.a.sync(site.place, take_all=False)
    assert site.b.sync(site.place, take_all=False).seen == 1
    assert site.b.sync(site.place, take_all=False).seen == 0
    [entry] = entries(site.b.db)
    assert (entry.state, entry.job, entry.is_late) == ("done", first.id, False)
    assert sql(site.b.db, "SELECT count(*) FROM events") == [(0,)]
    [warning] = cautions(job_for_item(site.b.db, catalog, entry.item))
    assert "Technician A has already done the installation on CV-1" in warning
    second = begin(site.b.db, "CV-1").until().save(site.b.db).id
    site.sync()
    for machine in (site.b, site.office):
        found = record_of(machine.use().db, second).open_findings
        assert [finding.code for finding in found] == [Code.DONE_TWICE]


def test_an_outline_keeps_the_certificate_of_a_tool_that_spells_its_serial_otherwise(site):
    play = begin(site.a.use().db, "CV-1").until("tighten")
    chosen = play.state.wrench
    play.pull(tool_serial=chosen.serial.lower())
    assert {use.certificate for use in outline_for_crews(play.changes).uses} == {chosen.certificate}


def test_work_that_another_machine_has_started_is_warned_of(site):
    event = begin(site.a.use().db, "CV-1").changes[0].event
    play = play_of(replace(event, machine=machine_name())).until("check").save(site.a.db)
    assert before_resuming(site.a.db, play.job.row) == []
    site.sync()
    assert states(site.b.use().db) == [("CV-1", "install", "started")]
    for [warning] in (before_resuming(site.b.db, play.job.row), cautions(next_job(site.b.db))):
        assert "on another machine" in warning


def test_signatures_and_failed_wrenches_reach_a_laptop_that_only_has_the_outline(site, tmp_path):
    job = begin(site.a.use().db, "CV-1").until().save(site.a.db).id
    site.sync()
    decide(site.office.use().db, job, site.office.key, "rejected", REASON)
    site.sync()
    assert states(site.b.use().db) == [("CV-1", "install", "rejected")]
    assert cautions(next_job(site.b.db))[0].endswith(REASON)
    decide(site.office.use().db, job, site.office.key)
    site.sync()
    assert joint_states(site.b.use().db) == [("CV-1", "accepted")]
    assert not dossier(site.b.db, tmp_path / "b.html").is_yes
    site.a.check(90)
    site.sync()
    assert joint_states(site.b.use().db) == [("CV-1", "in doubt")]
    assert states(site.b.db) == [("CV-1", "install", "done")]
    assert "leaves out 1 job of other crews" in torquepass("recall", "W-100", "--plan").stderr


def test_another_crew_can_do_the_recheck_and_the_first_then_sees_it_done(site):
    fitted = do(site.a.use().db, "FAN-1", device=BUSH)
    site.sync()
    recheck = begin(site.b.use().db, "FAN-1").until().save(site.b.db)
    assert recheck.changes[0].event.follows == fitted
    site.sync()
    assert states(site.a.use().db)[-1] == ("FAN-1", "recheck", "done")


@pytest.mark.parametrize("loss", ["DROP TABLE outlines", "DELETE FROM parcels", ""])
def test_outlines_come_after_an_upgrade_or_the_loss_of_the_sync_file(site, loss):
    start(site.a.use().db, work_order="WO-1").until().save(site.a.db)
    site.sync()
    if loss:
        sql(memory_path(site.b.db), "UPDATE outlines SET outline = 'damaged', rank = 0")
        sql(memory_path(site.b.db), loss)
    else:
        memory_path(site.b.db).unlink()
    assert states(site.b.use().db) == [("CV-1", "install", "planned")]
    site.b.sync(site.place, take_all=False)
    assert states(site.b.db) == [("CV-1", "install", "done")]


def test_a_shutdown_of_40_joints_on_three_laptops_goes_from_no_to_yes(tmp_path, monkeypatch):
    shutdown, path = Shutdown(tmp_path, monkeypatch), tmp_path / "dossier.pdf"
    db = shutdown.office.db
    shutdown.first_round()
    shutdown.office.use()
    found = dossier(db, path, work_order=ORDER)
    assert found.answer == "NO: 11 of 40 joints are not accepted."
    assert REASON in page_texts(path)[0]
    assert [work for _, work, _ in recall(db, "W-102")] == ["recheck"] * 10
    shutdown.rework()
    shutdown.office.use()
    assert (recall(db, "W-102"), needing_attention(db)) == ([], {})
    assert dossier(db, path, work_order=ORDER).is_yes
    cover, *pages = page_texts(path)
    assert "YES: all 39 fitted joints are accepted. 1 is removed." in cover
    assert "Nothing is fitted on PUMP-7." in cover
    assert "Taken off, and not fitted again: PUMP-7" in cover
    assert "doubted wrench does not count as the routine one on FAN-3." in cover
    assert not re.search(r"not approved|with a (doubt|fault)|rejected", cover)
    assert REASON in " ".join(pages)
    for laptop in shutdown.laptops:
        assert [(j.name, j.state) for j in joints(laptop.use().db)] == joint_states(db)
