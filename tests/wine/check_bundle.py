"""Uses an unzipped Windows bundle under Wine, as a crew would. `.ci/windows` runs it.

This script runs on Linux, and plays the wrench at the far end of the pty that Wine calls COM12.
"""

import hashlib
import os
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

support.bench.PATIENCE_S = 120  # Wine starts a program slowly on a busy machine.
PREFIX = Path(os.environ["WINEPREFIX"])
# A shell, or Click, would turn each of these into something else.
ASSET, TECHNICIAN = "c*", "%USERNAME% & 技术员 فني"
PASSPHRASE = "langsame Nabe für Größe 7"


def contents(folder):
    files = (p for p in folder.rglob("*") if p.is_file() and p.parent.name != "__pycache__")
    return {path: hashlib.sha256(path.read_bytes()).digest() for path in files}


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


def check(folder):
    before = contents(folder)
    COMMAND[:] = ["wine", str(folder / "torquepass.exe")]
    documents = PREFIX / "drive_c" / "My papers"
    documents.mkdir()
    os.chdir(documents)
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
    assert contents(folder) == before, "torquepass wrote into its own folder"


if __name__ == "__main__":
    check(Path(sys.argv[1]))
