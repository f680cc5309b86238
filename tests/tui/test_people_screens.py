"""The list of technicians, and its names on the start page."""

from textual.screen import Screen

from support.jobs import SHRINK_DISC, Play, plan_for
from support.screens import drive, enter, fill, go_to, scan, screen_text, see, start, until
from support.wrenches import enrol
from torquepass.people import Person, add_person, read_people
from torquepass.plan.build import Request
from torquepass.tui.people import PeopleScreen
from torquepass.tui.start.page import StartPage
from torquepass.tui.start.sheets import JobSheet, Known, ResumeSheet
from torquepass.work.starting import Labels

A, B = "Technician A", "Technician B"
AWKWARD = "[/] [bold] " + "Technician " * 8 + "C"


def test_people_are_added_changed_imported_and_removed(db):
    async def import_list():
        add_person(AWKWARD, "9" * 40, "2020-01-01")

    async def script(pilot):
        await see(pilot, "Nobody is listed")
        await pilot.press("e", "x", "i")
        await see(pilot, "LAPSED")
        await pilot.press("a")
        await enter(pilot, A)
        await see(pilot, "▶ Badge")
        await pilot.press("enter", "enter")
        await see(pilot, "2 listed, 1 lapsed")
        await pilot.press("e")
        await see(pilot, f"Change {A}")
        await pilot.press("down")
        await enter(pilot, "9" * 40)
        await pilot.press("enter")
        await see(pilot, "Badge: 9999")
        await enter(pilot, "17")
        await pilot.press("enter")
        await see(pilot, f"Updated {A}")
        await pilot.press("l", "x")
        await see(pilot, "Keep")
        await pilot.press("down", "enter")
        await see(pilot, "1 listed, 0 lapsed")

    drive(db, lambda: PeopleScreen(import_list), script)
    assert read_people() == [Person(A, "17")]


def on_page(db, sheet, script):
    """Gives the job's row once `script` has started it."""
    runners = []

    async def run(pilot):
        pilot.app.push_screen(StartPage(sheet(pilot.app)), runners.append)
        await script(pilot)
        await until(pilot, lambda: runners)

    drive(db, Screen, run)
    with runners[0] as runner:
        return runner.view().job.row


def test_a_badge_picks_its_person_and_a_lapsed_one_is_warned_of(db, catalog):
    enrol(new=True)
    Play(plan_for(catalog), technician="Visitor").until().save(db)
    add_person(A, "ab17", "2020-01-01")
    add_person(B, "22")
    known = Known(Request(catalog.find(SHRINK_DISC), "install", {}), Labels("CV-1"))

    async def script(pilot):
        await see(pilot, "Scan your badge")
        assert "Visitor" not in screen_text(pilot.app)
        await fill(pilot, "Technician", "ian b")
        await see(pilot, "NOT LISTED")
        await pilot.press("space")
        await see(pilot, B)
        assert A not in screen_text(pilot.app)
        await pilot.press("down", "enter")
        await see(pilot, f"start as {B}")
        await go_to(pilot, "Wrench")
        scan(pilot, "00AB17")
        await see(pilot, f"! {A} was qualified only until 2020-01-01")
        await start(pilot)
        await see(pilot, "Before you start")
        await pilot.press("down", "enter")

    assert on_page(db, lambda app: JobSheet(app, catalog, known), script).technician == A


def test_a_resume_takes_a_badge(db, catalog):
    enrol(new=True)
    add_person(B, "22")
    row = Play(plan_for(catalog)).until("tighten").save(db).job.row

    async def script(pilot):
        await fill(pilot, "Technician", A)
        await see(pilot, f"! {A} is not a listed technician")
        scan(pilot, "0022")
        await see(pilot, B)
        await pilot.press("enter")

    assert on_page(db, lambda app: ResumeSheet(app, row), script).workers == [A, B]
