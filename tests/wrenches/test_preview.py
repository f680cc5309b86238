"""A look at a lab's list, before anything is stored."""

import pytest

from support.wrenches import enrol
from torquepass.sheets import Hints, read_table
from torquepass.text.errors import BadInput
from torquepass.wrenches.importing import import_wrenches, look_at_wrenches
from torquepass.wrenches.lab_words import COLUMNS
from torquepass.wrenches.register import find_wrench

HEADER = "serial;model;range;certificate;due;status"


@pytest.fixture
def table(tmp_path):
    def table(*lines):
        path = tmp_path / "list.csv"
        path.write_text("\n".join(lines), encoding="utf-8")
        return read_table(path, COLUMNS, Hints())

    return table


def fields(row):
    return sorted(problem.field for problem in row.problems)


def test_a_look_shows_each_row_and_stores_nothing(table, tmp_path, home):
    listed = table(
        HEADER,
        "W-1;Click;30-150 ft-lb;C-2;31.03.2098;Pass",
        "W-2;Click;40-200 Nm;;n/a;FAILED",
        "W-1;;;C-1;31.03.2097;",
    )
    before = {*tmp_path.rglob("*"), *home.rglob("*")}
    rows = look_at_wrenches(listed, consent=False, protocol="manual").rows
    assert rows[0].values == ("W-1", "Click", "40.67–203.37 N·m", "C-2", "2098-03-31", "Pass")
    assert [r.result for r in rows] == ["added", "out of service (added)", "earlier than row 2"]
    assert {*tmp_path.rglob("*"), *home.rglob("*")} == before


def test_a_row_has_all_of_its_problems_in_one_round(table):
    listed = table(
        "serial;model;min;max;certificate;due;pulls",
        ";;40;x;;03/04/2097;many",
        "W-2;Click;200 Nm;40 Nm;C-1;2097-03-31;",
    )
    first, second = look_at_wrenches(listed, consent=False).rows
    lacking = ["certificate", "dates", "max", "min", "model", "protocol", "pulls", "serial"]
    assert (fields(first), fields(second)) == (lacking, ["max", "protocol"])
    assert first.values[2:5] == ("40 to x", "", "03/04/2097")
    assert all(p.in_form and "--" not in p.in_form for p in first.problems)
    assert "manual" in next(p for p in first.problems if p.field == "protocol").offers
    with pytest.raises(BadInput) as refused:
        import_wrenches(listed, consent=False, protocol="manual")
    assert [line.count(" | ") for line in refused.value.lines[1:]] == [6, 0]


def test_a_missing_column_is_a_problem_only_of_new_wrenches(table):
    enrol(new=True)
    listed = table("serial;certificate;due", "W-100;C-9;2099-03-31", "W-2;C-8;2099-03-31")
    known, new = look_at_wrenches(listed, consent=False, protocol="manual").rows
    assert (known.result, fields(known), fields(new)) == ("recalibrated", [], ["model", "range"])
    assert known.values[1] == find_wrench("W-100").model


def test_a_change_that_needs_consent_shows_beside_other_problems(table):
    enrol(new=True)
    listed = table(HEADER, "W-100;Other;;C-9;soon;")
    assert fields(look_at_wrenches(listed, consent=False).rows[0]) == ["due", "replace"]
    assert fields(look_at_wrenches(listed, consent=True).rows[0]) == ["due"]


def test_progress_can_stop_a_look(table):
    def stop(doing, done, total):
        if done:
            raise KeyboardInterrupt(f"{done} of {total}")

    listed = table(HEADER, *(f"W-{n};Click;4-20 Nm;C;2097-03-31;" for n in range(150)))
    with pytest.raises(KeyboardInterrupt, match="100 of 150"):
        look_at_wrenches(listed, consent=False, progress=stop)
