"""Lists as SAP, Maximo and planners write them."""

from datetime import date

import openpyxl
import pytest

from support.cli import printed_json, refusal, torquepass
from support.signoff import decide, make_key
from support.work import DISC, RING, UNPRINTED, begin, entries, import_file, import_lines, states
from torquepass.text.errors import BadInput, BadRows
from torquepass.work.starting import job_for_item

SAP = "Order,Operation,Functional loc.,Equipment,Description,Basic finish date,System status"
STORES_TEXT = "LOCKING ASSY RFN7012 100X145"


def test_saps_list_imports_without_its_closed_orders(db, catalog):
    imported = import_lines(
        db,
        catalog,
        SAP,
        f"4000101,0010,1000-CV-12,10004711,{RING},01.03.2027,REL  PRC SETC",
        f"4000102,0010,1000-CV-13,10004712,{RING},02.03.2027,TECO JBFI",
        "4000103,0010,1000-CV-14,10004713,Change the oil,02.03.2027,CLSD",
        f"4000104,0020,1000-PU-07,,Remove {DISC},00.00.0000,CRTD",
    )
    first, second = (entry.item for entry in entries(db))
    assert (first.asset, first.work, first.work_order) == ("10004711", "install", "4000101")
    assert first.due == date(2027, 3, 1)
    assert (second.asset, second.designation, second.work) == ("1000-PU-07", DISC, "removal")
    assert second.due is None
    said = " ".join(imported.remarks)
    assert "Left out row 3: the order is closed (TECO)." in said
    assert "Left out row 4: the order is closed (CLSD)." in said
    assert "location is taken as the asset in row 5" in said
    assert "Columns not used: Operation." in said


def test_maximos_list_has_a_kind_of_maintenance_where_the_work_would_be(db, catalog):
    imported = import_lines(
        db,
        catalog,
        "Work Order,Description,Location,Asset,Status,Work Type,Target Finish,Item Description",
        f"1201,Remove the shrink disc,BR430,11430,APPR,CM,3/14/27 4:00 PM,{DISC}",
        f"1202,Pulley job,BR431,11431,WAPPR,PM,3/2/27 4:00 PM,{RING}",
        f"1203,Pulley job,BR432,11432,CAN,PM,3/2/27 4:00 PM,{RING}",
    )
    assert states(db) == [("11430", "removal", "planned"), ("11431", "install", "planned")]
    assert entries(db)[1].item.due == date(2027, 3, 2)
    assert "Left out row 4: the order is closed (CAN)." in imported.remarks


@pytest.mark.parametrize(
    "lines",
    [
        ("asset,description", f"A-1,Replace {RING}"),
        ("asset,description", f"A-1,Inspect {RING}"),
        ("asset,description", f"A-1,Remove and check {RING}"),
        ("asset,device,description", f"A-1,{RING},Remove coupling guard"),
        ("asset,device,work", f"A-1,{RING},do not install"),
        ("asset,device,work", f"A-1,{RING},RMV1"),
        ("asset,device", "Removals on Monday,", f"A-1,{RING}"),
    ],
)
def test_words_that_may_not_mean_an_installation_never_become_one(db, catalog, lines):
    with pytest.raises(BadInput, match="does not say clearly whether the part is to be fitted"):
        import_lines(db, catalog, *lines)


def test_one_row_can_take_a_part_off_and_fit_it(db, catalog):
    lines = "asset,device,work,condition", f"A-1,{DISC},remove and refit,new"
    assert import_lines(db, catalog, *lines).remarks == []
    assert states(db) == [("A-1", "removal", "planned"), ("A-1", "install", "planned")]


def test_headings_totals_and_page_headers_are_left_out_and_said(db, catalog):
    header = "Asset,Device,Hours"
    imported = import_lines(
        db,
        catalog,
        header,
        "AREA 1,,",
        f"CV-12,{RING},4",
        "Subtotal,,4",
        header,
        "Crusher house,,",
        f"CV-13,{RING},2",
        "Total,2 jobs,6",
        "-,,-",
    )
    assert [asset for asset, *_ in states(db)] == ["CV-12", "CV-13"]
    assert imported.remarks[1:] == [
        "Left out row 2: 'AREA 1' is a heading or a note.",
        "Left out rows 4, 8: it is a total.",
        "Left out row 5: it repeats the headings.",
        "Left out row 6: 'Crusher house' is a heading or a note.",
        "Left out row 9: it has only dashes.",
    ]


@pytest.mark.parametrize("row", ["CV-13,", "PUMP 7,", "10004711,", "P7B,", f",{DISC}", "TOTAL-1,"])
def test_a_row_with_a_cell_missing_is_not_taken_for_a_heading(db, catalog, row):
    with pytest.raises(BadInput, match=r"row 3: (asset|device): is empty"):
        import_lines(db, catalog, "asset,device", f"CV-12,{RING}", row)


def test_each_bad_row_has_one_line_with_all_that_it_lacks(db, catalog):
    rows = [f",{UNPRINTED},soon,much,a few" for _ in range(29)] + [f"A,{DISC},,,,old"]
    with pytest.raises(BadRows) as refused:
        import_lines(db, catalog, "asset,device,due,duty,count,condition", *rows)
    _, *lines, last = refused.value.lines
    assert len(lines) == 29
    for number, line in enumerate(lines, 2):
        causes = line.removeprefix(f"row {number}: ").split(" | ")
        assert [cause.partition(":")[0] for cause in causes][:4] == [
            "asset",
            "due",
            "duty",
            "count",
        ]
    assert last == "row 31: condition: 'old' is not one of new, used"


def test_a_stores_text_is_offered_its_device_and_remembered_once_confirmed(tmp_path):
    file = tmp_path / "week.csv"
    file.write_text(f"asset,device\nCV-12,{STORES_TEXT}\nCV-13,OIL 220\n", encoding="utf-8")
    refused = torquepass("work", "import", file, status=2).stderr
    assert f"candidates: {RING}. Confirm one with --match" in refused
    assert printed_json("work", "list") == []
    torquepass("work", "import", file, "--match", f"{STORES_TEXT}={RING}", "--match", "OIL 220=")

    text = f"asset,device\nCV-14,Remove {STORES_TEXT.lower()}\nCV-15,oil 220\n"
    file.write_text(text, encoding="utf-8")
    said = torquepass("work", "import", file).stdout
    assert f"is taken as {RING}" in said
    assert "Left out row 3" in said
    listed = [
        (one["asset"], one["designation"], one["work"]) for one in printed_json("work", "list")
    ]
    assert listed == [("CV-12", RING, "install"), ("CV-14", RING, "removal")]

    file.write_text("asset,device\nCV-16,LOCKING ASSY RFN7012 110X155\n", encoding="utf-8")
    assert "no device is called" in refusal("work", "import", file)


def test_a_file_with_no_open_work_drops_nothing(db, catalog):
    import_lines(db, catalog, "asset,device", f"CV-12,{RING}")
    with pytest.raises(BadInput, match=r"has no open work.*closed \(Cancelled\)"):
        import_lines(db, catalog, "asset,device,status", f"CV-13,{RING},Cancelled", whole=True)
    assert len(entries(db)) == 1


def test_one_of_two_columns_with_the_same_heading_can_be_chosen(db, catalog):
    lines = "Equipment,Description,Description", f"4711,Conveyor 12,{RING}"
    with pytest.raises(BadInput, match=r"two device columns \(Description, Description \(2\)\)"):
        import_lines(db, catalog, *lines)
    import_lines(db, catalog, *lines, columns=[("device", "Description (2)")])
    assert entries(db)[0].item.designation == RING


def test_headings_over_two_rows_and_a_removal_merged_over_two(db, catalog, tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Asset", "Device", "Work", "Hours"],
        [None, None, None, "planned"],
        ["CV-12", RING, "removal", 4],
        ["CV-13", RING, None, 2],
    ):
        book.active.append(row)
    for cells in ("A1:A2", "B1:B2", "C1:C2", "C3:C4"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "week.xlsx")
    imported = import_file(db, tmp_path / "week.xlsx", catalog)
    assert states(db) == [("CV-12", "removal", "planned"), ("CV-13", "removal", "planned")]
    assert "Left out row 2: it is part of the headings." in imported.remarks


def test_a_row_of_units_and_numbers_that_are_codes(db, catalog):
    rows = ",,,[kNm]", f'"10,004,711",{RING},4000101.0,5', f"12.0,{RING},7.0,"
    imported = import_lines(db, catalog, "asset,device,order,duty", *rows)
    items = [(e.item.asset, e.item.work_order, e.item.duty_nm) for e in entries(db)]
    assert items == [("10004711", "4000101", 5000), ("12.0", "7", None)]
    assert "Left out row 2: it gives the columns' units." in imported.remarks


def test_a_command_remembers_its_columns_for_a_file_that_needs_them(tmp_path):
    file = tmp_path / "week.csv"
    file.write_text(f"Obj,Device,Kind,Date\nCV-12,{RING},removal,03/04/2027", encoding="utf-8")
    columns = "--column", "asset=Obj", "--column", "work=Kind"
    torquepass("work", "import", file, *columns, "--dates", "dmy")
    assert "could be 2027-03-04 or 2027-04-03" in refusal("work", "import", file)
    said = torquepass("work", "import", file, "--dates", "dmy").stdout
    assert "removal  unchanged" in said
    assert "As last time: Obj gives asset, Kind gives work." in said


def test_a_description_that_ends_in_fitting_stays_an_installation(db, catalog):
    imported = import_lines(
        db,
        catalog,
        "Asset,Description,Material,Due,Cost",
        "Area:,Crusher,,,",
        f"A-1,Replace bearing 22222,{RING},2027-03-14-16.00.00.000000,",
        f"A-2,Remove guard and fit ring,{RING},,",
        f"A-3,Pulley job,{RING},,",
        "Crusher Total,,,,$100.00",
    )
    assert [work for _, work, _ in states(db)] == ["install"] * 3
    assert entries(db)[0].item.due == date(2027, 3, 14)
    assert "Only the installation is listed for rows 3-4" in imported.remarks[-1]


def test_removals_under_an_unknown_heading_are_asked_about(db, catalog):
    lines = "asset,device,Scope", f"A-1,{RING},Removal", f"A-2,{RING},Install"
    with pytest.raises(BadInput, match="its column Scope seems to give the work"):
        import_lines(db, catalog, *lines)
    import_lines(db, catalog, *lines, columns=[("work", "Scope")])
    assert [work for _, work, _ in states(db)] == ["removal", "install"]
    assert len(import_lines(db, catalog, *lines, columns=[("work", "")]).outcomes) == 2


def test_an_installation_is_warned_of_a_part_that_has_not_come_off(db, catalog):
    def warnings():
        return " ".join(job_for_item(db, catalog, entries(db)[1].item).warnings)

    import_lines(db, catalog, "asset,device,work", f"A-1,{RING},removal and install")
    assert f"first has this, which is not done: remove {RING} on A-1" in warnings()
    begin(db, "A-1", catalog).until().save(db)
    assert warnings() == ""
    job = begin(db, "A-1", catalog).until().save(db)
    decide(db, job.id, make_key(), "rejected", comment="Wrong lubricant")
    assert "take it off first" in warnings()
