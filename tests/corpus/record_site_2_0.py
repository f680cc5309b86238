"""Records site-2.0.tar.xz: all that a site leaves behind, made by release 2.0's command line.

    office/, laptop-a/, laptop-b/   the home folders
    folder/, database.sql           the two places, which hold the same jobs
    certificate.pdf, office.json    a certificate, and the supervisor's public key
    expected.json                   what each home listed, and a new machine after one sync

Each machine goes by the name of its home. In its sync memory, the places have the addresses
`folder` and `database`. All else is as the release wrote it.

It needs POSIX, and `pg_dump` of PostgreSQL 15, whose dumps every later server loads. Run it in a
checkout of that release, with the release installed:

    PYTHONPATH=tests python record_site_2_0.py FOLDER
"""

import json
import os
import re
import subprocess
import sys
import tarfile
import tempfile
from contextlib import chdir, closing
from pathlib import Path

from support.bench import Bench, Tool
from support.cli import printed_json, torquepass
from support.drivers import TcpCable
from support.logs import sql
from support.postgres import Database, running_server

HOMES = ["office", "laptop-a", "laptop-b"]
PASSPHRASE = "slow brown hub"
SUPERVISOR = "--supervisor", "Supervisor A"
OWN_FILES = Path(__file__).parents[1] / "fixtures" / "2.0"
HOST_NAME = """\
import os, socket
socket.gethostname = lambda: os.path.basename(os.environ["TORQUEPASS_HOME"])
"""
SETTINGS = """\
company = "Works 1"

[tolerances]
laps = 6

[wrench_checks]
tolerance_percent = 5
"""
WORK = """\
asset,device,work,work order,due,technician
CV-1,36 RfN 4071,install,WO-1,2027-03-01,Technician A
CV-2,Taper Lock 1610,install,WO-2,2027-03-01,Technician A
CV-3,36 RfN 4071,install,WO-3,2027-03-02,Technician A
CV-4,36 RfN 4071,removal,WO-4,2027-03-02,Technician B
CV-5,Pump flange 80,install,WO-5,2027-03-02,Technician B
CV-6,Taper Lock 1610,install,WO-6,2027-03-03,Technician B
CV-7,36 RfN 4071,install,WO-7,2027-03-03,
CV-8,Pump flange 80,install,WO-8,2027-03-04,
"""
TO_THE_END = "ok\n" * 60


def use(home):
    Path(home).mkdir(exist_ok=True)
    os.environ["TORQUEPASS_HOME"] = str(Path(home).resolve())


def sync(home, *places, options=()):
    use(home)
    for place in places:
        # News of a failed wrench or of two histories gives the status 1.
        command = [sys.executable, "-m", "torquepass", "sync", place, *options, "--json"]
        done = subprocess.run(command, capture_output=True, encoding="utf-8")
        kinds = {notice["kind"] for notice in json.loads(done.stdout)["notices"]}
        assert kinds <= {"note", "wrench failed"}, done.stdout


def publish(*places):
    use("office")
    for place in places:
        torquepass("site", "publish", place, *SUPERVISOR, input=PASSPHRASE)


def register(serial, *more):
    calibration = "--certificate", f"C-{serial[2:]}", "--due", "2099-01-01"
    torquepass("wrench", "add", serial, "--model", f"Model {serial[0]}", *calibration, *more)


def check(serial, reading, technician, status=0):
    figures = "--target", "50 Nm", "--reading", "50.5", "--reading", reading
    who = "--tester", "T-4", "--technician", technician
    torquepass("wrench", "check", serial, *figures, *who, status=status)


def work(*command, technician, wrench, answers=TO_THE_END, status=0):
    who = "--technician", technician, "--wrench", wrench
    done = torquepass(*command, *who, "--json", input=answers, status=status)
    return json.loads(done.stdout.splitlines()[-1])["job"]


def measured_work(tag):
    """With a wrench at the far end of a port, and one over-torque that is put right."""
    with closing(TcpCable()) as cable:
        tool = Tool(cable, serial="123456A")
        who = "--technician", "Technician A", "--wrench", tool.serial
        with Bench("run", "--work", tag, *who, *tool.flags) as bench:
            bench.until(tool, kind="tighten")
            tool.pull(7, 50)
            bench.verdict()
            job = bench.until(tool)["job"]
            bench.process.stdin.close()
            assert bench.exit_status() == 0
    return job


def set_up_the_office():
    use("office")
    Path("office/settings.toml").write_text(SETTINGS, encoding="utf-8")
    torquepass("key", "new", "Supervisor A", input=f"{PASSPHRASE}\n{PASSPHRASE}\n")
    torquepass("key", "export", "Supervisor A", "-o", "office.json")
    torquepass("catalog", "add", OWN_FILES / "procedures" / "plain-flange.toml")
    torquepass("catalog", "add", OWN_FILES / "catalogs" / "devices.csv")
    torquepass("wrench", "format", "add", OWN_FILES / "formats" / "by-comma.toml")
    span, manual = ("--min", "2 Nm", "--max", "100 Nm"), ("--protocol", "manual")
    linked = "--model", "CEM100N3", "--protocol", "tohnichi", "--port", "COM3"
    calibration = "--certificate", "C-100", "--due", "2099-01-01"
    torquepass("wrench", "add", "123456A", *span, *linked, *calibration)
    for serial in ("W-200", "W-300", "W-400"):
        register(serial, *span, *manual)
    chart = "--chart", "100 bar = 25 Nm", "--chart", "700 bar = 175 Nm"
    register("H-7", *manual, *chart, "--gauge", "G-12", "--gauge-due", "2099-01-01")
    check("W-200", "49.5", "Supervisor A")
    check("W-400", "56", "Supervisor A", status=1)
    torquepass("wrench", "add", "W-400", "--certificate", "C-401", "--due", "2099-06-01")
    Path("work.csv").write_text(WORK, encoding="utf-8")
    torquepass("work", "import", "work.csv")


def run_the_site(folder, database):
    """Laptop A uses the folder and laptop B the database, until the end."""
    a = {"technician": "Technician A", "wrench": "W-200"}
    b = {"technician": "Technician B", "wrench": "W-300"}
    set_up_the_office()
    publish(folder, database)
    for laptop, place in (("laptop-a", folder), ("laptop-b", database)):
        use(laptop)
        torquepass("key", "trust", "office.json")
        sync(laptop, place)

    use("laptop-a")
    check("123456A", "49", "Technician A")
    measured = measured_work("CV-1")
    work("run", "--work", "CV-2", **a)
    work("run", "--work", "CV-2", **a)  # Its re-check.
    work("run", "--work", "CV-3", **a, answers="ok\n" * 13, status=1)
    parted = work("run", "--work", "CV-7", **a, answers="ok\n" * 12, status=1)
    sync("laptop-a", folder)
    sync("office", folder, database)

    sync("laptop-b", database)
    check("W-300", "51", "Technician B")
    removal = work("run", "--work", "CV-4", **b)
    hydraulic = work("run", "--work", "CV-5", **b | {"wrench": "H-7"})
    work("run", "--work", "CV-6", **b)
    work("resume", parted, **b, answers="abort Wrong disc\n", status=1)
    sync("laptop-b", database)
    use("laptop-a")
    work("resume", parted, **a)
    [(chosen,)] = sql("laptop-a/log.db", "SELECT last_hash FROM jobs WHERE job = ?", parted)
    sync("laptop-a", folder)

    sync("office", folder, database)
    torquepass("approve", measured, hydraulic, *SUPERVISOR, input=PASSPHRASE)
    torquepass("reject", removal, *SUPERVISOR, "--comment", "Wrong joint", input=PASSPHRASE)
    choice = "--history", chosen[:8], "--comment", "Asked the crews"
    torquepass("approve", parted, *SUPERVISOR, *choice, input=PASSPHRASE)
    torquepass("report", measured, "-o", "certificate.pdf")
    sync("office", folder, database)
    publish(database, folder)

    # After the last site, so that only the laptop's report tells of it.
    sync("laptop-b", database)
    check("W-300", "44", "Technician B", status=1)
    sync("laptop-b", folder, database)
    sync("laptop-a", database, folder)
    sync("office", database, folder)


def listed(home):
    use(home)
    checks = Path(home, "wrench-checks.jsonl")
    return {
        "jobs": printed_json("jobs"),
        "hashes": dict(sql(f"{home}/log.db", "SELECT job, last_hash FROM jobs")),
        "rivals": printed_json("verify")["rivals"],
        "work": printed_json("work", "list"),
        "wrenches": printed_json("wrench", "list"),
        "sites": printed_json("site", "list"),
        "checks": list(
            map(json.loads, checks.read_bytes().splitlines() if checks.exists() else [])
        ),
    }


def new_machine(name, place):
    use(name)
    torquepass("key", "trust", "office.json")
    sync(name, place, options=["--all"])
    return listed(name)


def dump(database):
    options = "--inserts", "--no-owner", "--no-privileges"
    text = subprocess.check_output(["pg_dump", *options, database])
    return re.sub(rb"(?m)^\\(un)?restrict .*\n", b"", text)  # Only psql knows these lines.


def rename_places(home, places):
    memory = f"{home}/log.db.sync"
    for name, address in places.items():
        sql(memory, "UPDATE places SET address = ? WHERE address = ?", name, address)
        sql(memory, "UPDATE settings SET value = ? WHERE value = ?", name, address)
    sql(memory, "VACUUM")


def without_owner(member):
    member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
    return member


def main(output):
    with tempfile.TemporaryDirectory() as name, chdir(name), running_server() as port:
        Path("sitecustomize.py").write_text(HOST_NAME, encoding="utf-8")
        os.environ.pop("TORQUEPASS_DB", None)
        os.environ.update(PYTHONPATH=name, TZ="UTC")
        places = {"folder": str(Path("folder").resolve()), "database": Database(port).address}
        run_the_site(**places)
        Path("database.sql").write_bytes(dump(places["database"]))
        expected = {
            "homes": {home: listed(home) for home in HOMES},
            "new": {kind: new_machine(f"new-{kind}", place) for kind, place in places.items()},
            "certificate": printed_json("verify", "certificate.pdf")["certificates"][0],
        }
        Path("expected.json").write_text(json.dumps(expected, indent=1), encoding="utf-8")
        for home in HOMES:
            rename_places(home, places)
        files = "folder", "database.sql", "certificate.pdf", "office.json", "expected.json"
        with tarfile.open(output / "site-2.0.tar.xz", "w:xz", preset=9) as archive:
            for part in (*HOMES, *files):
                archive.add(part, filter=without_owner)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
