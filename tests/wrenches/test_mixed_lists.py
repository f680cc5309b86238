"""A lab's list has other tools, preset wrenches, and words of its own."""

import pytest

from support.cli import printed_json, refusal, torquepass
from support.jobs import LOCKING_ASSEMBLY, plan_for
from support.wrenches import enrol, out_of_service, trouble
from torquepass.plan.model import PullStep
from torquepass.quantities.numerals import tidy
from torquepass.quantities.units import to_metric
from torquepass.report.particulars import describe_wrench
from torquepass.sheets import Hints, read_table
from torquepass.text.errors import BadInput
from torquepass.wrenches.importing import import_wrenches, look_at_wrenches
from torquepass.wrenches.lab_words import COLUMNS
from torquepass.wrenches.register import find_wrench, read_register
from torquepass.wrenches.setup import Setup

HEADER = "Serial;Cert;Due;Model;Description;Range"
CAL = "C-1;2097-03-31"
WRENCH = f"W-1;{CAL};QL200;Torque wrench;40-200 Nm"


@pytest.fixture
def table(tmp_path):
    def table(*lines):
        path = tmp_path / "list.csv"
        path.write_text("\n".join(lines), encoding="utf-8")
        return read_table(path, COLUMNS, Hints())

    return table


@pytest.fixture
def take(table):
    return lambda *lines: import_wrenches(table(*lines), consent=False, protocol="manual")


@pytest.fixture
def last_row(table):
    return lambda *lines: look_at_wrenches(table(*lines), consent=False, protocol="manual").rows[-1]


@pytest.mark.parametrize(
    "tool",
    [
        "Digital Caliper;0-150 mm",
        "Multimeter;",
        "Laser alignment kit;N/A",
        "Pressure gauge;N/A",
        "Torque wrench tester;10-1000 Nm",
        "TESTER, TORQUE WRENCH;10-1000 Nm",
        "Torque transducer for wrenches;50-500 Nm",
        "Torque multiplier 5:1;1300 Nm",
        "Torque screwdriver;1-6 Nm",
        "Torque gauge;1-15 cNm",
        "Torque angle gauge;0-360°",
        "Hydraulic wrench pump gauge;0-700 bar",
        "Drehmomentschlüssel-Prüfgerät;10-1000 Nm",
        "Drehmomentschraubendreher;1-6 Nm",
        "Messschieber;150",
        "Banc d'étalonnage clés dynamométriques;10-1000 Nm",
        "Pied à coulisse;",
        "Comprobador de llaves;10-1000 Nm",
        "Moltiplicatore di coppia;200-2000 Nm",
        "Momentsleuteltester;10-1000 Nm",
        ";-50 to 300 °C",
        ";0-1000V / 10A",
        ';0-6"',
        "Dyno;0-500 N",
    ],
)
def test_another_tool_is_left_out_and_named(take, tool):
    done = take(HEADER, WRENCH, f"X-7;;soon;M9;{tool}")
    assert [wrench.serial for wrench in read_register()] == ["W-1"]
    assert done.remarks[-1].startswith("Left out row 3: X-7 is not a torque wrench")
    assert (tool.split(";")[0] or tool[1:]) in done.remarks[-1]


@pytest.mark.parametrize(
    "description",
    [
        "Torque wrench with transducer",
        "Dial indicator torque wrench",
        "WRENCH, TORQUE, MICROMETER",
        "Torque wrench micrometer type",
        "Torque wrench dial gauge",
        "Dial indicator",
        "Clé dynamométrique à capteur",
        "Llave dinamométrica",
        "Chiave dinamometrica",
        "Sensor-Drehmomentschlüssel",
        "Click 40-200 Newton meter",
    ],
)
def test_a_wrench_is_not_taken_for_another_tool(last_row, description):
    assert last_row(HEADER, f"W-2;{CAL};M9;{description};40-200 Nm").result == "added"


@pytest.mark.parametrize(
    "tool",
    [
        "M9;Torque wrench;40-200 mm",
        "M9;Hydraulic wrench;0-700 bar",
        "QL200;;40-200 mm",
        "M9;;40-200 N",
        "M9;;30-150 lbs",
        "M9;;40 a 200",
        "M9;;",
        "M9;Norbar 200;",
        "M9;Click type;",
        "M9;Manoskop;40-200",
        "M9;;40 200 Nm",
        "M9;;20/100 Nm",
        "M9;;max 200 Nm",
        "M9;;0 Nm",
        "M9;;40 Nm ...",
        "M9;Adjustable torque wrench;200 Nm",
    ],
)
def test_a_wrench_with_a_bad_range_is_an_error(last_row, tool):
    row = last_row(HEADER, WRENCH, f"W-2;{CAL};{tool}")
    assert ([problem.field for problem in row.problems], row.left_out) == (["range"], "")


def test_a_registered_tool_is_never_left_out(take):
    enrol("S-1", new=True, model="M9")
    [done] = take(HEADER, "S-1;C-2;2099-03-31;M9;Torque screwdriver;5-200 Nm").enrolments
    assert done.action == "recalibrated"


def test_a_unit_in_the_heading_does_not_make_a_wrench(take):
    header = "Serial;Cert;Due;Type;Range (Nm)"
    with pytest.raises(BadInput, match=r"has no torque wrench.*X-7 .*Height gauge"):
        take(header, f"X-7;{CAL};Height gauge;0-300", "X-7;C-2;2098-03-31;;")


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Range", "35 Nm"),
        ("Messbereich [Nm]", "35"),
        ("Range", "35 Nm (26 ft-lb) ±4%"),
        ("Capacity", "Preset: 35 Nm"),
        ("Capacity", "35 Nm (fest eingestellt)"),
        ("Min;Max;Unit", "35;35;Nm"),
        ("Min;Max", ";preset 35 Nm"),
        ("Range;Preset", "10-50 Nm;35 Nm"),
    ],
)
def test_a_preset_wrench_is_imported(take, headings, cells):
    lines = f"Serial;Cert;Due;Model;{headings}", f"P-1;{CAL};QSP;{cells}"
    take(*lines)
    assert find_wrench("P-1").usable_range_nm == (35, 35)
    assert take(*lines).enrolments[0].action == "unchanged"


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Capacity", "200 Nm"),
        ("Max", "200 Nm"),
        ("Min;Max", ";200 Nm"),
        ("Range;Min", "200 Nm;40 Nm"),
    ],
)
def test_the_top_of_a_range_is_no_preset(take, headings, cells):
    with pytest.raises(BadInput, match=r"only the top|no column range|min: is empty"):
        take(f"Serial;Cert;Due;Model;{headings}", f"W-2;{CAL};M9;{cells}")


def test_a_preset_wrench_covers_only_its_torque():
    figures = "--model", "QSP", "--protocol", "manual", "--certificate", "C", "--due", "2097-03-31"
    torquepass("wrench", "add", "P-1", "--preset", "26 ft/lbs", *figures)
    assert "preset 35.25 N·m" in torquepass("wrench", "list").stdout
    assert "no scale step" in refusal("wrench", "add", "P-1", "--step", "1 Nm", "--replace")
    torquepass("wrench", "check", "P-1", "--target", "26 ft-lb", "--reading", "26.2")
    wrench = Setup(connection=None, registered=find_wrench("P-1")).for_job(None)
    target_nm = tidy(to_metric(26, "lbf·ft"))
    assert [wrench.covers(target_nm + off) for off in (-0.1, 0, 0.1)] == [False, True, False]
    assert "preset to 26 lbf·ft" in describe_wrench(wrench, imperial=True)


def test_a_job_takes_a_preset_wrench_for_its_pass_and_then_holds(catalog):
    first = next(s.target_nm for s in plan_for(catalog).steps if isinstance(s, PullStep))
    enrol("P-1", new=True, min=f"{first} Nm", max=f"{first} Nm")
    who = "--asset", "CV-1", "--technician", "A", "--wrench", "P-1", "--json"
    printed = torquepass("run", LOCKING_ASSEMBLY, *who, input="ok\n" * 60, status=1).stdout
    assert "Check that the wrench is preset to" in printed
    assert f'"torque_nm":{first}' in printed.replace(" ", "")
    assert f"P-1 is preset to {first:.5g} N" in printed.rpartition("torque_nm")[2]


@pytest.mark.parametrize(
    ("headings", "cells", "word"),
    [
        ("Status", "Limited Use", "Limited Use"),
        ("Status;Result", "Active;See report", "See report"),
        ("Status;Restrictions", "Pass;Clockwise only", "Clockwise only"),
        ("Restriction;Limitations", "none;" + "Up to 150 Nm. " * 20, "Up to 150 Nm"),
    ],
)
def test_an_unknown_word_or_a_restriction_takes_a_wrench_out(take, headings, cells, word):
    lines = f"{HEADER};{headings}", f"{WRENCH};{cells}"
    assert word in take(*lines).remarks[-1]
    assert word in out_of_service("W-1")
    assert take(*lines).enrolments[0].action == "unchanged"


@pytest.mark.parametrize("text", ["None", "-", "N/A", "keine", ""])
def test_no_restriction_is_none(last_row, text):
    assert last_row(f"{HEADER};Einschränkungen", f"{WRENCH};{text}").result == "added"


def test_a_limited_wrench_that_was_found_wrong_puts_its_jobs_in_doubt(take):
    take(HEADER, WRENCH)
    take(f"{HEADER};Status;As Found", f"{WRENCH.replace('C-1', 'C-2')};Limited Use;OOT")
    assert "out of tolerance" in trouble("2020-06-01T12:00:00.000Z", "C-1", "W-1")


def test_a_typed_status_must_be_known():
    enrol(new=True)
    assert "is not known" in refusal("wrench", "add", "W-100", "--status", "Limited Use")
    assert printed_json("wrench", "list")[0]["out_of_service"] is None
