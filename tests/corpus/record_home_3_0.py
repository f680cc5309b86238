"""Records tests/fixtures/3.0: the home folder of release 2.0, after release 3.0 has worked in it.

What only a screen writes is made by the functions that the screen calls. Afterwards, the files that
remember a path are given the last part of it. Run it as record_site_3_0.py is run.
"""

import json
import shutil
import sys
from pathlib import Path

from record_3_0 import describe_part
from record_site_2_0 import OWN_FILES, PASSPHRASE, SUPERVISOR, check, sync, use, work
from record_site_3_0 import (
    BY_LAPS,
    QUICKLY,
    add_what_is_new,
    in_a_scratch_folder,
    is_stored,
    rename_places,
    set_status,
    written,
)

from support.cli import printed_json, torquepass
from torquepass.catalog import load_catalog
from torquepass.files import machine
from torquepass.log.chain import utc_now
from torquepass.log.store import Log
from torquepass.office.drafts import WorkDraft
from torquepass.office.handed import log_mark, note_made
from torquepass.office.settings import as_typed, save_settings
from torquepass.sheets.hints import Hints
from torquepass.text.progress import quietly
from torquepass.tui import sunlight

HOME, LOG = Path("office"), Path("office", "log.db")
PLANNERS = "Spot;Thing;Day\nCV-40;Stock 7731;03/04/2027\n"
LABS = "serial,model,range,certificate,due,as found,calibrated\n"
LABS += "W-500,Model W,2-100 Nm,C-501,2099-06-01,failed,"


def import_lists():
    """One by a command, and one as on screen, which remembers more."""
    columns = "--column", "asset=Spot", "--column", "device=Thing", "--column", "due=Day"
    hints = "--dates", "dmy", "--match", "Stock 7731=36 RfN 4071"
    torquepass("work", "import", written("planner.csv", PLANNERS), *columns, *hints)
    draft = WorkDraft(Path("planner.csv"), LOG, load_catalog())
    pairs = (("asset", "Spot"), ("device", "Thing"), ("due", "Day"))
    draft.hints = Hints(dates="dmy", decimal="comma", encoding="cp1252", columns=pairs)
    draft.store(draft.look(quietly), quietly)


def do_the_work():
    """Returns the approved job. Another stays open."""
    a = {"technician": "Technician A", "wrench": "W-500"}
    [left] = (row["job"] for row in printed_json("jobs") if row["status"] == "open")
    work(
        "resume",
        left,
        technician="Technician A",
        wrench="H-1",
        answers="abort Wrong ring\n",
        status=1,
    )
    joint = "--work", "CV-20", "--position", "drive end", "--part", "S-20", *QUICKLY
    fitted = work("run", *joint, **a, answers=BY_LAPS)
    torquepass("approve", fitted, *SUPERVISOR, "--comment", "Seen", input=PASSPHRASE)
    check("W-500", "44", "Supervisor A", status=1)
    torquepass("recall", "W-500", "--plan")
    torquepass("report", fitted, "-o", HOME / "certificate.pdf")
    torquepass("wrench", "import", written("lab.csv", LABS + utc_now()[:10]), "--replace")
    work("run", "Pump flange 80", "--asset", "CV-25", **a, answers="ok\n" * 7, status=1)
    return fitted


def hand_over():
    settings = HOME / "settings.toml"
    written(settings, "recheck_every_h = { plain-flange = 2000 }\n" + settings.read_text("utf-8"))
    save_settings(as_typed() | {"screw_by_screw": "yes"})
    typed = {"form": "pdf", "work_order": "WO-20", "asset": "", "customer": "Works 2"}
    with Log(LOG, read_only=True) as log:
        note_made("dossier", Path("dossier.pdf"), log_mark(log), typed)
        note_made("backup", Path("backup.db"), log_mark(log), {})
    sunlight.remember(True)


def meet_a_laptop(place):
    sync("office", place)
    torquepass("site", "publish", place, *SUPERVISOR, input=PASSPHRASE)
    fingerprint = printed_json("key", "list")[0]["fingerprint"]
    use("laptop-a")
    # News of a failed wrench gives the status 1.
    torquepass("site", "join", place, "--fingerprint", fingerprint, "--name", "Crew A", status=1)
    sync("office", place)


def main(output):
    with in_a_scratch_folder():
        shutil.copytree(OWN_FILES, HOME, ignore=shutil.ignore_patterns("place", "certificate.pdf"))
        use("office")
        add_what_is_new()
        describe_part(load_catalog(), "Gear disc 40", "shrink-disc-flush", LOG)
        import_lists()
        fitted = do_the_work()
        set_status("P-25", "out", "--reason", "Lent out")
        machine.give_name("Office A")
        machine.take_new_name(utc_now())
        hand_over()
        place = str((HOME / "place").resolve())
        meet_a_laptop(place)
        torquepass("people", "remove", "Technician D")  # Not yet published.
        readings = torquepass("export", "--format", "jsonl", "--job", fitted).stdout.splitlines()
        changing = "audit", "job_findings", "finding"
        expected = {
            "jobs": printed_json("jobs", "--training"),
            "wrenches": printed_json("wrench", "list"),
            "history": printed_json("train", "--history"),
            "readings": [
                {name: value for name, value in json.loads(line).items() if name not in changing}
                for line in readings[:4]
            ],
            "work": printed_json("work", "list"),
            "rivals": len(printed_json("verify")["rivals"]),
            "screw": 7,  # That of the open job, after three of eight crosswise.
            "people": printed_json("people", "list"),
            "laptops": printed_json("site", "laptops"),
        }
        written(HOME / "expected.json", json.dumps(expected, indent=1))
        rename_places(HOME, {"place": place})
        imports = HOME / "imports.json"
        written(imports, imports.read_text(encoding="utf-8").replace(f"{Path.cwd()}/", ""))
        shutil.copytree(
            HOME, output / "3.0", ignore=lambda _, names: [n for n in names if not is_stored(n)]
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
