"""Whole sites as releases 2.0 and 3.0 left them. They must go on working in every later release.

The scripts record_site_*.py say what they hold. Findings and all wording are free to change.
"""

import json
import subprocess
import tarfile
from pathlib import Path

import msgspec
import pytest

from support.cli import COMMAND, assert_no_crash, printed_json, torquepass
from support.forked import killed
from support.logs import sql
from support.postgres import PASSWORD
from support.released import like
from support.signoff import record_of
from torquepass.audit import Code
from torquepass.audit.known_facts import KnownFacts
from torquepass.files.machine import machine_name
from torquepass.log.facts import fact_rows
from torquepass.log.store import Log
from torquepass.wrenches.facts import facts_at, keep_facts, known_facts
from torquepass.wrenches.old_files import check_as_json

HOMES = ["office", "laptop-a", "laptop-b"]
PASSPHRASE = "slow brown hub"
LAST_PLACE = {"office": "folder", "laptop-a": "folder", "laptop-b": "database"}
# What docs/sync.md of release 2.0 gave a laptop.
LAPTOP_RIGHTS = """
    GRANT SELECT ON ALL TABLES IN SCHEMA public TO {0};
    GRANT INSERT ON events, histories, pulls TO {0};
    GRANT INSERT (name) ON parcels TO {0};
    GRANT INSERT (name, content) ON wrench_failures TO {0}"""

EACH_RELEASE = pytest.mark.parametrize("release", ["2.0", "3.0"])
RELEASE_3 = pytest.mark.parametrize("release", ["3.0"])


@pytest.fixture
def release():
    return "2.0"


@pytest.fixture
def site(release, tmp_path):
    root = tmp_path / "site"
    with tarfile.open(Path(__file__).with_name(f"site-{release}.tar.xz")) as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            (root / member.name).parent.mkdir(parents=True, exist_ok=True)
            (root / member.name).write_bytes(archive.extractfile(member).read())
    return root


@pytest.fixture
def expected(site):
    return json.loads((site / "expected.json").read_bytes())


@pytest.fixture
def use(site, monkeypatch):
    """Makes one of the old homes the one in use, and gives its log."""

    def use(name):
        monkeypatch.setenv("TORQUEPASS_HOME", str(site / name))
        return site / name / "log.db"

    return use


@pytest.fixture(params=["folder", "database"])
def kind(request):
    return request.param


@pytest.fixture
def addresses(kind, site, request, monkeypatch):
    """Each home's address for the old place, which its sync memory is given too."""
    found = dict.fromkeys(HOMES, str(site / "folder"))
    if kind == "database":
        database = request.getfixturevalue("database")
        database.sql((site / "database.sql").read_bytes())
        crew = f"{database.name}_crew"
        database.sql(f"CREATE USER {crew} PASSWORD '{PASSWORD}'; {LAPTOP_RIGHTS.format(crew)}")
        monkeypatch.setenv("PGPASSWORD", PASSWORD)
        found = dict.fromkeys(HOMES, database.address_of(crew)) | {"office": database.address}
    for name, address in found.items():
        memory = site / name / "log.db.sync"
        sql(memory, "UPDATE places SET address = ? WHERE address = ?", address, kind)
        sql(memory, "UPDATE settings SET value = ? WHERE value = ?", address, kind)
    return found


def sync(*arguments, troubles=()):
    """`troubles` are the kinds of notice, other than news, that it must give."""
    command = [*COMMAND, "sync", *arguments, "--json"]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120)
    assert_no_crash(done.stderr)
    assert done.returncode in {0, 1}, done.stderr
    synced = json.loads(done.stdout)
    kinds = {notice["kind"] for notice in synced["notices"]}
    assert kinds & {"skipped", "lost here", "lost there", "damaged here"} == set(troubles), synced
    return synced


def ids(jobs):
    return {job["job"] for job in jobs}


def hashes(db):
    return dict(sql(db, "SELECT job, last_hash FROM jobs"))


def lasting(listed):
    """Without wording, and without what depends on the day or the time zone."""
    wrenches = [
        wrench | {"overdue": None, "out_of_service": bool(wrench["out_of_service"])}
        for wrench in listed["wrenches"]
    ]
    work = [item | {"due": None} if item["work"] == "recheck" else item for item in listed["work"]]
    joints = sorted(listed.get("joints", ()), key=lambda one: (one["asset"], one["position"]))
    return listed | {"wrenches": wrenches, "work": work, "joints": joints}


def checks_made_in(db):
    known = facts_at(db)
    checks = (check for key in known.by_subject for check in known.story(key).checks)
    own = [check for check in checks if check.readings_nm and check.machine == machine_name()]
    return msgspec.json.decode(
        msgspec.json.encode(sorted(map(check_as_json, own), key=lambda c: c["time"]))
    )


def assert_lists(db, then):
    """The machine in use verifies, and lists what it did with the old release."""
    report = printed_json("verify")
    assert (report["ok"], report["untrusted"]) == (True, [])
    assert hashes(db) == then["hashes"]
    now = {
        "jobs": printed_json("jobs"),
        "hashes": hashes(db),
        "rivals": report["rivals"],
        "work": printed_json("work", "list"),
        "wrenches": printed_json("wrench", "list"),
        "sites": printed_json("site", "list"),
        "checks": checks_made_in(db),
    }
    if "facts" in then:
        now |= {
            "facts": sorted(one for (one,) in sql(db, "SELECT hash FROM facts")),
            "people": printed_json("people", "list"),
            "laptops": printed_json("site", "laptops"),
            "joints": json.loads(torquepass("joints", "--json", status=1).stdout),
        }
    assert lasting(like(now, then)) == lasting(then)


def test_it_has_every_state_of_work_and_both_results_of_a_check(expected):
    office = expected["homes"]["office"]
    states = {item["state"] for item in office["work"]}
    assert states == {"planned", "started", "done", "approved", "rejected"}
    rechecks = {item["state"] for item in office["work"] if item["work"] == "recheck"}
    assert rechecks == {"planned", "done"}
    assert {check["passed"] for check in office["checks"]} == {True, False}
    for listed in (*expected["homes"].values(), *expected["new"].values()):
        assert [one["serial"] for one in listed["wrenches"] if one["out_of_service"]] == ["W-300"]


@pytest.mark.parametrize(
    ("release", "name"),
    [*(("2.0", name) for name in HOMES), ("3.0", "office"), ("3.0", "laptop-a")],
)
def test_a_home_verifies_and_lists_what_it_did(name, use, expected):
    assert_lists(use(name), expected["homes"][name])


@EACH_RELEASE
def test_a_new_machine_gets_the_jobs_the_site_and_the_failed_wrench(
    kind, addresses, site, expected, db
):
    torquepass("key", "trust", site / "office.json")
    synced = sync(addresses["laptop-a"], "--all")
    assert ids(synced["taken"]) == ids(expected["homes"]["office"]["jobs"])
    assert_lists(db, expected["new"][kind])


@pytest.mark.parametrize(
    ("release", "kind"), [("2.0", "folder"), ("2.0", "database"), ("3.0", "database")]
)
def test_the_old_homes_go_on_with_an_old_place(kind, addresses, use, expected):
    for name in HOMES:
        use(name)
        synced = sync() if LAST_PLACE[name] == kind else sync(addresses[name])
        assert (synced["place"], synced["sent"], synced["taken"]) == (addresses[name], [], [])

    laptop, worked = use("laptop-b"), set()
    who = "--technician", "Technician B", "--wrench", "W-200"
    for tag in ("CV-8", "CV-3"):  # One is planned, and the other laptop started the other.
        done = torquepass("run", "--work", tag, *who, "--json", input="ok\n" * 100)
        worked.add(json.loads(done.stdout.splitlines()[-1])["job"])
    [new] = worked - expected["homes"]["office"]["hashes"].keys()
    assert ids(sync()["sent"]) == worked

    office = use("office")
    assert ids(sync()["taken"]) == worked
    signer = "--supervisor", "Supervisor A"
    torquepass("approve", new, *signer, "--accept-faults", "--comment", "Seen", input=PASSPHRASE)
    assert ids(sync()["sent"]) == {new}
    torquepass("site", "publish", addresses["office"], *signer, input=PASSPHRASE)

    use("laptop-b")
    assert ids(sync()["taken"]) == {new}
    assert hashes(laptop).items() <= hashes(office).items()
    last = expected["homes"]["office"]["sites"][-1]["number"]
    assert printed_json("site", "list")[-1]["number"] == last + 1
    report = printed_json("verify")
    assert (report["ok"], report["untrusted"]) == (True, [])


@pytest.mark.parametrize(
    ("release", "kind"), [("2.0", "folder"), ("2.0", "database"), ("3.0", "folder")]
)
def test_the_old_sync_memory_shows_that_a_job_was_lost(addresses, use, expected):
    db, then = use("laptop-a"), expected["homes"]["laptop-a"]["hashes"]
    for table in ("events", "jobs", "readings"):
        sql(db, f"DELETE FROM {table} WHERE job = ?", expected["certificate"]["job"])
    sync(addresses["laptop-a"], troubles=["lost here"])
    assert hashes(db) == then


def test_the_certificate_verifies(site, use, expected):
    use("office")
    report = printed_json("verify", site / "certificate.pdf")
    assert (report["ok"], report["untrusted"]) == (True, [])
    then = {name: value for name, value in expected["certificate"].items() if name != "findings"}
    assert like(report["certificates"], [then]) == [then]


@RELEASE_3
@pytest.mark.parametrize("name", ["doubted.pdf", "closed.pdf", "dossier.pdf"])
def test_a_paper_shows_its_doubt_to_a_machine_that_knows_nothing(name, site, expected):
    """Its facts, its sites and the re-check that closed the doubt are all in the file."""
    torquepass("key", "trust", site / "office.json")
    report = printed_json("verify", site / name)
    assert (report["ok"], report["untrusted"], report["notes"]) == (True, [], [])
    free = {"findings", "new_doubts"}
    then = [{key: one[key] for key in one.keys() - free} for one in expected["papers"][name]]
    assert like(report["certificates"], then) == then
    [fitted] = (one for one in report["certificates"] if one["job"] == expected["fitted"])
    assert "unfit_wrench" in {one["code"] for one in fitted["findings"]}
    assert ("unfit_wrench" in {one["code"] for one in fitted["new_doubts"]}) == ("doubted" in name)


@RELEASE_3
def test_the_approved_recheck_still_closes_the_doubt(use, expected):
    record = record_of(use("office"), expected["fitted"])
    [doubt] = (one for one in record.findings if one.code is Code.UNFIT_WRENCH)
    assert record.closer(doubt).job == expected["recheck"]


@RELEASE_3
def test_an_old_dossier_gives_a_certificate_and_can_be_written_again(site, use, expected):
    torquepass("report", expected["fitted"], "--from", site / "dossier.pdf", "-o", site / "one.pdf")
    [one] = printed_json("verify", site / "one.pdf")["certificates"]
    assert one["last_hash"] == expected["homes"]["office"]["hashes"][expected["fitted"]]
    use("office")
    torquepass("dossier", "--asset", "CV-21", "-o", site / "dossier.html")
    assert "Gear disc 40" in (site / "dossier.html").read_text(encoding="utf-8")


def story_of(db):
    """What the log alone says, as a machine with none of the old files would read it."""
    with Log(db, read_only=True) as log:
        known = KnownFacts(fact_rows(log))
    return {key: set(known.story(key).stored) for key in known.by_subject}


def migrate(db):
    with Log(db) as log:
        keep_facts(log)


@pytest.mark.posix
@pytest.mark.parametrize("name", HOMES)
def test_a_migration_that_is_killed_loses_nothing_and_a_second_adds_nothing(name, use, expected):
    db = use(name)
    files = {path: path.read_bytes() for path in db.parent.glob("wrench*")}
    with Log(db, read_only=True) as log:
        wanted = {row.hash for row in known_facts(log).rows()}
    for lines in (30, 60, 100, 200, 400, 700, 1000, 1300, 1600, 2000, 3000, 5000):
        killed(lambda: migrate(db), lines)
        assert {one.hash for facts in story_of(db).values() for one in facts} in (set(), wanted)
    migrate(db)
    first = story_of(db)
    assert {one.hash for facts in first.values() for one in facts} == wanted
    migrate(db)
    assert story_of(db) == first
    assert {path: path.read_bytes() for path in files} == files
    assert_lists(db, expected["homes"][name])


def test_a_backup_of_an_old_home_carries_its_doubts(use, home, monkeypatch):
    def unfit():
        audits = json.loads(torquepass("audit", "--json", status=1).stdout)
        return [(a["job"], f) for a in audits for f in a["findings"] if f["code"] == "unfit_wrench"]

    db = use("office")
    before, doubts = db.read_bytes(), unfit()
    torquepass("backup", home / "office.db")
    assert (bool(doubts), db.read_bytes()) == (True, before)
    monkeypatch.setenv("TORQUEPASS_HOME", str(home))
    torquepass("restore", home / "office.db")
    assert unfit() == doubts


def test_the_old_homes_agree_on_each_outage_once_they_have_synced(addresses, use):
    seen = []
    for name in (*HOMES, *HOMES):
        known = facts_at(use(name))
        sync(addresses[name])
        seen.append(
            {(key, o.since, o.until) for key in known.by_subject for o in known.story(key).outages}
        )
    assert {(key, bool(until)) for key, _, until in seen[0]} == {("w-300", False), ("w-400", True)}
    assert len(seen[0]) == 2
    assert all(one == seen[0] for one in seen)
