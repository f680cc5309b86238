"""The list's commands, and HR's files."""

from datetime import date

import pytest

from support.cli import printed_json, refusal, torquepass
from torquepass.people import (
    COLUMNS,
    Person,
    add_person,
    change_person,
    import_people,
    look_at_people,
    read_people,
)
from torquepass.sheets import Hints, read_table
from torquepass.text.errors import BadInput

A, B = "Technician A", "Technician B"
MARCH = date(2097, 3, 31)


@pytest.fixture
def table(tmp_path):
    def table(*lines, **hints):
        (tmp_path / "hr.csv").write_text("\n".join(lines), encoding="utf-8")
        return read_table(tmp_path / "hr.csv", COLUMNS, Hints(**hints))

    return table


def test_the_commands(tmp_path):
    assert printed_json("people", "list") == []
    torquepass("people", "add", A, "--badge", "017")
    torquepass("people", "add", "a,  TECHNICIAN", "--until", "31.03.2020")
    assert "is the badge of Technician A" in refusal("people", "add", B, "--badge", "17")
    (tmp_path / "hr.csv").write_text(f"Who,Ends\n{B},03/04/2097", encoding="utf-8")
    columns = "--column", "name=Who", "--column", "until=Ends"
    assert "--dates" in refusal("people", "import", tmp_path / "hr.csv", *columns)
    torquepass("people", "import", tmp_path / "hr.csv", *columns, "--dates", "dmy")
    assert printed_json("people", "list") == [
        {"name": A, "badge": "017", "until": "2020-03-31", "state": "lapsed"},
        {"name": B, "badge": None, "until": "2097-04-03", "state": "qualified"},
    ]
    torquepass("people", "remove", "17")
    assert "is not listed" in refusal("people", "remove", A)


@pytest.mark.parametrize(
    ("name", "badge", "until", "field"),
    [
        ("0x7", None, None, "name"),
        ("?", None, None, "name"),
        (B, "technician a", None, "badge"),
        (B, None, "03/04/2027", "until"),
    ],
)
def test_what_could_mean_two_things_is_refused(name, badge, until, field):
    add_person(A, "X7")
    with pytest.raises(BadInput) as refused:
        add_person(name, badge, until)
    assert (refused.value.field, read_people()) == (field, [Person(A, "X7")])


def test_a_change_can_rename_and_take_a_value_away():
    add_person("Technican A", "7", "2097-03-31")
    add_person(B)
    change_person("7", name=A, badge="")
    with pytest.raises(BadInput, match="listed already"):
        change_person(B, name="A Technician")
    assert read_people() == [Person(A, "", MARCH), Person(B)]


@pytest.mark.parametrize(
    "lines",
    [
        ("Name,Badge,Valid until", "Technician A,7,2097-03-31"),
        ("Schulungen", "Personalnummer;Name;Vorname;gültig bis", "7;A;Technician;31.03.2097"),
        ("Surname,First name,Employee ID,Card No.,Expiry", "A,Technician,99,7,Mar 2097"),
        ("Name,First name,Last name,Badge,Until", "Technician A,Technician,A,7,2097-03-31"),
        ("Name,Badge,Until,Leaving date", "Technician A,7,2099-01-01,2097-03-31"),
    ],
)
def test_usual_headings(table, lines):
    import_people(table(*lines))
    assert read_people() == [Person(A, "7", MARCH)]


def test_first_names_under_name_are_not_taken_for_whole_names(table):
    lines = "Name,Surname", "Technician,A"
    with pytest.raises(BadInput, match="no column of first names"):
        import_people(table(*lines))
    import_people(table(*lines, columns=[("last_name", "Surname"), ("first_name", "Name")]))
    import_people(table(*lines, columns=[("first_name", "Name")]))
    assert read_people() == [Person(A)]


@pytest.mark.parametrize(
    "lines",
    [
        ("Who,Role,Ends", "Technician A,Fitter,2097-03-31", "Technician B,Welder,2097-03-31"),
        ("Mitarbeiter;", "Personalnummer;Name", "7;Technician A"),
    ],
)
def test_a_title_or_a_role_is_not_taken_for_the_heading(table, lines):
    with pytest.raises(BadInput, match="--column"):
        import_people(table(*lines))


def test_an_import_updates_removes_and_passes_a_badge_on(table):
    for name, badge in ((A, "001"), (B, "002"), ("Technician C", "003"), ("Technician F", "")):
        add_person(name, badge, "2097-03-31")
    before = read_people()
    hr = table(
        "name,badge,until,status",
        "Technician D,2,never,active",
        "technician a,1,,left",
        "A Technician,1,-,on leave",
        "Technician B,2,,ausgeschieden",
        "Technician C,,2020-01-01,expired",
        "Technician E,3,no date,left",
    )
    results = [row.result for row in look_at_people(hr).rows]
    assert results == ["added", "", "unchanged", "removed", "updated, lapsed", ""]
    assert read_people() == before
    assert "Left out row 7" in " ".join(import_people(hr).remarks)
    lapsed = Person("Technician C", "003", date(2020, 1, 1))
    assert read_people() == [before[0], lapsed, Person("Technician D", "2"), before[3]]


def test_every_problem_is_named_and_nothing_is_imported(table):
    hr = table(
        "name,badge,until,status",
        "Technician A,1,2097-03-31,",
        "Technician B,01,03/04/2097,perhaps",
        ",1.2E+15,,",
        "technician a,1,2098-03-31,",
        "Technician C,,,expired",
        "Technician D,4,,",
    )
    rows = look_at_people(hr).rows
    assert [[problem.field for problem in row.problems] for row in rows] == [
        ["badge"],
        ["status", "dates", "badge"],
        ["name", "badge"],
        ["name"],
        ["until"],
        [],
    ]
    assert rows[1].values == (B, "01", "03/04/2097")
    assert not any("--" in problem.in_form for row in rows for problem in row.problems)
    with pytest.raises(BadInput, match="5 rows are bad"):
        import_people(hr)
    assert read_people() == []
