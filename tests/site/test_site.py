"""What a site brings, and what stays a laptop's own."""

from pathlib import Path

import pytest

from support.cli import printed_json, refusal, torquepass
from support.jobs import plan_for
from support.signoff import PASSPHRASE, SUPERVISOR, make_key, record_of
from support.work import BUSH, RING, UNPRINTED, begin, entries, import_lines, play_of, states
from support.wrenches import check, out_of_service, trouble
from torquepass.catalog import load_catalog
from torquepass.files import paths
from torquepass.plan.build import Request, build_plan
from torquepass.plan.procedure import load_procedure, procedure_paths
from torquepass.plan.saved import save_figures, saved_figures
from torquepass.sheets import Row
from torquepass.signoff.trust import is_trusted, trust, untrust
from torquepass.site.settings import load_settings
from torquepass.text.errors import BadInput
from torquepass.work.starting import Labels, NextJob
from torquepass.wrenches.enrol import add_wrench, remove_wrench
from torquepass.wrenches.formats import format_names
from torquepass.wrenches.register import find_wrench, read_register

FORMAT = (Path(__file__).parents[1] / "drivers/formats/by-comma.toml").read_text("utf-8")
PROCEDURE = (paths.shipped("procedures") / "shrink-disc.toml").read_text("utf-8")


def wrench(serial, certificate="C-1", due="2098-01-01", **more):
    cells = {"serial": serial, "model": "M", "min": "20 Nm", "max": "200 Nm", "protocol": "line"}
    add_wrench(Row(cells | {"certificate": certificate, "due": due} | more), consent=True)


def devices(**torques):
    rows = (f"Disc {name},shrink-disc,8,M10,{nm},Drawing" for name, nm in torques.items())
    return "\n".join(("designation,procedure,count,thread,torque_nm,source", *rows))


def own_files(machine):
    files = (path for path in machine.home.rglob("*") if path.is_file())
    return {path: path.read_bytes() for path in files}


def fail_check(serial):
    check(120, serial)


def test_the_commands_publish_and_apply_a_site(office, laptop, tmp_path):
    office.write("settings.toml", "[tolerances]\nfull_percent = 4")
    publish = ("site", "publish", tmp_path / "new place", "--supervisor", SUPERVISOR)
    with office:
        assert "not the passphrase" in refusal(*publish, input="wrong\n")
        assert "Published site 1" in torquepass(*publish, input=PASSPHRASE).stdout
    with laptop:
        assert "Site 1 is now in force" in torquepass("sync", tmp_path / "new place").stdout
        assert [site["number"] for site in printed_json("site", "list")] == [1]
        assert load_settings().tolerances.full_percent == 4


def test_every_part_arrives_and_nothing_of_the_laptops_own_is_lost(office, laptop, catalog):
    for machine, name, count in ((office, "site", "10"), (laptop, "own", "12")):
        with machine:
            machine.write("catalogs/devices.csv", devices(both=int(count) * 5, **{name: 59}))
            for stem in ("both", name):
                machine.write(f"formats/{stem}.toml", FORMAT)
                titled = PROCEDURE.replace('title = "', f'title = "{name} ', 1)
                machine.write(f"procedures/{stem}.toml", titled)
                wrench(stem, f"C-{name}", port=f"COM{count}")
            save_figures(plan_for(catalog, UNPRINTED, count=count, reference=name))
            rows = (f"both,{RING},{name}", f"{name},{RING},")
            import_lines(machine.db, catalog, "asset,device,technician", *rows)
    with office:
        second = make_key("Supervisor B")
    office.write("settings.toml", 'paper = "a4"')
    own = 'units = "imperial"\npaper = "letter"\n[tolerances]\nfull_percent = 20'
    laptop.write("settings.toml", own)
    before = own_files(laptop)
    office.publish()
    assert laptop.sync().ok
    assert own_files(laptop).items() >= before.items()
    settings = load_settings()
    assert (settings.tolerances.full_percent, settings.paper, settings.units) == (
        5,
        "a4",
        "imperial",
    )
    added = {d.designation: d.screws[0].torque_nm for d in load_catalog().devices if d.site}
    assert added == {"Disc both": 50, "Disc own": 59, "Disc site": 59}
    assert format_names() == ["both", "own", "site"]
    assert {"own", "site"} <= procedure_paths().keys()
    assert load_procedure("both", procedure_paths()).content.title.startswith("site")
    assert {w.serial: (w.certificate, w.port) for w in read_register()} == {
        "both": ("C-site", "COM12"),
        "own": ("C-own", "COM12"),
        "site": ("C-site", "COM10"),
    }
    assert saved_figures(UNPRINTED, {})["reference"] == "site"
    listed = {entry.item.asset: entry.item.technician for entry in entries(laptop.db)}
    assert listed == {"both": "site", "site": "", "own": ""}
    assert is_trusted(second)
    assert not (laptop.home / "keys").exists()


def test_the_office_can_put_a_failed_wrench_back_for_every_crew(office, laptop, new_laptop):
    crews = laptop, new_laptop("second")
    with office:
        wrench("W-1")
    office.publish()
    laptop.sync()
    fail_check("W-1")
    for machine in (*crews, office):
        machine.sync()
        assert "failed a check" in out_of_service("W-1")
    wrench("W-1", status="ok")
    office.publish()
    for machine in (*crews, office):
        assert machine.sync().ok
        assert not out_of_service("W-1")


@pytest.mark.parametrize("before_the_site", [True, False])
def test_a_laptops_failed_check_counts_until_a_new_calibration(office, laptop, before_the_site):
    with office:
        wrench("W-1")
    office.publish()
    if before_the_site:
        with laptop:
            wrench("W-1")
    else:
        laptop.sync()
    fail_check("W-1")
    office.publish()
    laptop.sync()
    assert "failed a check" in out_of_service("W-1")
    with office:
        wrench("W-1", "C-2", "2099-01-01")
    office.publish()
    laptop.sync()
    assert (out_of_service("W-1"), find_wrench("W-1").certificate) == ("", "C-2")
    assert "may have been wrong" in trouble("2020-01-01T00:00:00Z", "C-1", "W-1")


def test_a_laptop_sets_a_port_but_cannot_overrule_the_sites_register(office, laptop):
    with office:
        wrench("W-1")
        wrench("W-2", status="lost")
    office.publish()
    laptop.sync()
    wrench("W-1", port="COM9")
    assert find_wrench("W-1").port == "COM9"
    for change in (
        lambda: wrench("W-1", "C-2", "2099-01-01"),
        lambda: remove_wrench("W-1"),
    ):
        with pytest.raises(BadInput, match="is in the site's register"):
            change()
    with pytest.raises(BadInput, match="or on the machine that publishes the site"):
        wrench("W-2", status="ok")
    with office:
        remove_wrench("W-1")
    office.publish()
    laptop.sync()
    assert [one.serial for one in read_register()] == ["W-2"]


def test_a_key_that_either_side_withdrew_is_not_trusted(office, laptop):
    with office:
        lost, doubted = make_key("Supervisor B"), make_key("Supervisor C")
        untrust("Supervisor B")
    with laptop:
        trust(lost)
    office.publish()
    laptop.sync()
    untrust("Supervisor C")
    office.publish()
    laptop.sync()
    assert not is_trusted(lost)
    assert not is_trusted(doubted)
    with pytest.raises(BadInput, match="the site has withdrawn"):
        trust(lost)
    trust(doubted)
    assert is_trusted(doubted)


def test_a_second_office_carries_the_site_on(office, laptop):
    with laptop:
        laptop.key = make_key("Supervisor B")
        laptop.write("catalogs/devices.csv", devices(both=60, second=59))
    with office:
        trust(laptop.key)
        wrench("W-1")
        office.write("catalogs/devices.csv", devices(both=50, first=59))
    office.publish()
    assert laptop.publish().number == 2
    wrench("W-1", "C-2", "2099-01-01")
    laptop.publish()
    office.sync()
    added = {d.designation: d.screws[0].torque_nm for d in load_catalog().devices if d.site}
    assert added == {"Disc both": 60, "Disc first": 59, "Disc second": 59}
    assert office.publish().number == 4
    assert find_wrench("W-1").certificate == "C-2"
    assert office.publish(own_only=True).counts["devices"] == 2


def test_another_crew_learns_what_is_done_and_can_recheck_it(office, new_laptop, catalog):
    with office:
        import_lines(office.db, catalog, "asset,device", f"M-1,{BUSH}")
    office.publish()
    one, other = new_laptop("one"), new_laptop("other")
    one.sync()
    installed = begin(one.db, "M-1", catalog).until().save(one.db)
    for machine in (one, office):
        machine.sync()
    office.publish()
    other.sync()
    assert states(other.db) == [("M-1", "install", "done"), ("M-1", "recheck", "planned")]
    recheck = begin(other.db, "M-1", catalog).until().save(other.db)
    assert recheck.changes[0].event.follows == installed.id
    for machine in (other, office):
        machine.sync()
        assert states(machine.db) == [("M-1", "install", "done"), ("M-1", "recheck", "done")]
    office.publish()
    one.sync()
    assert states(one.db) == [("M-1", "install", "done"), ("M-1", "recheck", "done")]


def job_on(machine, catalog, time=None):
    with machine:
        request = Request(catalog.find(RING), tolerances=load_settings().tolerances)
        started = NextJob(Labels("CV-12"), request).first_event(
            build_plan(catalog, request), "Technician A"
        )
        return play_of(started, time).until().save(machine.db)


def test_each_job_is_held_to_the_site_of_its_time(office, new_laptop, catalog):
    synced, stale, stranger = (new_laptop(name) for name in ("synced", "stale", "stranger"))
    stranger.write("settings.toml", "[tolerances]\nturn_deg = 30")
    office.write("settings.toml", "[tolerances]\nfull_percent = 8")
    office.publish()
    for machine in (synced, stale):
        machine.sync()
    careful, slow_clock = (
        job_on(synced, catalog),
        job_on(synced, catalog, "2020-01-01T00:00:00.000Z"),
    )
    no_site = job_on(stranger, catalog)
    office.publish()
    behind = job_on(stale, catalog)
    office.write("settings.toml", "[wrench_checks]\ndaily = true")
    office.publish()
    too_wide = job_on(stale, catalog)
    for machine in (synced, stale, stranger, office):
        machine.sync()

    def found(play):
        findings = record_of(office.db, play.id).findings
        return {f.code.name.lower(): f.text for f in findings if f.seq == 1}

    assert careful.changes[0].event.site == 1
    assert found(careful).keys() == {"own_tolerances"}
    assert found(slow_clock).keys() == {"own_tolerances", "impossible_time"}
    assert found(behind).keys() == {"other_site", "own_tolerances"}
    assert "turn_deg 30, not 3. The job's machine had no site" in found(no_site)["not_the_sites"]
    assert "full_percent 8, not 5, no daily wrench check" in found(too_wide)["not_the_sites"]
