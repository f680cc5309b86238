"""Release 2.0 itself, taken from this repository's history, at a place that this release uses."""

import io
import json
import os
import subprocess
import tarfile
from pathlib import Path

import pytest

from support.cli import COMMAND, printed_json, torquepass
from support.jobs import SHRINK_DISC
from support.signoff import PASSPHRASE, SUPERVISOR, make_key
from support.wrenches import check, enrol

pytestmark = pytest.mark.posix
RELEASE = "a5378709e729ccea9dd1310c85a691e3989e0d3f"
WRENCH = "W-100 --model M --min 5Nm --max 200Nm --protocol manual --certificate CAL-2291"


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    parts = "installer", "drivers", "catalogs", "procedures"
    command = ["git", "-C", Path(__file__).parents[2], "archive", RELEASE, *parts]
    try:
        packed = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("this copy of the project has no history")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture
def old(source, tmp_path):
    """Runs a command on a laptop that has done one job with W-100, and gives all that it says."""

    def old(*arguments, status=0, input=""):
        modules = os.pathsep.join(str(source / part) for part in ("installer", "drivers"))
        own = {"TORQUEPASS_HOME": str(tmp_path / "old"), "PYTHONPATH": modules}
        done = subprocess.run(
            [*COMMAND, *map(str, arguments)],
            input=input,
            capture_output=True,
            encoding="utf-8",
            env=os.environ | own,
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    old("wrench", "add", *WRENCH.split(), "--due", "2098-03-31")
    who = "--asset", "CV-1", "--technician", "Technician A", "--wrench", "W-100", "--json"
    old("run", SHRINK_DISC, *who, input="140 mm\nok\n" * 2 + "ok\n" * 200)
    return old


@pytest.fixture(params=["place", "database"])
def address(request):
    return request.getfixturevalue(request.param).address


def test_it_goes_on_working_and_learns_of_a_failure(old, address, home):
    key = make_key()
    torquepass("key", "export", SUPERVISOR, "-o", home / "key.json")
    old("key", "trust", home / "key.json")
    enrol(new=True)
    check(100)
    torquepass("site", "publish", address, "--supervisor", SUPERVISOR, input=PASSPHRASE)
    torquepass("sync", address)
    assert "Site 1 is now in force" in old("sync", address)
    torquepass("sync")
    [job] = printed_json("jobs")
    torquepass("approve", job["job"], "--supervisor", key.name, input=PASSPHRASE)
    torquepass("sync")
    assert "signed (approved" in old("sync")
    assert json.loads(old("verify", "--json"))["untrusted"] == []

    enrol(certificate="CAL-2", due="2099-01-01", as_found="failed")
    torquepass("sync")
    assert "is in doubt: it used wrench W-100" in old("sync", status=1)
    assert "the lab found it out of tolerance" in old("audit", status=1)
    torquepass("report", job["job"], "-o", home / "job.pdf")
    assert "upgrade" in old("verify", home / "job.pdf", status=2)


def test_it_takes_a_site_only_while_nobody_is_listed(old, tmp_path, home):
    make_key()
    torquepass("key", "export", SUPERVISOR, "-o", home / "key.json")
    old("key", "trust", home / "key.json")
    publish = "site", "publish", tmp_path / "place", "--supervisor", SUPERVISOR
    torquepass("people", "add", "Technician A")
    torquepass(*publish, input=PASSPHRASE)
    assert "people.json" in old("sync", tmp_path / "place", status=1)
    torquepass("people", "remove", "Technician A")
    torquepass(*publish, input=PASSPHRASE)
    assert "Site 2 is now in force" in old("sync", tmp_path / "place")


def test_it_works_with_a_preset_wrench_of_the_site(old, place, home):
    make_key()
    torquepass("key", "export", SUPERVISOR, "-o", home / "key.json")
    old("key", "trust", home / "key.json")
    enrol("P-1", new=True, min="35 Nm", max="35 Nm")
    torquepass("site", "publish", place.address, "--supervisor", SUPERVISOR, input=PASSPHRASE)
    assert "Site 1 is now in force" in old("sync", place.address)
    assert "35–35 N·m" in old("wrench", "list")
    who = "--asset", "CV-2", "--technician", "Technician A", "--wrench", "P-1", "--json"
    assert "range of 35 to 35" in old("run", SHRINK_DISC, *who, input="140 mm\nok\n" * 9, status=1)


def test_its_failure_is_taken_and_is_one_failure_after_its_upgrade(
    old, address, tmp_path, monkeypatch
):
    old("wrench", "check", "W-100", "--target", "100 Nm", "--reading", "120", status=1)
    old("sync", address)
    assert "is in doubt" in torquepass("sync", address, "--all", status=1).stdout
    audited = torquepass("audit", status=1).stdout
    assert audited.count("it failed a check") == 1
    monkeypatch.setenv("TORQUEPASS_HOME", str(tmp_path / "old"))
    torquepass("sync")
    assert torquepass("audit", status=1).stdout == audited
    torquepass("wrench", "add", "W-100", "--status", "ok", "--replace")
    assert printed_json("wrench", "list")[0]["out_of_service"] is None
