import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from torquepass.machine.pump_chart import (
    OutsideChart,
    format_chart,
    parse_chart,
    pressure_bar,
    torque_nm,
)
from torquepass.quantities.units import Dimension, format_both, parse_quantity
from torquepass.text.errors import BadInput

CHART = ((100, 250), (300, 800), (700, 1800))


@pytest.mark.parametrize(("bar", "nm"), [*CHART, (200, 525), (400, 1050)])
def test_the_chart_is_straight_between_its_points(bar, nm):
    assert (torque_nm(CHART, bar), pressure_bar(CHART, nm)) == (nm, bar)


@given(st.floats(250, 1800))
def test_a_pressure_gives_its_torque_back(nm):
    bar = pressure_bar(CHART, nm)
    assert 100 <= bar <= 700
    assert torque_nm(CHART, bar) == pytest.approx(nm)


@pytest.mark.parametrize(
    ("look_up", "value"),
    [(pressure_bar, 249.9), (pressure_bar, 1800.1), (torque_nm, 0), (torque_nm, math.nan)],
)
def test_there_is_no_figure_outside_the_chart(look_up, value):
    with pytest.raises(OutsideChart, match=r"from (250 to 1800 N·m|100 to 700 bar)"):
        look_up(CHART, value)


def test_points_come_in_any_order_and_unit():
    chart = parse_chart("70 MPa = 1,8 kNm; 1500 psi = 200 ft-lb;")
    assert chart == ((103.4214, 271.1636), (700, 1800))
    assert parse_chart(format_chart(chart)) == chart
    assert torque_nm(chart, parse_quantity("1500 psi", Dimension.PRESSURE)) == 271.1636
    assert format_both(700, Dimension.PRESSURE) == "700 bar (10153 psi)"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("100 bar = 250 Nm", "at least two"),
        ("100 bar = 250 Nm; 100 bar = 260 Nm", "must both rise"),
        ("100 bar = 250 Nm; 200 bar = 250 Nm", "must both rise"),
        ("-100 bar = 250 Nm; 200 bar = 500 Nm", "below zero"),
        ("100 bar = 250 Nm; 200 bar = 5000 Nm", "far from a straight line"),
        ("100 psi = 250 Nm; 200 bar = 500 Nm", "far from a straight line"),
        ("100 = 250 Nm; 200 bar = 500 Nm", "100 has no unit"),
        ("250 Nm = 100 bar; 500 Nm = 200 bar", "not a unit of pressure"),
        ("100 bar = 250 Nm 200 bar = 500 Nm", "semicolon"),
        ("400 bar = 1.000 Nm; 700 bar = 1.750 Nm", "could mean 1000 or 1"),
    ],
)
def test_a_doubtful_chart_is_refused(text, cause):
    with pytest.raises(BadInput, match=cause):
        parse_chart(text)
