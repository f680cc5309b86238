import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

from torquepass.quantities.units import UNITS, Dimension, format_both, parse_quantity, to_metric
from torquepass.text.errors import BadInput
from torquepass_drivers import TorqueUnit

TORQUE, LENGTH = Dimension.TORQUE, Dimension.LENGTH


@pytest.mark.parametrize(
    ("text", "dimension", "value"),
    [
        ("125 Nm", TORQUE, 125),
        ("125nm", TORQUE, 125),
        ("125 N·m", TORQUE, 125),
        ("125 N-m", TORQUE, 125),
        ("12,5 N*m", TORQUE, 12.5),
        ("0,125 kNm", TORQUE, 125),
        ("90 ft-lbs", TORQUE, 122.0236),
        ("90 lb-ft", TORQUE, 122.0236),
        ("90 ft. lbs.", TORQUE, 122.0236),
        ("1 254 lbf*ft", TORQUE, 1700.1957),
        ("1\u202f254,5 Nm", TORQUE, 1254.5),
        ("1,254.5 Nm", TORQUE, 1254.5),
        ("1.254,5 Nm", TORQUE, 1254.5),
        ("1,250,000 Nm", TORQUE, 1_250_000),
        ("75 in-lb", TORQUE, 8.4739),
        ("10 kgf·m", TORQUE, 98.0665),
        ("１２５ Nm", TORQUE, 125),
        ('3 15/16"', LENGTH, 100.0125),
        ("3-15/16 in", LENGTH, 100.0125),
        ("1½″", LENGTH, 38.1),
        ("-0,05 mm", LENGTH, -0.05),
        (".002 inches", LENGTH, 0.0508),
        ("176 °F", Dimension.TEMPERATURE, 80),
        ("0.5°", Dimension.ANGLE, 0.5),
    ],
)
def test_reads_quantities_as_people_spell_them(text, dimension, value):
    assert parse_quantity(text, dimension) == pytest.approx(value, abs=1e-4)


def test_a_number_with_two_readings_is_refused_with_both():
    with pytest.raises(BadInput, match=r"1250 or 1\.250"):
        parse_quantity("1,250 Nm", TORQUE)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "125",
        "125 J",
        "125 mm",
        "nan Nm",
        "1e3 Nm",
        "2*3 Nm",
        "12 5 Nm",
        "11/8 Nm",
        "1/0 Nm",
        "10² Nm",
        "1.2.3 Nm",
        "100-120 Nm",
        "9" * 400 + " Nm",
    ],
)
def test_refuses_what_is_not_one_torque(text):
    with pytest.raises(BadInput):
        parse_quantity(text, TORQUE)


@given(st.text("0123456789 .,/-'½²٣", max_size=12))
def test_any_digits_give_a_finite_number_or_a_refusal(text):
    try:
        value = parse_quantity(f"{text} Nm", TORQUE)
    except BadInput:
        return
    assert abs(value) < 1e13


def test_every_unit_agrees_with_pints_own_registry():
    registry = pint.UnitRegistry()
    for name, unit in UNITS.items():
        expected = registry.convert(37.0, unit.formula, UNITS[unit.dimension].formula)
        assert to_metric(37, name) == pytest.approx(expected, rel=1e-8), name


def test_every_unit_that_a_wrench_can_send_is_a_torque():
    assert {UNITS[unit].dimension for unit in TorqueUnit} == {TORQUE}


def test_formats_both_systems():
    assert format_both(125, TORQUE) == "125 N·m (92.2 lbf·ft)"


@pytest.mark.parametrize(
    ("spellings", "unit"),
    [
        ("ft/lbs, ft.lbs., FT / LB, lb/ft, lbs.-ft., foot-pounds, ft pounds", "lbf·ft"),
        ("in/lbs, in.lbs., lb/in, inch lbs, inch-pounds", "lbf·in"),
        ("N/m", "N·m"),
    ],
)
def test_a_torque_with_a_slash_or_dots(spellings, unit):
    read = {parse_quantity(f"46 {text}", Dimension.TORQUE) for text in spellings.split(",")}
    assert read == {to_metric(46, unit)}
