from datetime import date, datetime

import openpyxl
import pytest

from support.jobs import plan_for
from support.work import DISC, RING, UNPRINTED, begin, entries, import_file, import_lines, states
from torquepass.plan.saved import save_figures
from torquepass.text.errors import BadInput


def results(imported):
    return [str(outcome) for outcome in imported.outcomes]


def test_a_planners_workbook_is_read_with_its_own_headings_and_cells(db, catalog, tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Shutdown, week 9"],
        [],
        ["Tag No.", "Designation", "Job type", "WO #", "Due date", "Duty (kNm)", "Count", "Area"],
        [4711, "rfn 7012 100x145", "Fit", 80012345, datetime(2027, 3, 1), 5, 14, "North"],  # noqa: DTZ001
        ["P-7", DISC, "Re-Check", "n/a", "-"],
    ):
        book.active.append(row)
    book.save(tmp_path / "week.xlsx")
    assert import_file(db, tmp_path / "week.xlsx", catalog).remarks == ["Columns not used: Area."]
    one, other = (entry.item for entry in entries(db))
    assert (one.asset, one.designation, one.work) == ("4711", RING, "install")
    assert (one.work_order, one.due, one.duty_nm) == ("80012345", date(2027, 3, 1), 5000)
    assert (other.work, other.work_order, other.due) == ("recheck", "", None)


def test_a_german_file_gives_figures_in_its_own_notation(db, catalog, tmp_path):
    lines = (
        "Anlage;Bezeichnung;Termin;Pack;Spacer (mm);Pack 1 thread;pack_1.torque;Options;Reference",
        'Rührwerk;TND HDH 118;31.03.2027;hd;100,5;M8;30,5 Nm;"pack_2.thread=M8; '
        'pack_2.torque=30 Nm";Drawing 7',
    )
    (tmp_path / "w.csv").write_bytes("\r\n".join(lines).encode("cp1252"))
    import_file(db, tmp_path / "w.csv", catalog, encoding="cp1252")
    plan = begin(db, "RÜHRWERK", catalog).state.plan
    assert [group.torque_nm for group in plan.screws] == [30.5, 30]
    assert (plan.options["spacer"], plan.reference) == ("100.5 mm", "Drawing 7")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (f"A,{UNPRINTED},,,", "count: 28 x 55 RfN 7012 needs this column"),
        ("A,100 x 145,,,", "device: no device is called"),
        (f",{RING},,,", "asset: is empty"),
        (f"A,{RING},replace,,", "give a replacement two rows"),
        (f"A,{RING},,145 Nm,", "has M_A 125 N·m, not 145 Nm"),
        (f"A,{RING},,,colour=red", "colour is not asked for"),
        (f"A,{DISC},,,condition=old", "is not one of new, used"),
        (f"A,{DISC},,,used", "has no value"),
        (f"cv-12,{RING},,,", "is also in row 2"),
    ],
)
def test_a_row_that_cannot_be_planned_imports_nothing(db, catalog, row, cause):
    with pytest.raises(BadInput, match=f"row 3: .*{cause}"):
        import_lines(db, catalog, "Asset,Device,Work,Torque,Options", f"CV-12,{RING},,,", row)
    assert entries(db) == []


def test_saved_figures_are_taken_into_the_item(db, catalog, home):
    save_figures(plan_for(catalog, UNPRINTED, count="10", reference="Leaflet 4"))
    import_lines(db, catalog, "asset,device", f"A,{UNPRINTED}")
    (home / "figures.json").unlink()
    assert begin(db, "A", catalog).state.plan.supplied == {"screws.count": "10"}


def test_a_recheck_takes_the_figures_of_an_installation_in_the_same_file(db, catalog):
    header = "asset,device,work,count,reference"
    import_lines(db, catalog, header, f"A,{UNPRINTED},re-check,,", f"A,{UNPRINTED},,10,Leaflet 4")
    assert entries(db)[0].item.answers == {"screws.count": "10", "reference": "Leaflet 4"}


def test_an_overload_and_an_unused_cell_are_told(db, catalog):
    imported = import_lines(db, catalog, "asset,device,duty,condition", f"A,{RING},90 kNm,new")
    unused, overload = imported.remarks
    assert "condition is not used in row 2" in unused
    assert "row 2, A: The duty is 90" in overload


def test_importing_again_updates_and_keeps_each_items_job(db, catalog):
    header = "asset,device,work order,due"
    first = (f"A,{RING},1,2027-03-01", f"B,{RING},2,", f"C,{RING},3,", f"D,{RING},4,")
    import_lines(db, catalog, header, *first)
    assert results(import_lines(db, catalog, header, *first)) == ["unchanged"] * 4
    begin(db, "A", catalog).until().save(db)
    started = begin(db, "B", catalog).save(db)
    second = (
        f"a,{RING},1.0,2027-04-01",
        f"B,{RING},22,",
        "C,110 x 155 RfN 7012,3,",
        f"A,{RING},9,",
    )
    imported = import_lines(db, catalog, header, *second)
    assert results(imported) == [
        "changed (due date)",
        "changed (work order)",
        "changed (device)",
        "added",
    ]
    assert (imported.remarks, imported.left) == ([], 1)
    assert [(e.item.work_order, e.state) for e in entries(db)] == [
        ("4", "planned"),
        ("1", "done"),
        ("22", "started"),
        ("3", "planned"),
        ("9", "planned"),
    ]
    assert entries(db)[2].job == started.id
    assert results(import_lines(db, catalog, header, *second, whole=True))[-1] == "dropped"
    assert len(states(db)) == 4
