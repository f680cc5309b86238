"""Records site-3.0.tar.xz: all that a site leaves behind, made by release 3.0's command line.

It has the parts and the story of record_site_2_0.py. The story goes on with people, positions, a
described part, and a failed wrench whose doubt a re-check closes. These files are added:

    dossier.pdf, dossier.html   the dossier of that joint, CV-20
    closed.pdf, doubted.pdf     its installation's certificate, with and without that re-check

It needs POSIX, and `pg_dump` of PostgreSQL 15, whose dumps every later server loads. Run it in a
checkout of that release, with the release installed:

    PYTHONPATH=tests python tests/corpus/record_site_3_0.py FOLDER
"""

import json
import os
import socket
import sys
import tarfile
import tempfile
from contextlib import chdir, contextmanager
from pathlib import Path

import record_site_2_0 as before
from record_3_0 import describe_part
from record_site_2_0 import HOMES, PASSPHRASE, SUPERVISOR, check, publish, register, sync, use, work

from support.cli import printed_json, torquepass
from support.logs import sql
from support.postgres import Database, running_server
from torquepass.catalog import load_catalog

PAPERS = ["certificate.pdf", "doubted.pdf", "closed.pdf", "dossier.pdf"]
CLICK = "--min", "2 Nm", "--max", "100 Nm", "--protocol", "manual"
MINUS = """\
separator = " "
torque = { field = 1, minus = "clockwise" }
unit = { field = 2 }
angle = { field = 3, minus = "clockwise" }
sample = [{ line = "-046.0 ft/lbs -30", torque = -46, unit = "lbf·ft", angle = 30 }]
"""
WORK = """\
asset,position,device,work order,due,recheck after,recheck every
CV-20,drive end,36 RfN 4071,WO-20,2027-04-01,24,500
CV-20,tail end,36 RfN 4071,WO-20,2027-04-01,,
"""
BY_LAPS, QUICKLY = "ok\nlap\n" * 60, ("--min-gap", "0")


def written(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def add_what_is_new():
    """To the home that is in use."""
    torquepass("people", "add", "Technician A", "--badge", "4711", "--until", "2099-01-01")
    torquepass("people", "add", "Technician B", "--badge", "4712")
    torquepass("people", "add", "Technician C", "--until", "2020-01-01")
    torquepass("people", "add", "Technician D")
    torquepass("wrench", "format", "add", written("by-minus.toml", MINUS))
    register("W-500", *CLICK, "--step", "0.5 Nm")
    register("P-25", "--preset", "25 Nm", "--protocol", "manual")
    check("W-500", "49.5", "Supervisor A")
    torquepass("work", "import", written("positions.csv", WORK))


def set_status(serial, *status):
    torquepass("wrench", "add", serial, "--replace", "--status", *status)


def sign(job):
    torquepass("approve", job, *SUPERVISOR, "--comment", "Seen", input=PASSPHRASE)


def go_on(folder, database):
    """It ends with the syncs that the first part ends with."""
    use("office")
    add_what_is_new()
    written("office/settings.toml", f"recheck_every_h = 2000\n{before.SETTINGS}")
    publish(folder, database)
    torquepass("people", "remove", "Technician D")
    set_status("P-25", "out", "--reason", "Lent out")
    set_status("P-25", "ok")
    publish(folder, database)
    fingerprint = printed_json("key", "list")[0]["fingerprint"]
    for laptop, place, name in (("laptop-a", folder, "Crew A"), ("laptop-b", database, "Crew B")):
        use(laptop)
        torquepass("site", "join", place, "--fingerprint", fingerprint, "--name", name)
        sync(laptop, place)

    use("laptop-a")
    torquepass("wrench", "add", "123456A", "--port", "COM7", "--replace")
    joint = "--work", "CV-20", "--position", "drive end", *QUICKLY
    fitted = work(
        "run", *joint, "--part", "S-20", technician="4711", wrench="W-500", answers=BY_LAPS
    )
    describe_part(load_catalog(), "Gear disc 40", "shrink-disc-flush", Path("laptop-a/log.db"))
    gear, flush = ("Gear disc 40", "--asset", "CV-21", *QUICKLY), "ok\nflush\n" * 60
    work("run", *gear, technician="Technician C", wrench="W-200", answers=flush)
    sync("laptop-a", folder)
    sync("office", folder)
    sign(fitted)
    check("W-500", "44", "Supervisor A", status=1)
    torquepass("report", fitted, "-o", "doubted.pdf")
    torquepass("recall", "W-500", "--plan")
    sync("office", folder, database)
    publish(folder, database)

    sync("laptop-b", database)
    recheck = work("run", *joint, technician="Technician B", wrench="W-200", answers=BY_LAPS)
    sync("laptop-b", database)
    sync("office", database)
    sign(recheck)
    torquepass("report", fitted, "-o", "closed.pdf")
    for name in ("dossier.pdf", "dossier.html"):
        torquepass("dossier", "--asset", "CV-20", "--customer", "Works 2", "-o", name)
    sync("office", folder, database)
    sync("laptop-b", folder, database)
    sync("laptop-a", database, folder)
    sync("office", database, folder)
    return {"fitted": fitted, "recheck": recheck}


def listed(home):
    """Checks are among the facts."""
    found = before.listed(home)
    del found["checks"]
    joints = json.loads(torquepass("joints", "--json", status=1).stdout)  # Some need work.
    return found | {
        "facts": sorted(one for (one,) in sql(f"{home}/log.db", "SELECT hash FROM facts")),
        "people": printed_json("people", "list"),
        "laptops": printed_json("site", "laptops"),
        "joints": [
            {name: one[name] for name in ("asset", "position", "history")} for one in joints
        ],
    }


def new_machine(name, place):
    use(name)
    torquepass("key", "trust", "office.json")
    sync(name, place, options=["--all"])
    return listed(name)


def rename_places(home, places):
    before.rename_places(home, places)
    heard = Path(home, "log.db.heard")
    text = heard.read_text(encoding="utf-8")
    for name, address in places.items():
        text = text.replace(json.dumps(address), json.dumps(name))
    heard.write_text(text, encoding="utf-8")


def is_stored(path):
    """Locks and caches can be deleted, so they are no format."""
    name = Path(path).name
    return not name.startswith((".", "audit-cache.")) and not name.endswith(
        (".verified", ".lock", ".locks")
    )


def as_archived(member):
    return before.without_owner(member) if is_stored(member.name) else None


@contextmanager
def in_a_scratch_folder():
    """Each machine goes by the name of its home, in this process and in those that it starts."""
    with tempfile.TemporaryDirectory() as name, chdir(name):
        written("sitecustomize.py", before.HOST_NAME)
        socket.gethostname = lambda: Path(os.environ["TORQUEPASS_HOME"]).name
        os.environ.pop("TORQUEPASS_DB", None)
        os.environ.update(PYTHONPATH=name, TZ="UTC")
        yield


def main(output):
    with in_a_scratch_folder(), running_server() as port:
        places = {"folder": str(Path("folder").resolve()), "database": Database(port).address}
        before.run_the_site(**places)
        expected = go_on(**places)
        Path("database.sql").write_bytes(before.dump(places["database"]))
        expected["homes"] = {home: listed(home) for home in HOMES}
        use("office")
        expected["papers"] = {name: printed_json("verify", name)["certificates"] for name in PAPERS}
        expected["certificate"] = expected["papers"]["certificate.pdf"][0]
        expected["new"] = {kind: new_machine(f"new-{kind}", at) for kind, at in places.items()}
        for greeting in Path("folder", "laptops").glob("new-*"):
            greeting.unlink()
        written("expected.json", json.dumps(expected, indent=1))
        for home in HOMES:
            rename_places(home, places)
        files = "folder", "database.sql", *PAPERS, "dossier.html", "office.json", "expected.json"
        with tarfile.open(output / "site-3.0.tar.xz", "w:xz", preset=9) as archive:
            for part in (*HOMES, *files):
                archive.add(part, filter=as_archived)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
