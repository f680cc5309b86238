"""Import by looking, from the Office."""

from datetime import date

import openpyxl

from support.cli import printed_json, torquepass
from support.office import agree, open_file, pick
from support.review import press
from support.screens import drive, enter, screen_text, see
from support.work import DISC, RING, UNPRINTED, entries, import_lines, states
from torquepass.tui.office import OfficeScreen
from torquepass.wrenches.register import read_register

STORES_TEXT = "LOCKING ASSY RFN7012 100X145"


def written(tmp_path, *lines, name="week.csv"):
    (tmp_path / name).write_text("\n".join(lines), encoding="utf-8")
    return tmp_path / name


def test_nothing_is_stored_until_the_person_agrees(db, home, tmp_path):
    file = written(tmp_path, "asset,device", f"[/]CV-12,{STORES_TEXT}", f"CV-13,{DISC}")

    async def script(pilot):
        await open_file(pilot, "o", file, "2 rows: 1 ready, 1 bad")
        await press(pilot, "i", "still has 1 bad row")
        await press(pilot, "enter", "Mend each bad row")
        await press(pilot, "enter", "Which device is that?")
        # The one candidate is offered, and a hurried Enter does not take it.
        await press(pilot, "enter", "Which device is that?")
        await pick(pilot, RING)
        await see(pilot, "2 ready, 0 bad")
        assert "[/]CV-12" in screen_text(pilot.app)
        await press(pilot, "escape", "Your changes would be lost")
        await pick(pilot, "Leave")
        await see(pilot, "Next:")

    drive(db, OfficeScreen, script)
    assert not list(home.glob("*.json"))


def test_next_weeks_export_takes_one_key(db, tmp_path):
    header = "Obj;Txt;Kind;Wann;Note"
    file = written(
        tmp_path,
        header,
        f"CV-12;{STORES_TEXT};replace;03/04/2027;x",
        "CV-13;Oil change 220;;03/04/2027;x",
    )

    async def first_week(pilot):
        await open_file(pilot, "o", file, "Which column of the file holds the asset?")
        await pick(pilot, "Obj")
        await see(pilot, "holds the device?")
        await pick(pilot, "Txt")
        await see(pilot, "2 bad")
        for heading, meaning in (("Kind", "work"), ("Wann", "due")):
            await pilot.press("c")
            await pick(pilot, heading)
            await see(pilot, f"What is in the column {heading}?")
            await pick(pilot, f"{meaning} ")
            await see(pilot, f"{heading} → {meaning}")
        for question, answer in (
            ("Which device is that?", RING),
            ("does not say clearly", "removal and install"),
            ("could be 2027-03-04 or 2027-04-03", "Day first"),
            ("Oil change 220", "It is other work"),
        ):
            await see(pilot, "Mend each bad row")
            await press(pilot, "enter", "Esc: back")
            await see(pilot, question)
            assert "--" not in screen_text(pilot.app)
            await pick(pilot, answer)
        await agree(pilot, "Imported: 2 added.")

    async def next_week(pilot):
        await press(pilot, "o", "Import a file")
        await press(pilot, "enter", "Choose the file")
        await press(pilot, "enter", "2 rows: 1 ready, 0 bad, 1 left out")
        await agree(pilot, "As last time")

    drive(db, OfficeScreen, first_week)
    written(tmp_path, header, "CV-15;OIL CHANGE 220;;;", f"CV-14;{STORES_TEXT};Replace;05/06/2027;")
    drive(db, OfficeScreen, next_week)
    items = [(e.item.asset, e.item.work, e.item.designation, e.item.due) for e in entries(db)]
    assert items == [
        ("CV-12", "removal", RING, date(2027, 4, 3)),
        ("CV-12", "install", RING, date(2027, 4, 3)),
        ("CV-14", "removal", RING, date(2027, 6, 5)),
        ("CV-14", "install", RING, date(2027, 6, 5)),
    ]
    # The command reads the file in the same way.
    assert torquepass("work", "import", file).stdout.count("unchanged") == 2


def test_a_text_that_names_no_part_is_confirmed_for_one_machine_only(db, tmp_path):
    file = written(tmp_path, "asset,device", "CV-12,Pulley job", "CV-13,Pulley job")

    async def script(pilot):
        await open_file(pilot, "o", file, "2 bad")
        await pilot.press("enter")
        await pick(pilot, "Search the catalog")
        await see(pilot, "Find the part for CV-12")
        await enter(pilot, RING)
        await pick(pilot, "Only on CV-12")
        await see(pilot, "1 ready, 1 bad")
        await press(pilot, "a", "0 bad, 1 left out")
        await agree(pilot, "Left out row 3: you left it out.")

    drive(db, OfficeScreen, script)
    assert states(db) == [("CV-12", "install", "planned")]


def test_all_that_a_row_lacks_is_typed_in_one_form(db, tmp_path):
    file = written(tmp_path, "asset,device,due,reference", f"CV-12,{UNPRINTED},soon,Leaflet 4")

    async def script(pilot):
        await open_file(pilot, "o", file, "1 bad")
        await press(pilot, "enter", "The file itself is not changed")
        await pilot.press(*"2027-03-01", "enter", *"10", "enter")
        await agree(pilot, "Imported: 1 added.")

    drive(db, OfficeScreen, script)
    [entry] = entries(db)
    assert (entry.item.due, entry.item.answers["screws.count"]) == (date(2027, 3, 1), "10")
    assert "soon" in file.read_text(encoding="utf-8")


def test_a_sheet_is_chosen_a_closed_row_taken_in_and_other_work_dropped(db, catalog, tmp_path):
    import_lines(db, catalog, "asset,device", f"OLD-1,{RING}")
    book = openpyxl.Workbook()
    for title, asset in (("North", "CV-12"), ("South", "CV-13")):
        sheet = book.create_sheet(title)
        sheet.append(["asset", "device", "status"])
        sheet.append([asset, RING, "TECO"])
    book.save(tmp_path / "week.xlsx")

    async def script(pilot):
        await open_file(pilot, "o", tmp_path / "week.xlsx", "Which sheet is to be read?")
        await pick(pilot, "South")
        await see(pilot, "the order is closed (TECO)")
        await press(pilot, "x", "1 ready")
        await see(pilot, "will stay: 1")
        await pilot.press("o")
        await pick(pilot, "Drop the listed work")
        await see(pilot, "will be dropped: 1")
        await agree(pilot, "1 added, 1 dropped")

    drive(db, OfficeScreen, script)
    assert states(db) == [("CV-13", "install", "planned")]


def test_a_labs_list_asks_for_the_protocol_once_and_before_it_changes_a_wrench(db, tmp_path):
    header = "Serial No.,Model,Range,Cert No,Cal Due"
    rows = [f"W-{n},Click 200,40-200 Nm,C-{n},2099-01-31" for n in (1, 2)]

    async def script(pilot):
        await open_file(pilot, "w", written(tmp_path, header, *rows), "2 bad")
        await pilot.press("enter")
        await pick(pilot, "manual")
        await agree(pilot, "Imported: 2 added.")
        changed = written(tmp_path, header, rows[0].replace("40-", "50-"))
        await open_file(pilot, "w", changed, "1 bad")
        assert "--" not in screen_text(pilot.app)
        await pilot.press("enter")
        await pick(pilot, "Let this file change")
        await agree(pilot, "Imported: 1 changed.")

    drive(db, OfficeScreen, script)
    assert [(one.protocol, one.min_nm) for one in read_register()] == [
        ("manual", 50),
        ("manual", 40),
    ]


def test_a_file_that_is_no_table_is_refused_and_the_office_goes_on(db, tmp_path):
    async def script(pilot):
        await open_file(pilot, "e", written(tmp_path, ""), "is empty")
        await press(pilot, "enter", "Next:")
        await open_file(pilot, "e", written(tmp_path, "Name,Badge", "Technician A,17"), "1 ready")
        await agree(pilot, "Imported: 1 added.")

    drive(db, OfficeScreen, script)
    assert [one["badge"] for one in printed_json("people", "list")] == ["17"]


def test_the_dates_of_people_are_asked_for_when_no_heading_gives_them(db, tmp_path):
    file = written(tmp_path, "Name;Team;Gut bis", "Technician A;North;30.11.2020")

    async def script(pilot):
        await open_file(pilot, "e", file, "holds the last day on which")
        await pick(pilot, "Gut bis")
        await see(pilot, "the badge that is scanned?")
        await pick(pilot, "None of them")
        await agree(pilot, "1 added")
        await open_file(pilot, "e", file, "1 ready")

    drive(db, OfficeScreen, script)
    assert [(one["badge"], one["until"]) for one in printed_json("people", "list")] == [
        (None, "2020-11-30")
    ]
