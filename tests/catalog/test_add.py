import json
import re
import shlex
from pathlib import Path

import pytest

from support.cli import torquepass
from torquepass.catalog import load_catalog
from torquepass.files import paths
from torquepass.own_devices.cells import device_columns
from torquepass.own_devices.check_all import check_all
from torquepass.own_devices.devices import add_devices
from torquepass.own_devices.procedures import add_procedure
from torquepass.sheets import Hints, read_table
from torquepass.text.errors import BadInput

HEADER = "designation,procedure,count,thread,torque,unit,source"
ROW = "Works 60,shrink-disc,10,M8,30,Nm,Sheet 4"
PROCEDURE = """title = "Flange"
source = "Standard 12"

[[install]]
kind = "tighten"
order = "cross"
share = 1
text = "Tighten."
"""


@pytest.fixture
def add(tmp_path):
    def add(*rows, header=HEADER, replace=False, unusual=False):
        path = tmp_path / "list.csv"
        path.write_text("\n".join([header, *rows]), encoding="utf-8")
        table = read_table(path, device_columns(), Hints())
        return [outcome.action for outcome in add_devices(table, replace=replace, unusual=unusual)]

    return add


@pytest.fixture
def install(tmp_path):
    def install(text, name="flange", replace=False):
        path = tmp_path / f"{name}.toml"
        path.write_text(text, encoding="utf-8")
        return add_procedure(path, replace=replace)[1]

    return install


def test_the_manual_works_as_written(tmp_path):
    page = (Path(__file__).parents[2] / "docs/own-devices.md").read_text(encoding="utf-8")
    for name, content in re.findall(r"`([\w.-]+)`:\n\n```\w+\n(.*?)```", page, re.DOTALL):
        (tmp_path / name).write_text(content, encoding="utf-8")
    examples = re.findall(r"^\$ torquepass (.*)\n(.*)", page, re.MULTILINE)
    assert len(examples) == page.count("$ ") > 0
    for command, printed in examples:
        assert printed in torquepass(*shlex.split(command), cwd=tmp_path).stdout


def test_a_row_becomes_a_site_supplied_device(add):
    header = f"{HEADER},Drive,Shaft (in),rated,Price"
    add("Works 60,Shrink Disc,10,3/8-16,44,LB-FT,Sheet 4,1/2,2 1/2,3 kNm,#N/A", header=header)
    device = load_catalog().find("works 60")
    (group,) = device.screws
    assert (group.count, group.thread, group.torque_nm, group.drive) == (
        10,
        "3/8-16",
        59.656,
        "1/2",
    )
    assert (group.basis, device.procedure) == ("site-supplied", "shrink-disc")
    assert {name: f.value for name, f in device.figures.items()} == {"shaft": 63.5, "rated": 3000}


def test_every_bad_row_has_its_own_line_and_nothing_is_added(tmp_path, home):
    bad = {
        "A 1,shrink-disc,10,M8,30,,S,,": "torque: has no unit",
        "A 2,shrink-disc,10,2-Jan,30,Nm,S,,": "thread: the spreadsheet has turned it into a date",
        "A 3,shrink-disc,121,M8,30,Nm,S,,": "count: 121 is not",
        "A 4,no-such,10,M8,30,Nm,S,,": "procedure: there is no procedure",
        "A 5,shrink-disc,10,M8,-30,Nm,S,,": "torque: -30 is not above zero",
        "A 6,shrink-disc,10,M8,300,Nm,S,,": "300 N·m is implausible for M8",
        "A 7,shrink-disc,10,M8,30,Nm,,,": "source: is empty",
        "A 8,shrink-disc,10,M8,30,Nm,S,60,": "shaft: has no unit",
        "A 9,shrink-disc,10,M8,30,Nm,S,,good": "condition: good is not one of new, used",
        "A 10,rigid,10,M8,30,Nm,S,,": "the procedure rigid needs the ",
        "WORKS-60,shrink-disc,10,M8,30,Nm,S,,": "WORKS-60 is also in row 2",
        "140 rfn 4071,shrink-disc,10,M8,30,Nm,S,,": "140 RfN 4071 is already in the catalog",
        "RfN 4071 140,shrink-disc,10,M8,30,Nm,S,,": "RfN 4071 140 is another spelling",
    }
    path = tmp_path / "list.csv"
    path.write_text("\n".join([f"{HEADER},shaft,condition", ROW, *bad]), encoding="utf-8")
    lines = torquepass("catalog", "add", path, status=2).stderr.splitlines()[1:]
    for number, (line, cause) in enumerate(zip(lines, bad.values(), strict=True), 3):
        assert line.startswith(f"row {number}: {cause}")
    assert not list(home.rglob("*.csv"))


def test_files_of_one_name_add_up_and_replace_only_when_told(add):
    assert add(ROW) == ["added"]
    assert add(ROW.replace("60", "70")) == ["added"]
    assert add(ROW) == ["unchanged"]
    with pytest.raises(BadInput, match=r"30 N·m.*--replace"):
        add(ROW.replace("30", "35"))
    assert add(ROW.replace("30", "35"), replace=True) == ["replaced"]
    site = {d.designation: d.screws[0].torque_nm for d in load_catalog().devices if d.site}
    assert site == {"Works 60": 35, "Works 70": 30}


def test_a_replaced_row_of_ours_says_so(add):
    assert add(ROW.replace("Works 60", "140 RfN 4071"), replace=True) == ["replaced"]
    assert "replaces the one from" in load_catalog().find("140 RfN 4071").notes[0]


def test_an_unusual_torque_leaves_a_note_and_is_excused(add):
    row = ROW.replace("30", "300")
    assert add(row, unusual=True) + add(row) == ["added", "unchanged"]
    assert "implausible for M8" in load_catalog().find("Works 60").notes[0]
    assert [f.excused for f in check_all().problems if f.designation == "Works 60"] == [True]


def test_screw_groups_keep_their_order_and_must_all_be_tightened(add, install):
    def header(*groups):
        columns = (f"{g}.{name}" for g in groups for name in ("count", "thread", "torque"))
        return ",".join(["designation,procedure,source,unit", *columns])

    install(PROCEDURE)
    install(PROCEDURE + PROCEDURE.partition("\n\n")[2] + 'screws = "bolts"', "two")
    add("One 1,flange,S,Nm,6,M8,30", header=header("bolts"))
    with pytest.raises(BadInput, match="never tightens the group bolts"):
        add("Two 2,flange,S,Nm,4,M6,10,6,M8,30", header=header("pins", "bolts"))
    add("Two 2,two,S,Nm,4,M6,10,6,M8,30", header=header("pins", "bolts"))
    groups = load_catalog().find("Two 2").screws
    assert [(group.name, group.torque_nm) for group in groups] == [("pins", 10), ("bolts", 30)]


def test_a_procedure_replaces_another_only_when_told(install, home):
    assert [install(PROCEDURE), install(PROCEDURE)] == ["added", "unchanged"]
    revised = PROCEDURE.replace("cross", "circle")
    with pytest.raises(BadInput, match="this site already has a procedure flange"):
        install(revised)
    with pytest.raises(BadInput, match="torquepass already has a procedure shrink-disc"):
        install(PROCEDURE, "Shrink_Disc")
    assert install(revised, replace=True) == "replaced"
    assert (home / "procedures/flange.toml").read_text(encoding="utf-8") == revised


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("share = 1", 'share = "1/2"', "line 4: the last pass stops short"),
        ("share = 1", "share = 100", "line 4: share is 100"),
        ("share = 1", 'share = 1\nwhen = "a >"', "line 8: 'a >' is not an expression"),
        ("share = 1", 'share = 1\nafter_no = "stuck"', "no earlier step has the branch"),
        ('"tighten"', '"Tighten"', "line 5: kind: .*use one of confirm, measure, tighten"),
        ('"cross"', '"star"', "line 6: order: .*use one of .*circle"),
        ("share = 1", "share =\xa01", "line 7: .*no-break space"),
    ],
)
def test_a_faulty_procedure_is_not_installed(install, home, old, new, cause):
    with pytest.raises(BadInput, match=cause):
        install(PROCEDURE.replace(old, new))
    assert not list(home.rglob("*.toml"))


def test_a_revision_must_still_serve_its_devices(add, install, home):
    install(PROCEDURE)
    add(ROW.replace("shrink-disc", "flange"))
    with pytest.raises(BadInput, match=r"fails for Works 60: .*the figure gap"):
        install(PROCEDURE.replace("Tighten.", "Keep {gap}."), replace=True)
    assert paths.home() == home
    assert (home / "procedures/flange.toml").read_text(encoding="utf-8") == PROCEDURE


def test_check_names_every_broken_site_file(home):
    header = "designation,procedure,count,thread,torque_nm,source\n"
    files = {
        "catalogs/a.csv": header + "too,short",
        "catalogs/b.csv": header + "B 1,hrc,many,M8,30,S\nB 2,gone,8,M8,300,S",
        "procedures/c.toml": "title =",
    }
    for name, content in files.items():
        (home / name).parent.mkdir(exist_ok=True)
        (home / name).write_text(content, encoding="utf-8")
    problems = json.loads(torquepass("catalog", "check", "--json", status=1).stdout)
    faults = [problem for problem in problems if not problem["excused"]]
    assert {f["check"] for f in faults if f["designation"] == "B 2"} == {"plausible", "plan"}
    for place in ("a.csv, line 2", "b.csv, line 2", "c.toml, line 1"):
        assert any(place in fault["message"] for fault in faults)
