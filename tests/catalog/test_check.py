"""Puts the damage of the makers' tables back into a copy of the catalog, and looks for it."""

import csv
import shutil
from pathlib import Path

import pytest

from torquepass.catalog.check import Failure, check
from torquepass.catalog.load import read_families, read_site
from torquepass.files import paths


@pytest.fixture
def folder(tmp_path: Path) -> Path:
    return Path(shutil.copytree(paths.shipped("catalogs"), tmp_path / "catalogs"))


def edit(folder: Path, designation: str, cells: dict[str, str]) -> None:
    (path,) = (p for p in folder.glob("*.csv") if f"\n{designation}," in p.read_text("utf-8"))
    rows = list(csv.DictReader(path.read_text("utf-8").splitlines()))
    next(row for row in rows if row["designation"] == designation).update(cells)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0] | cells))
        writer.writeheader()
        writer.writerows(rows)


def faults(folder: Path) -> list[Failure]:
    return [problem for problem in check(list(read_families(folder))) if not problem.excused]


def test_the_shipped_catalog_is_sound() -> None:
    assert faults(paths.shipped("catalogs")) == []


DAMAGE = {
    "a label on another size's row": (
        "4 RfN 7009-IN",
        {"count": "11", "thread": "M10", "torque_nm": "83", "torque_lbft": "61"}
        | {"bore_in": "5.118", "rated_lbft": "9015"},
        {"rating"},
    ),
    "the next thread's torque": (
        "160 x 210 RfN 7005",
        {"torque_nm": "360", "torque_lbft": "266"},
        {"thread-torque", "rating", "plausible"},
    ),
    "a rating out of line": ("400 x 495 RfN 7005", {"excused": ""}, {"rating"}),
    "7 screws for 8": ("1-7/8 RfN 7005-IN", {"count": "7"}, {"rating", "twin"}),
    "8 screws for 9": ("2-7/8 RfN 7009-IN", {"count": "8"}, {"rating"}),
    "11 screws for 14": ("4-15/16 RfN 7009-IN", {"count": "11"}, {"rating", "twin"}),
    "18 screws for 20": ("200 x 260 RfN 7009", {"count": "18"}, {"rating"}),
    "9 screws for 10": ("28 x 55 RfN 7012", {"count": "9"}, {"rating"}),
    "a torque from the summary table": (
        "70 x 110 RfN 7003",
        {"torque_lbft": "51"},
        {"thread-torque"},
    ),
    "the bore of the size below": ("5-15/16 RfN 7003-IN", {"bore_in": "7.480"}, {"twin"}),
    "a lost digit": (
        "500 RfN 4091",
        {"torque_nm": "", "torque_lbft": "92"},
        {"plausible", "thread-torque", "rating"},
    ),
    "a lost digit in one unit": ("500 RfN 4091", {"torque_lbft": "92"}, {"units"}),
    "a misread thread": ("500 RfN 4091-SR", {"thread": "M72"}, {"plausible", "twin"}),
    "lb-in taken for lb-ft": (
        "36 RfC 4051",
        {"torque_nm": "", "torque_lbin": "", "torque_lbft": "75"},
        {"plausible", "thread-torque", "rating"},
    ),
    "the socket size in the torque column": (
        "55 RfN 4091",
        {"torque_nm": "", "torque_lbft": "13"},
        {"thread-torque"},
    ),
    "a split disc's range slipped": ("320 RfN 4071-SR", {"shaft_min_mm": "245"}, {"twin"}),
    "a range turned round": (
        "320 RfN 4091",
        {"shaft_min_mm": "245", "shaft_max_mm": "240"},
        {"sizes"},
    ),
    "a shaft as large as its hub": (
        "140 RfN 4051",
        {"shaft_min_mm": "130", "shaft_max_mm": "140"},
        {"sizes"},
    ),
    "a range from a far smaller disc": (
        "500 RfN 4091",
        {"shaft_min_mm": "325", "shaft_max_mm": "335"},
        {"rating"},
    ),
    "a split disc's rating misread": ("500 RfN 4091-SR", {"rated_min_lbft": "1200800"}, {"twin"}),
    "a thousands mark taken for a decimal point": ("Fenaflex F90", {"peak_nm": "1.096"}, {"sizes"}),
    "a second group's torque": (
        "RL1610d25",
        {"set_screws.torque_nm": "25"},
        {"thread-torque"},
    ),
}


@pytest.mark.parametrize(("designation", "cells", "checks"), DAMAGE.values(), ids=DAMAGE)
def test_damage_is_caught(
    folder: Path, designation: str, cells: dict[str, str], checks: set[str]
) -> None:
    edit(folder, designation, cells)
    assert {fault.check for fault in faults(folder) if fault.designation == designation} == checks


def test_the_odd_size_is_blamed_and_not_its_series(folder: Path) -> None:
    edit(folder, "110 x 155 RfN 7012", {"torque_nm": "130", "torque_lbft": "96"})
    (fault,) = faults(folder)
    assert fault.designation == "110 x 155 RfN 7012"
    assert "130 N·m" in fault.message
    assert "125 N·m" in fault.message


def test_an_excuse_covers_only_the_check_that_it_names(folder: Path) -> None:
    edit(folder, "400 x 495 RfN 7005", {"torque_lbft": "68"})
    problems = check(list(read_families(folder)))
    own = {(f.check, f.excused) for f in problems if f.designation == "400 x 495 RfN 7005"}
    assert own == {("rating", True), ("units", False)}


@pytest.mark.parametrize(("excuse", "reason"), [("rating", "passes"), ("ratings", "not one of")])
def test_an_excuse_for_nothing_is_a_fault(folder: Path, excuse: str, reason: str) -> None:
    edit(folder, "100 x 145 RfN 7012", {"excused": excuse, "note": "Known."})
    (fault,) = faults(folder)
    assert fault.check == "stale-excuse"
    assert reason in fault.message


def test_a_twin_must_exist(folder: Path) -> None:
    edit(folder, "100 x 145 RfN 7012", {"twin": "RfN 7021"})
    (fault,) = faults(folder)
    assert "RfN 7021" in fault.message


def test_a_sites_rows_answer_to_physics_but_not_to_each_other(tmp_path: Path) -> None:
    (tmp_path / "plant.csv").write_text(
        "designation,procedure,count,thread,torque_nm,shaft_mm,rated_nm,source\n"
        "Fan hub,rfn-7012,6,M12,86,60,900,Drawing 1\n"
        "Pump hub,rfn-7012,8,M12,145,80,9000,Drawing 2\n"
        "Mill hub,rfn-7012,8,M12,145,90,4000,Drawing 3\n"
        "Kiln hub,rfn-7012,8,M12,1450,90,4000,Drawing 4\n",
        encoding="utf-8",
    )
    problems = check(list(read_site(tmp_path)))
    assert [(f.designation, f.check) for f in problems] == [("Kiln hub", "plausible")]
