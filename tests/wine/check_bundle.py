"""Uses an unzipped Windows bundle under Wine, as a crew would. `.ci/windows` runs it.

This script runs on Linux, and plays the wrench at the far end of the pty that Wine calls COM12.
"""

import hashlib
import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from pypdf import PdfReader

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import support.bench
from support.bench import Bench, Tool
from support.cli import COMMAND, printed_json, torquepass
from support.drivers import PtyCable
from support.jobs import LOCKING_ASSEMBLY
from support.postgres import PASSWORD, Database, running_server

support.bench.PATIENCE_S = 120  # Wine starts a program slowly on a busy machine.
PREFIX = Path(os.environ["WINEPREFIX"])
# A shell, or Click, would turn each of these into something else.
ASSET, TECHNICIAN = "c*", "%USERNAME% & 技术员 فني"
PASSPHRASE = "langsame Nabe für Größe 7"
# The rig is no part of the zip, and the build leaves fonts as they are.
COMPILED_WHEN_USED = re.compile(r"/(rig|pymupdf_fonts)/__pycache__/")
VERSIONS = """
import platform, sqlite3, ssl, psycopg
print(platform.python_version(), sqlite3.sqlite_version, ssl.OPENSSL_VERSION.split()[1])
print("%d.%d" % divmod(psycopg.pq.version(), 10000))
import bz2, ctypes, lzma, pyexpat, _decimal
"""
"""The last line loads each of Python's other DLLs."""


def contents(folder):
    files = (p for p in folder.rglob("*") if p.is_file() and not COMPILED_WHEN_USED.search(str(p)))
    return {(path, hashlib.sha256(path.read_bytes()).digest()) for path in files}


def check_versions(folder):
    command = ["wine", folder / "python" / "python.exe", "-c", VERSIONS]
    done = subprocess.run(command, input="", capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done
    python, sqlite, openssl, libpq = done.stdout.split()
    print(f"Python {python}, SQLite {sqlite}, OpenSSL {openssl}, libpq {libpq}.", flush=True)
    assert tuple(map(int, sqlite.split("."))) >= (3, 51, 3), sqlite


def check_launcher(folder):
    command = ["wine", "cmd", "/c", "Start torquepass.cmd", "--version"]
    done = subprocess.run(command, input=b"", capture_output=True, timeout=120, cwd=folder)
    assert (done.returncode, done.stdout[:20]) == (0, b"torquepass, version "), done


def work_with_a_kill(tool):
    """Returns the job."""
    names = ("--asset", ASSET, "--technician", TECHNICIAN)
    with Bench("run", LOCKING_ASSEMBLY, *names, *tool.flags) as bench:
        bench.next_prompt()
        time.sleep(1)  # A wrench is quiet for most of a job, and the link must stay up.
        assert bench.say("ok")["kind"] != "hold"
        assert [line for line in bench.lines if line.get("up") is False] == []
        stopped = bench.until(tool, kind="tighten", screw=5)
        assert stopped["type"] == "prompt", stopped
    job = stopped["job"]
    [log] = PREFIX.glob("drive_c/users/*/AppData/Local/torquepass/log.db")
    assert log.with_name("log.db-wal").stat().st_size, "the program closed the log: no kill"
    with Bench("resume", job, *tool.flags) as bench:
        asked = bench.until(tool, kind="tighten")
        assert (asked["step"], asked["screw"]) == (stopped["step"], stopped["screw"]), asked
        assert bench.until(tool)["status"] == "completed"
        assert bench.exit_status() == 0
    [row] = printed_json("jobs")
    assert (row["job"], row["asset"], row["technician"]) == (job, ASSET, TECHNICIAN), row
    return job


def approve_and_print(job):
    torquepass("key", "new", "Supervisor A", input=PASSPHRASE)
    approve = ("approve", job, "--supervisor", "Supervisor A", "--comment", "Seen")
    torquepass(*approve, input=PASSPHRASE)
    torquepass("report", job, "-o", "the certificate.pdf")
    text = "".join(page.extract_text() for page in PdfReader("the certificate.pdf").pages)
    for words in ("Supervisor A", LOCKING_ASSEMBLY, "技术员"):
        assert words in text, text
    assert "[U+" not in text, text
    torquepass("verify", "the certificate.pdf")
    torquepass("dossier", "-o", "the dossier.html")
    assert "技术员" in Path("the dossier.html").read_text(encoding="utf-8")


def merge_and_restore(job):
    torquepass("backup", "crew 1.db")
    share = PREFIX / "dosdevices" / "unc" / "office" / "qa"
    share.mkdir(parents=True)
    torquepass("backup", r"\\office\qa\crew 2.db")
    for number, source in enumerate(("crew*.db", r"\\office\qa\crew 2.db")):
        office = ("--db", rf"C:\The office\{number}.db")
        assert "1 job added" in torquepass("merge", source, *office).stdout
        [row] = printed_json("jobs", *office)
        assert (row["job"], row["signoff"]) == (job, "approved"), row
    on_share = torquepass("merge", "crew 1.db", "--db", r"\\office\qa\log.db")
    assert "network" in on_share.stderr, on_share
    torquepass("restore", "crew 1.db")
    assert printed_json("verify")["jobs"] == 1


def sync_with_postgres(job):
    with running_server() as port:
        database = Database(port)
        database.sql(f"CREATE ROLE crew LOGIN PASSWORD '{PASSWORD}' IN ROLE owner")
        place, with_password = database.address_of("crew"), {**os.environ, "PGPASSWORD": PASSWORD}
        torquepass("sync", place, env=with_password)
        assert database.sql("SELECT count(*) FROM events WHERE job = %s", job) != [(0,)]
        office = ("--db", r"C:\The office\synced.db")
        torquepass("sync", place, "--all", *office, env=with_password)
    [row] = printed_json("jobs", *office)
    assert (row["job"], row["technician"], row["signoff"]) == (job, TECHNICIAN, "approved"), row


def check(folder):
    before = contents(folder)
    COMMAND[:] = ["wine", str(folder / "torquepass.exe")]
    documents = PREFIX / "drive_c" / "My papers"
    documents.mkdir()
    os.chdir(documents)
    check_versions(folder)
    check_launcher(folder)
    print("The launcher starts torquepass.", flush=True)
    with tempfile.TemporaryDirectory() as name:
        cable = PtyCable(Path(name))
        with suppress(FileNotFoundError):
            (PREFIX / "dosdevices" / "com12").unlink()
        (PREFIX / "dosdevices" / "com12").symlink_to(cable.port)
        cable.port = "COM12"
        job = work_with_a_kill(Tool(cable))
    print("A job on COM12 was killed, resumed and completed.", flush=True)
    approve_and_print(job)
    print("It was approved and printed, and its certificate was verified.", flush=True)
    merge_and_restore(job)
    print("It was merged, by a pattern and by a UNC path, and restored.", flush=True)
    sync_with_postgres(job)
    print("It was synced to PostgreSQL, and from there to another log.", flush=True)
    changed = sorted({str(path) for path, _ in contents(folder) ^ before})
    assert not changed, f"torquepass wrote or compiled in its own folder: {changed}"


if __name__ == "__main__":
    check(Path(sys.argv[1]))
