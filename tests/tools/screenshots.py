"""Makes the manual's screenshots from the real app: python tests/tools/screenshots.py"""

import os
import re
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from support.cli import torquepass
from support.jobs import SHRINK_DISC, Play, plan_for
from support.office import agree, open_file
from support.screens import drive, fill, scan, see, until
from support.signoff import make_key, troubled_job
from support.trainee import Trainee, attempt_at
from support.wrenches import enrol
from torquepass.catalog import load_catalog
from torquepass.machine.answers import Yes
from torquepass.machine.events import Started
from torquepass.office.settings import as_typed, save_settings
from torquepass.runner import Runner
from torquepass.tui.home import HomeScreen
from torquepass.tui.job.demo import DemoScreen
from torquepass.tui.job.screen import JobScreen
from torquepass.tui.office import OfficeScreen
from torquepass.tui.review import ReviewScreen
from torquepass.tui.training.debrief import DebriefScreen
from torquepass.wrenches.setup import Setup

IMAGES = Path(__file__).resolve().parents[2] / "docs" / "images"


async def save(pilot, name):
    await pilot.pause(0.2)
    svg = pilot.app.export_screenshot(simplify=True)
    # The manual is read offline, so it fetches no font.
    svg = re.sub(r"\s*@font-face \{.*?\}", "", svg, flags=re.DOTALL)
    svg = svg.replace("Fira Code, monospace", "DejaVu Sans Mono, Consolas, monospace")
    (IMAGES / f"{name}.svg").write_text(svg, encoding="utf-8")


def home(catalog, log):
    file = log.with_name("work.csv")
    lines = (
        "Asset,Position,Device,Work,Work order",
        "CV-12,drive end,100 x 145 RfN 7012,install,WO-1001",
        "CV-13,,110 x 155 RfN 7012,install,WO-1002",
        "PUMP-7,,110 RfN 4071,removal,WO-1003",
    )
    file.write_text("\n".join(lines), encoding="utf-8")
    torquepass("work", "import", file)
    enrol(new=True)

    async def script(pilot):
        await see(pilot, "PUMP-7")
        await save(pilot, "home")
        scan(pilot, "CV-12")
        await see(pilot, "1 joint")
        await pilot.press("1")
        await fill(pilot, "Technician", "Technician A")
        await see(pilot, "Enter: start as")
        await save(pilot, "start")

    drive(log, HomeScreen, script)


def job(catalog, log):
    runner, wrench = DemoScreen.prepare(log, catalog)

    async def script(pilot):
        await see(pilot, "● linked")
        screen = pilot.app.screen
        while (asked := screen.view.prompt).screw != 3 or asked.target_nm < 100:
            await pilot.press("space" if asked.screw else "enter")
            await until(pilot, lambda asked=asked: screen.view.prompt != asked)
        await save(pilot, "job")

    with runner:
        drive(log, lambda: DemoScreen(runner, wrench), script)


def lap(catalog, log):
    started = Started(plan=plan_for(catalog), asset="CV-12", technician="Technician A")
    with Runner.start(log, started, Setup(connection=None)) as runner:
        while not runner.view().prompt.screw:
            runner.answer(Yes())
        drive(log, lambda: JobScreen(runner), lambda pilot: save(pilot, "lap"))


def review(catalog, log):
    Play(
        plan_for(catalog, SHRINK_DISC), asset="CV-7", time="2026-03-02T08:00:00.000Z"
    ).until().save(log)
    troubled_job(catalog, time="2026-03-03T08:00:00.000Z").save(log)

    async def script(pilot):
        await see(pilot, "CV-12")
        await pilot.press("enter", "2")
        await see(pilot, "Check")
        await save(pilot, "review")

    drive(log, lambda: ReviewScreen(log), script)


def debrief(catalog, log):
    attempt = attempt_at(log, catalog, "clean")
    with attempt.runner:
        trainee = Trainee(attempt, lubricant="mos2").until("tighten")
        trainee.pull(to_nm=90)
        result = trainee.finish()
    drive(log, lambda: DebriefScreen(result), lambda pilot: save(pilot, "debrief"))


def office(catalog, log):
    file = log.with_name("week-9.csv")
    lines = (
        "Order,Equipment,Description,Basic finish date,System status",
        "4000101,CV-12,100 x 145 RfN 7012,15.03.2027,REL",
        "4000102,CV-13,LOCKING ASSY RFN7012 110X155,15.03.2027,REL",
        "4000103,PUMP-7,Remove 110 RfN 4071,16.03.2027,REL",
        "4000104,FAN-2,Taper Lock 2517,12.03.2027,TECO",
    )
    file.write_text("\n".join(lines), encoding="utf-8")
    make_key()
    save_settings(as_typed() | {"company": "Company A"})
    enrol(new=True)

    async def script(pilot):
        await open_file(pilot, "o", file, "1 bad")
        await save(pilot, "import")
        await pilot.press("a")
        await agree(pilot, "Imported")
        await save(pilot, "office")

    drive(log, OfficeScreen, script)


if __name__ == "__main__":
    os.environ.pop("NO_COLOR", None)
    for shot in (home, job, lap, review, debrief, office):
        with tempfile.TemporaryDirectory() as folder:
            os.environ["TORQUEPASS_HOME"] = folder
            shot(load_catalog(), Path(folder) / "log.db")
