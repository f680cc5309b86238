"""A shutdown on the screens alone, from an empty office and two empty laptops to the dossier."""

import re
import threading
import tomllib

import pytest
from PIL import Image
from pypdf import PdfReader

from support.cli import printed_json, torquepass
from support.jobs import Play, plan_for
from support.office import agree, open_file, pick
from support.review import press
from support.screens import drive, enter, fill, scan, screen_text, see, start, until
from support.signoff import PASSPHRASE, SUPERVISOR, make_key
from support.work import BUSH, RING, entries, import_lines
from support.wrenches import enrol
from torquepass.office import steps
from torquepass.report.dossier import writing
from torquepass.signoff.trust import is_trusted
from torquepass.site.editions import editions
from torquepass.site.settings import load_settings
from torquepass.sync.last_place import remembered_place
from torquepass.tui.home import HomeScreen
from torquepass.tui.job.screen import JobScreen
from torquepass.tui.office import OfficeScreen
from torquepass.wrenches import flags

FILES = {
    "lab.csv": (
        "Serial No.,Description,Range,Cert No,Cal Due",
        "W-100,Torque wrench,5-200 Nm,C-1,2099-01-31",
        "CAL-7,Digital caliper,0-150 mm,C-2,2099-01-31",
    ),
    "people.csv": ("Name,Badge,Valid until", "Technician A,17,2099-01-31", "Technician B,18,"),
    "sap.csv": (
        "Order,Operation,Equipment,Description,Basic finish date,System status",
        "4000101,0010,CV-12,LOCKING ASSY RFN7012 100X145,15.03.2099,REL",
        f"4000102,0010,CV-13,{RING},15.03.2099,REL",
        f"4000103,0010,FAN-2,{BUSH},12.03.2099,TECO JBFI",
    ),
}


def words(pilot):
    return " ".join(screen_text(pilot.app).replace("│", " ").split())


async def next_step(pilot, need, then):
    """Does what the screen says is next."""
    await see(pilot, f"Next: {need}")
    await press(pilot, "enter", then)


async def publish(pilot):
    await see(pilot, "Passphrase")
    await enter(pilot, PASSPHRASE)
    await see(pilot, "Published site version")
    await press(pilot, "enter", "Next:")


def test_a_whole_shutdown(tmp_path, monkeypatch):
    # A lap by hand takes seconds, and the test does not wait for them.
    monkeypatch.setattr(flags, "MIN_GAP_S", 0)
    monkeypatch.chdir(tmp_path)
    for name, lines in FILES.items():
        (tmp_path / name).write_text("\n".join(lines), encoding="utf-8")
    Image.new("RGB", (60, 20), "navy").save(tmp_path / "mark.png")

    def at(machine, script):
        monkeypatch.setenv("TORQUEPASS_HOME", str(tmp_path / machine))
        return drive(tmp_path / machine / "log.db", HomeScreen, script)

    async def set_up(pilot):
        await press(pilot, "o enter", "Office")
        await next_step(pilot, "Make your key", "New key")
        for text in (SUPERVISOR, PASSPHRASE, PASSPHRASE):
            await enter(pilot, text)
        await next_step(pilot, "Set the company", "Settings of the site")
        await pilot.press(*"Company A", "down")
        await press(pilot, "f4", "mark.png")
        await enter(pilot, "mark.png")
        await until(
            pilot, lambda: any("mark" in box.value for box in pilot.app.screen.query("#logo"))
        )
        await press(pilot, "enter", "Next: Import the lab's list")
        await open_file(pilot, "enter", "lab.csv", "1 bad, 1 left out")
        await pilot.press("enter")
        await pick(pilot, "manual")
        await agree(pilot, "CAL-7")
        await open_file(pilot, "enter", "people.csv", "2 ready")
        await agree(pilot, "2 added")
        await open_file(pilot, "enter", "sap.csv", "1 ready, 1 bad, 1 left out")
        await pilot.press("enter")
        await pick(pilot, RING)
        await agree(pilot, "the order is closed (TECO)")
        await next_step(pilot, "Publish", "Where do the office")
        await enter(pilot, "share")
        await publish(pilot)
        await see(pilot, "Next: On each laptop, choose Join")
        return re.search(r"Fingerprint (\S+)", words(pilot))[1]

    def crew(name, badge, tag):
        async def script(pilot):
            await press(pilot, "j enter", "Join a site")
            await enter(pilot, "share")
            await see(pilot, "This laptop's name")
            for text in (fingerprint, name):
                await enter(pilot, text)
            await see(pilot, "Joined")
            await press(pilot, "enter", tag)
            scan(pilot, tag)
            await see(pilot, "1  Install")
            await pilot.press("enter")
            await fill(pilot, "Technician", badge)
            await start(pilot)
            await until(pilot, lambda: isinstance(pilot.app.screen, JobScreen))
            job = pilot.app.screen
            while asked := job.view.prompt:
                await pilot.pause()
                await pilot.press("enter")
                await until(pilot, lambda asked=asked: job.view.prompt != asked)
            await see(pilot, "no doubt and no fault")
            await press(pilot, "escape", "NOT SENT YET: 1 job")
            await press(pilot, "f5", "1 job sent")
            await press(pilot, "escape", "send and take jobs")

        return script

    async def hand_over(pilot):
        await press(pilot, "o enter", "Next:")
        await press(pilot, "f5", "2 taken")
        await press(pilot, "escape", "2 heard")
        await see(pilot, "Next:")
        await press(pilot, "l", "Last heard")
        assert sorted(re.findall(r"(Crew \d) \S+ \S+ \S+ 1 ", words(pilot))) == ["Crew 1", "Crew 2"]
        await pilot.press("escape")
        await next_step(pilot, "Look over and sign 2 jobs", "Technician B")
        await press(pilot, "m", "2 jobs marked")
        await press(pilot, "s", "Who signs?")
        await press(pilot, "enter", "Approve 2 jobs")
        await enter(pilot, PASSPHRASE)
        await see(pilot, "Approved 2 jobs")
        await press(pilot, "escape", "2 joints: 2 accepted")
        await next_step(pilot, "Sync, so that the laptops get your signatures", "2 jobs sent")
        await pilot.press("escape")
        await next_step(pilot, "Each joint is ready", "Customer")
        await enter(pilot, "Customer A")
        await see(pilot, "Save the dossier")
        await enter(pilot, "for-customer")
        await see(pilot, "with 2 joints and 2 jobs")
        await pilot.press("enter")
        await next_step(pilot, "Back up", "Back up to another disk")
        await enter(pilot, "copy.db")
        await see(pilot, "Copied the log")
        await press(pilot, "enter", "All is done")

    fingerprint = at("office", set_up)
    at("laptop 1", crew("Crew 1", "0017", "CV-12"))
    at("laptop 2", crew("Crew 2", "18", "CV-13"))
    at("office", hand_over)

    cover = PdfReader(tmp_path / "for-customer.pdf").pages[0]
    assert all(text in cover.extract_text() for text in ("Company A", "Customer A", "YES"))
    assert cover.images
    assert "2 jobs are verified" in torquepass("verify", tmp_path / "for-customer.pdf").stdout
    jobs = printed_json("jobs", "--db", tmp_path / "copy.db")
    assert sorted((job["asset"], job["technician"], job["signoff"]) for job in jobs) == [
        ("CV-12", "Technician A", "approved"),
        ("CV-13", "Technician B", "approved"),
    ]


def test_the_settings_form_keeps_the_rest_of_the_file_and_names_a_bad_field(db, home):
    before = '# Agreed with the customer\nrecheck_after_h = { "taper-lock" = 2 }\n'
    (home / "settings.toml").write_text(before, encoding="utf-8")

    async def script(pilot):
        await press(pilot, "s", "Settings of the site")
        assert "Re-check after" not in screen_text(pilot.app)
        await pilot.press(*'A "B" [/]', "down", "down", "down", "down")
        await enter(pilot, "25")
        await see(pilot, "Full pass, ± %: '25' cannot be used")
        assert (home / "settings.toml").read_text(encoding="utf-8") == before
        await enter(pilot, "3,5")
        await see(pilot, 'A "B" [/], no logo, ±3.5 %')

    drive(db, OfficeScreen, script)
    text = (home / "settings.toml").read_text(encoding="utf-8")
    assert text.startswith("# Agreed with the customer\n")
    assert "units" not in tomllib.loads(text)
    assert load_settings().recheck_hours("taper-lock") == 2


@pytest.fixture
def published(db, catalog, tmp_path):
    """An office with one approved joint."""
    make_key()
    enrol(new=True)
    torquepass("site", "publish", tmp_path / "share", "--supervisor", SUPERVISOR, input=PASSPHRASE)
    wrench = flags.WrenchFlags(wrench="W-100").setup().for_job(None)
    job = Play(plan_for(catalog), "CV-12", wrench=wrench).until().save(db)
    torquepass("approve", job.id, "--supervisor", SUPERVISOR, input=PASSPHRASE)


def test_a_failed_wrench_leads_to_a_recall_and_that_to_publishing(db, published):
    async def script(pilot):
        await press(pilot, "c", "Recall which wrench?")
        await press(pilot, "enter", "No failure of this wrench is recorded")
        await press(pilot, "enter", "Check W-100")
        for text in ("100 Nm", "80"):
            await enter(pilot, text)
        await pick(pilot, "The figures are right")
        await see(pilot, "Check failed")
        await pilot.press("enter")
        await next_step(pilot, "Wrench W-100 has failed", "W-100  FAILED")
        await press(pilot, "enter", "was used in 1 job")
        await press(pilot, "enter", "CV-12: re-check, added")
        await pilot.press("enter")
        await next_step(pilot, "Publish again", "At another place")
        await press(pilot, "enter", "Changed since site 1")
        await enter(pilot, "not the passphrase")
        await see(pilot, "That is not the passphrase")
        assert len(editions()) == 1
        await publish(pilot)
        await see(pilot, "Next: On each laptop")
        await see(pilot, "1 of them under recall")
        await see(pilot, "1 joint on the work list")

    drive(db, OfficeScreen, script)
    assert [(entry.item.asset, entry.item.work) for entry in entries(db)] == [("CV-12", "recheck")]


def test_long_work_leaves_the_screen_alive_and_stops_with_nothing_written(
    db, published, tmp_path, monkeypatch
):
    take_survey, go_on = writing.take_survey, threading.Event()

    def slow_survey(log, filter, addressed, progress):
        progress("Reading the jobs", 1, 4)
        go_on.wait(60)
        return take_survey(log, filter, addressed, progress)

    monkeypatch.setattr(writing, "take_survey", slow_survey)

    async def script(pilot):
        await press(pilot, "d", "Customer")
        await press(pilot, "enter", "Save the dossier")
        await enter(pilot, str(tmp_path / "out.pdf"))
        await see(pilot, "25%")
        await press(pilot, "escape", "Stopping")
        go_on.set()
        await see(pilot, "Stopped before the end")
        await see(pilot, "Next:")

    drive(db, OfficeScreen, script)
    assert not list(tmp_path.glob("*out.pdf*"))


def test_a_damaged_file_is_the_trouble_of_its_own_step(db, home):
    make_key()
    (home / "wrenches.json").write_text("{", encoding="utf-8")
    shutdown = steps.Shutdown(dict(steps.read_shutdown(db)))
    assert shutdown.steps[steps.Step.KEY].is_done
    assert shutdown.steps[steps.Step.WRENCHES].is_trouble
    assert "wrenches.json: is damaged" in shutdown.steps[steps.Step.WRENCHES].need


def test_importing_the_same_work_again_leaves_nothing_to_publish(db, catalog, published, tmp_path):
    lines = "asset,device", f"A-1,{RING}"
    import_lines(db, catalog, *lines)
    import_lines(db, catalog, "asset,device", f"A-2,{RING}")
    assert "work list" in dict(steps.read_shutdown(db))[steps.Step.PUBLISH].need
    torquepass("site", "publish", tmp_path / "share", "--supervisor", SUPERVISOR, input=PASSPHRASE)
    import_lines(db, catalog, *lines)
    assert dict(steps.read_shutdown(db))[steps.Step.PUBLISH].is_done


def test_a_key_is_saved_withdrawn_and_trusted_again(db, tmp_path):
    key, file = make_key(), str(tmp_path / "public.json")

    async def choose(pilot, line, then):
        await see(pilot, "Next:")
        await pilot.press("k")
        await pick(pilot, line)
        await see(pilot, then)

    async def script(pilot):
        await choose(pilot, "Save the public half", "Enter saves it here")
        await enter(pilot, file)
        await see(pilot, "Wrote ")
        await pilot.press("enter")
        await choose(pilot, "Stop trusting", "shows as not trusted")
        await pick(pilot, SUPERVISOR)
        await see(pilot, f"{SUPERVISOR}: not trusted")
        await choose(pilot, "Trust the key", "Choose the key's file")
        await enter(pilot, file)
        await pick(pilot, "It is: trust the key")
        await see(pilot, "Next: Set the company")

    drive(db, OfficeScreen, script)
    assert is_trusted(key)


def test_the_office_publishes_to_postgresql(db, database):
    key = make_key()

    async def script(pilot):
        await press(pilot, "p", "Where do the office")
        await enter(pilot, database.address)
        await publish(pilot)
        await see(pilot, key.fingerprint)

    drive(db, OfficeScreen, script)
    assert remembered_place(db) == database.address


def test_the_dossier_can_be_a_web_page(db, published, tmp_path):
    async def script(pilot):
        await press(pilot, "d", "As pdf or html")
        await pilot.press("up")
        await enter(pilot, "html")
        await see(pilot, "Save the dossier")
        await enter(pilot, str(tmp_path / "out"))
        await see(pilot, "Wrote ")

    drive(db, OfficeScreen, script)
    assert "CV-12" in (tmp_path / "out.html").read_text(encoding="utf-8")
