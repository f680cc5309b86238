"""Each folder in fixtures/ is a home folder as a release wrote it. None is ever changed."""

import hashlib
import json
import shutil
import socket
from pathlib import Path

import pytest

from support.cli import printed_json, torquepass
from support.released import assert_read_whole
from torquepass.catalog import load_catalog
from torquepass.files import machine
from torquepass.office.handed import last_made
from torquepass.plan.build import Request, build_plan
from torquepass.sheets.remembered import remembered
from torquepass.site.editions import editions
from torquepass.site.people import own_list, people_in_force, standing_then
from torquepass.site.settings import load_settings
from torquepass.sync.last_place import remembered_place, unsent
from torquepass.training.drills import load_drills
from torquepass.tui import sunlight
from torquepass.work.items import read_file
from torquepass.wrenches.formats import find_format
from torquepass.wrenches.register import read_register
from torquepass_drivers.formats.checks import read_line

RELEASES = sorted((Path(__file__).parent / "fixtures").iterdir())
PASSPHRASE = "slow brown hub"


def of_releases(releases):
    return pytest.mark.parametrize("expected", releases, indirect=True, ids=lambda path: path.name)


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def expected(request, home):
    shutil.copytree(request.param, home, dirs_exist_ok=True)
    return json.loads((home / "expected.json").read_text(encoding="utf-8"))


def assert_holds(now, then):
    """A later release may add fields."""
    assert [{name: row[name] for name in old} for row, old in zip(now, then, strict=True)] == then


def test_the_log_verifies_and_reads_as_it_did(expected, tmp_path):
    report = printed_json("verify")
    assert (report["ok"], report["untrusted"]) == (True, [])
    assert len(report["rivals"]) == expected.get("rivals", 1)
    assert_holds(printed_json("jobs", "--training"), expected["jobs"])
    assert_holds(printed_json("train", "--history"), expected["history"])
    job = expected["readings"][0]["job"]
    lines = torquepass("export", "--format", "jsonl", "--job", job).stdout.splitlines()
    assert_holds(map(json.loads, lines[: len(expected["readings"])]), expected["readings"])
    torquepass("report", job, "-o", tmp_path / "job.pdf")


def test_the_open_job_goes_on_and_the_key_signs_it(expected):
    [job] = (row["job"] for row in expected["jobs"] if row["status"] == "open")
    who = "--technician", "Technician B"  # So that the lock-out is asked for on any day.
    done = torquepass("resume", job, *who, "--protocol", "manual", "--json", input="ok\n" * 50)
    lock_out, setting, pull = map(json.loads, done.stdout.splitlines()[:3])
    assert (lock_out["kind"], setting["kind"]) == ("confirm", "confirm")
    assert pull["screw"] == expected.get("screw", 4)
    torquepass("approve", job, "--supervisor", "Supervisor A", input=PASSPHRASE)
    assert printed_json("jobs", "--job", job)[0]["trusted"]


def test_the_sites_own_files_are_in_force(expected):
    assert_holds(printed_json("wrench", "list"), expected["wrenches"])
    check = printed_json("plan", "Pump flange 80")["steps"][-1]
    assert (check["min_nm"], check["max_nm"]) == (79.2, 85.8)
    assert printed_json("plan", "28 x 55 RfN 7012")["reference"] == "Leaflet 4"
    assert "flange" in [drill.name for drill in load_drills()]
    torquepass("catalog", "check")


@of_releases(RELEASES[1:])
def test_the_site_the_work_list_the_place_and_a_certificate_still_open(expected, home, tmp_path):
    assert_holds(printed_json("work", "list"), expected["work"])
    assert "Supervisor A" in torquepass("site", "list").stdout
    assert "by-comma" in torquepass("wrench", "format", "list").stdout
    assert printed_json("verify", home / "certificate.pdf")["ok"]
    other = tmp_path / "other.db"
    torquepass("sync", home / "place", "--all", "--db", other, status=1)  # For two histories.
    assert printed_json("jobs", "--training", "--db", other) == printed_json("jobs", "--training")


@of_releases(RELEASES[1:2])
def test_a_report_on_a_failed_wrench_still_opens(expected, home):
    (home / "wrenches.json").unlink()
    kind = "--model", "M", "--min", "20 Nm", "--max", "200 Nm", "--protocol", "manual"
    torquepass("wrench", "add", "W-9", *kind, "--certificate", "C-9", "--due", "2099-01-01")
    assert "Wrench W-9: it failed a check" in torquepass("sync", home / "place", status=1).stdout


def stored(path):
    return json.loads(path.read_bytes())


@of_releases(RELEASES[2:3])
class TestWhatRelease3Added:
    def test_no_field_of_a_list_is_passed_over(self, expected, home):
        assert_read_whole(remembered("work"), stored(home / "imports.json")["lists"]["work"])
        assert_read_whole(last_made(), stored(home / "office.json")["made"])
        assert_read_whole(read_file(home / "work.json"), stored(home / "work.json")["items"])
        assert_read_whole(editions(), stored(max(home.glob("site/*/editions.json"))))
        register = {one.serial: one for one in read_register()}
        wrenches = stored(home / "wrenches.json")["wrenches"]
        assert_read_whole([register[one["serial"]] for one in wrenches], wrenches)

    def test_next_weeks_file_needs_no_question(self, expected, tmp_path):
        (tmp_path / "next.csv").write_text("Thing;Spot;Day\nStock 7731;CV-41;05/06/2027\n", "utf-8")
        torquepass("work", "import", tmp_path / "next.csv")
        [item] = (one for one in printed_json("work", "list") if one["asset"] == "CV-41")
        assert (item["designation"], item["due"]) == ("36 RfN 4071", "2027-06-05")

    def test_the_people_and_an_edit_that_was_not_published(self, expected, home):
        assert_holds(printed_json("people", "list"), expected["people"])
        assert people_in_force().find("4711").name == "Technician A"
        assert "Technician D" not in own_list().by_name
        # Only the edits know the list as it was before any site had one.
        times = [edit["time"] for edit in stored(home / "people.json")["edits"]]
        stood = [standing_then("Technician B", time, "", time[:10]) for time in times[:2]]
        assert [one.listed for one in stood] == [False, True]

    def test_the_office_knows_its_laptops_and_its_place(self, expected, db):
        assert_holds(printed_json("site", "laptops"), expected["laptops"])
        assert [one["name"] for one in expected["laptops"]] == ["Crew A"]
        assert (remembered_place(db), unsent(db)) == ("place", "")

    def test_the_machine_keeps_its_names(self, expected, home, db, monkeypatch):
        old, given_up = (home / "machine" / "given-up.txt").read_text("utf-8").split()
        assert machine.readable_name() == "Office A"
        assert [machine.was_ours(old, time) for time in (given_up, "9999")] == [True, False]

        def name(*salt):
            source = "\n".join(["office", str(db.resolve()), *salt])
            return f"office-{hashlib.sha256(source.encode()).hexdigest()[:8]}"

        monkeypatch.setattr(socket, "gethostname", lambda: "office")
        assert machine.machine_name() == name((home / "machine" / "salt.txt").read_text("utf-8"))
        # The file goes by the log's path, which is another here.
        (home / "machine" / f"sent-{old}.txt").rename(home / "machine" / f"sent-{name()}.txt")
        assert len(machine.sent_parcels(db)) == len(list(home.glob("place/jobs/office-*/*"))) > 0

    def test_the_settings_the_tool_format_and_the_described_part(self, expected):
        settings = load_settings()
        assert (settings.screw_by_screw, settings.recheck_interval("plain-flange")) == (True, 2000)
        assert sunlight.is_chosen()
        pull = read_line(find_format("by-minus"), "-46.0 ft/lbs -30", None)
        assert (pull.torque, pull.clockwise, pull.angle_deg) == (46, True, 30)
        catalog = load_catalog()
        plan = build_plan(catalog, Request(catalog.find("Gear disc 40")))
        [screws] = plan.screws
        assert (plan.typed_device, plan.source) == (True, "Its label")
        assert (screws.count, screws.torque_nm, screws.ceiling) == (4, 25, True)
