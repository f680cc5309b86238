from datetime import date

import pytest

from torquepass.sheets import Notation, Row
from torquepass.text.errors import BadInput


def day(cell, order=None):
    return Row({"due": cell}, 2, Notation(dates=order)).day("due")


@pytest.mark.parametrize(
    "cell",
    [
        date(2027, 3, 31),
        *("2027-03-31", "2027/3/31", "20270331", "2027-03-31 00:00:00", "31.03.2027"),
        *("3/31/2027 12:00 AM", "31 Mar 2027", "31-Mar-27", "March 31st, 2027"),
    ],
)
def test_a_date_with_one_meaning_is_read(cell):
    assert day(cell) == date(2027, 3, 31)


@pytest.mark.parametrize("cell", ["03/04/2027", "3.4.2027", "03-04-27"])
def test_day_and_month_are_never_guessed(cell):
    with pytest.raises(BadInput, match=r"2027-03-04 or 2027-04-03.*--dates"):
        day(cell)
    assert day(cell, "dmy") == date(2027, 4, 3)
    assert day(cell, "mdy") == date(2027, 3, 4)


@pytest.mark.parametrize(
    "cell", ["3/31/2027", "2027-02-30", "Mar-27", "46450", 46450.0, "", "1/2/3"]
)
def test_what_is_no_date_in_the_stated_order_is_refused(cell):
    with pytest.raises(BadInput, match=r"^due: "):
        day(cell, "dmy")


def test_a_count_has_no_decimals_to_confuse():
    row = Row({"a": "1,200", "b": "12.0", "c": "1,000", "d": 1.125}, 2, Notation())
    assert [row.whole(column, 0, 5000) for column in "ab"] == [1200, 12]
    with pytest.raises(BadInput, match="could mean"):
        row.whole("c", 0, 5000)
    with pytest.raises(BadInput, match="not a whole number"):
        row.whole("d", 0, 5000)
