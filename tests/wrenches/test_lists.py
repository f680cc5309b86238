"""Lists as calibration labs export them."""

from datetime import date

import pytest
import xlsxwriter

from support.cli import printed_json, refusal, torquepass
from support.wrenches import out_of_service, trouble
from torquepass.sheets import Hints, Row, read_table
from torquepass.text.errors import BadInput
from torquepass.wrenches.enrol import add_wrench
from torquepass.wrenches.importing import import_wrenches
from torquepass.wrenches.lab_words import COLUMNS
from torquepass.wrenches.register import find_wrench, read_register

LAB = "Asset ID,Serial Number,Manufacturer,Model Number,Range,Cert #,Cal Date,Due Date,Status\n"
SHORT = "serial;model;range;certificate;calibrated;due;status\n"
GOOD = "W-1;Click;40-200 Nm;C-1;2026-03-31;2097-03-31;Pass\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "list.csv"


@pytest.fixture
def take(path):
    def take(text=None, consent=False, protocol="manual", **hints):
        if text:
            path.write_text(text, encoding="utf-8")
        table = read_table(path, COLUMNS, Hints(**hints))
        return import_wrenches(table, consent=consent, protocol=protocol)

    return take


def figures(serial="W-1"):
    wrench = find_wrench(serial)
    return wrench.model, wrench.min_nm, wrench.max_nm, wrench.certificate, str(wrench.due)


def test_a_lab_list_needs_only_its_protocol(path):
    path.write_text(LAB + "T-17,W-1,Acme,Click,40-200 Nm,C-1,3/31/2026,3/4/2097,Pass\n", "utf-8")
    assert "--protocol" in refusal("wrench", "import", path)
    printed = torquepass("wrench", "import", path, "--protocol", "Tohnichi").stdout
    assert printed == "W-1: added\nColumns not used: Asset ID, Manufacturer.\n"
    assert figures() == ("Click", 40, 200, "C-1", "2097-03-04")
    assert find_wrench("W-1").protocol == "tohnichi"


@pytest.mark.parametrize(
    "header",
    [
        "Seriennummer;Typ;Messbereich;Kalibrierschein-Nr.;Nächste Kalibrierung",
        "Prüfmittel-Nr.;Bezeichnung;Bereich;Zertifikat;gueltig bis",
        "N° de série;Modèle;Plage de mesure;N° de certificat;Prochain étalonnage",
        "Numero de serie;Modelo;Rango;Certificado;Proxima calibracion",
        "Matricola;Modello;Campo di misura;Certificato;Scadenza",
        "Serienummer;Type;Meetbereik;Certificaatnummer;Vervaldatum",
        "S/N;Description;Capacity;Report No.;Next Cal (DD.MM.YYYY)",
    ],
)
def test_headings_in_several_languages(take, header):
    take(f"{header}\nW-1;Click;7,5 - 50 Nm;C-1;31.03.2097\n")
    assert figures() == ("Click", 7.5, 50, "C-1", "2097-03-31")


@pytest.mark.parametrize(
    "text",
    ["40–200 N·m", "40 bis 200Nm", "40 Nm to 0.2 kNm", "40...200 nm", "40-200 Nm (30-150 ft-lb)"],
)
def test_a_range_in_one_cell(take, text):
    take(SHORT + GOOD.replace("40-200 Nm", text))
    assert figures()[1:3] == (40, 200)


def test_the_best_stand_in_for_a_missing_column_is_named(take):
    done = take("ID,Asset No,Model,Range (Nm),Cert,Due\n1,W-1,Click,40-200,C-1,2097-03-31\n")
    assert done.remarks == ["The column Asset No is taken as serial.", "Columns not used: ID."]


def test_an_unknown_heading_is_named_and_can_be_chosen(path):
    path.write_text("Numer,Model,Zakres,Cert,Due\nW-1,Click,40-200 Nm,C-1,2097-03-31\n", "utf-8")
    command = ["wrench", "import", path, "--protocol", "manual"]
    assert '--column "serial=HEADING" (headings: Numer, Model' in refusal(*command)
    command += ["--column", "serial=numer"]
    assert '--column "range=HEADING" (headings: Zakres)' in refusal(*command)
    assert "no heading 'Zakers'" in refusal(*command, "--column", "range=Zakers")
    assert "not one of our columns" in refusal(*command, "--column", "Zakres=range")
    torquepass(*command, "--column", "range=Zakres")
    assert figures() == ("Click", 40, 200, "C-1", "2097-03-31")


@pytest.mark.parametrize(
    ("first", "second", "due"),
    [
        ("31.03.2097", "03.04.2097", "2097-04-03"),
        ("03/31/2097", "03/04/2097", "2097-03-04"),
        ("2097-03-31", "02/2096", "2096-02-29"),
        ("2097-03-31", "déc. 2097", "2097-12-31"),
    ],
)
def test_dates_that_the_list_settles(take, first, second, due):
    take(f"{SHORT}A;Click;1-5 Nm;C;;{first};\nW-1;Click;1-5 Nm;C;;{second};\n")
    assert figures()[-1] == due


def test_a_month_that_a_workbook_stores_as_its_first_day(take, path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Serial", "Model", "Range", "Cert", "Due"])
        sheet.write_row(1, 0, ["W-1", "Click", "40-200 Nm", "C-1"])
        sheet.write(1, 4, date(2097, 3, 1), book.add_format({"num_format": "mmm-yy"}))
    take()
    assert figures()[-1] == "2097-03-31"


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (GOOD.replace("40-200 Nm", "to 200 Nm"), "row 2: range: 'to 200 Nm' is not a range"),
        (GOOD.replace("2026-03-31", "soon") + GOOD, "row 2: calibrated: 'soon'"),
        (GOOD.replace("40-200", "40-") + GOOD, "row 2: range"),
        (GOOD.replace(" Nm", ""), "range: has no unit"),
        (GOOD.replace("40-200 Nm", ""), "range: is empty"),
        (GOOD.replace("40-200", "200-1.000"), "could mean 1000 or 1"),
        (GOOD.replace("Pass", "Overdue"), "is Overdue, but it is due on 2097-03-31"),
        (GOOD + GOOD.replace("C-1", "C-2"), "rows 2 and 3, and the dates do not show"),
        (GOOD + GOOD.replace("Pass", "Failed"), "rows 2 and 3, and the dates do not show"),
        (GOOD + "W-1;Click;20-100 Nm;C-2;;2098-03-31;\n", "another model or range"),
        ("A;B;1-5 Nm;C;;31.03.2097;\nW;B;1-5 Nm;C;;03/04/2097;\n", "row 3: due: .*--dates"),
    ],
)
def test_what_is_unclear_is_named(take, rows, cause):
    with pytest.raises(BadInput, match=cause):
        take(SHORT + rows)
    assert read_register() == []


@pytest.mark.parametrize("status", ["FAILED", "n.i.O.", "hors service", "FOR REPAIR", "✗"])
@pytest.mark.parametrize("calibration", ["C-1;;2097-03-31", ";;n/a"])
def test_a_status_takes_a_wrench_out_of_service(take, status, calibration):
    text = f"{SHORT}W-1;Click;40-200 Nm;{calibration};{status}\n"
    assert "added. OUT OF SERVICE" in str(take(text).enrolments[0])
    assert status in out_of_service("W-1")
    assert take(text).enrolments[0].action == "unchanged"


def test_the_worse_of_status_and_result_counts(take):
    take(SHORT.replace("\n", ";Result\n") + GOOD.replace("Pass", "Active;Fail"))
    assert "Fail" in printed_json("wrench", "list")[0]["out_of_service"]


def test_the_latest_row_of_a_history_counts(take):
    history = (
        "W-1;Click;40-200 Nm;C-1;2024-03-31;2025-03-31;Pass\n"
        "w-1;;;C-3;2026-03-31;2097-03-31;Pass\n"
        "W-1;Click;40-200 Nm;C-2;2026-03-31;;FAILED\n"
    )
    done = take(SHORT + history)
    assert figures() == ("Click", 40, 200, "C-3", "2097-03-31")
    assert "Row 4: w-1 was out of tolerance at the lab" in done.remarks[0]
    assert not out_of_service("W-1")
    assert "C-1 was due on 2025-03-31" in trouble("2025-06-01T12:00:00.000Z", "C-1", "W-1")
    assert take(SHORT + history).enrolments[0].action == "unchanged"
    with pytest.raises(BadInput, match="certificate from C-3 to C-1"):
        take(SHORT + history.splitlines()[0])


def test_only_a_new_calibration_in_a_list_undoes_a_failure(take):
    failed = SHORT + GOOD + "W-1;Click;40-200 Nm;C-2;2026-09-30;;FAILED\n"
    take(SHORT + GOOD)
    take(failed)
    take(SHORT + GOOD, consent=True)
    assert "FAILED (certificate C-2)" in out_of_service("W-1")
    take(SHORT + "W-1;Click;40-200 Nm;C-3;2026-10-31;2098-03-31;Pass\n")
    with pytest.raises(BadInput, match="status to out of service; give --replace"):
        take(SHORT + failed.splitlines()[-1])
    assert not out_of_service("W-1")


def test_a_lab_list_keeps_what_the_site_has_set(take):
    link = {"protocol": "tohnichi", "port": "COM3", "baud": "4800", "pull_limit": "1250"}
    wrench = {"serial": "W-1", "model": "CEM", "min": "7.5 lb-ft", "max": "50 lb-ft"}
    add_wrench(Row(wrench | link | {"certificate": "C-1", "due": "2097-03-31"}), consent=False)
    done = take("Serial;Cert;Due\nW-1;C-2;31.03.2098\n", decimal="comma")
    new = done.enrolments[0].wrench
    assert done.enrolments[0].action == "recalibrated"
    assert (new.protocol, new.port, new.baud, new.pull_limit) == ("tohnichi", "COM3", 4800, 1250)
    assert figures() == ("CEM", 10.169, 67.791, "C-2", "2098-03-31")
