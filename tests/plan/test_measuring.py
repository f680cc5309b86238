import pytest
from hypothesis import given
from hypothesis import strategies as st

from torquepass.plan.measuring import measuring_hint, read_measurement
from torquepass.plan.model import Measure
from torquepass.quantities.units import Dimension
from torquepass.text.errors import BadInput

METHODS = ("single", "spread", "dial", "offset", "angle")


def step(method):
    unit = Dimension.ANGLE if method == "angle" else Dimension.LENGTH
    return Measure(text="Measure.", unit=unit, min=0, max=1, method=method)


@pytest.mark.parametrize(
    ("method", "text", "value"),
    [
        ("single", "99,95 mm", 99.95),
        ("single", '3 15/16"', 100.0125),
        ("single", "1 254 mm", 1254),
        ("single", "-0.2 mm", -0.2),
        ("single", "40 µm", 0.04),
        ("spread", "0.3 mm", 0.3),
        ("spread", "8.4 8.5 8.35 mm", 0.15),
        ("spread", "8,4; 8,5 mm", 0.1),
        ("spread", "8,4, 8,5, 8,1 mm", 0.4),
        ("spread", "8.4,8.5 mm", 0.1),
        ("spread", "8.4 mm and 8.6 mm", 0.2),
        ("spread", "3 1/2 in, 3 9/16 in", 1.5875),
        ("dial", "0.3 mm TIR", 0.3),
        ("dial", "0 -0.1 +0.25 0.15 mm", 0.35),
        ("offset", "0.3 mm", 0.3),
        ("offset", "-0.3 mm", 0.3),
        ("offset", "0.3 mm TIR", 0.15),
        ("offset", "TIR 10 mils", 0.127),
        ("offset", "dial -0.1 0.3 mm", 0.2),
        ("offset", "0 4 10 6 thou", 0.127),
        ("angle", "0,4°", 0.4),
        ("angle", "1/2 deg", 0.5),
        ("angle", "0.5 mm/100 mm", 0.2865),
        ("angle", "-0,5mm/100mm", 0.2865),
        ("angle", "0.5 mm per 100 mm", 0.2865),
        ("angle", "5 mm/m", 0.2865),
        ("angle", "5 mils/in", 0.2865),
        ("angle", "5 mil/inch", 0.2865),
        ("angle", '50 thou/10"', 0.2865),
        ("angle", "5 mrad", 0.2865),
        ("angle", "10.0 10.6 over 120 mm", 0.2865),
        ("angle", "10.6 mm, 10.0 mm, 120 mm", 0.2865),
        ("angle", "10.6 mm and 10 mm at diameter 120 mm", 0.2865),
        ("angle", "0.6 mm over 12 cm", 0.2865),
    ],
)
def test_a_measurement_is_taken_as_the_instrument_gives_it(method, text, value):
    assert read_measurement(step(method), text, None) == pytest.approx(value, abs=1e-4)


def test_a_bare_number_is_in_the_unit_shown_and_refused_where_none_is():
    assert read_measurement(step("single"), "2", imperial=False) == 2
    assert read_measurement(step("single"), "2", imperial=True) == 50.8
    assert read_measurement(step("spread"), "0.33 0.34", imperial=True) == 0.254
    assert read_measurement(step("angle"), "0.4", imperial=True) == 0.4
    for method in METHODS:
        with pytest.raises(BadInput, match="has no unit"):
            read_measurement(step(method), "2", None)


@pytest.mark.parametrize(
    ("method", "text", "cause"),
    [
        ("single", "99.9 99.2 mm", "not a number"),
        ("single", "3 m", "not a unit"),
        ("single", "2 mil", "not a unit"),
        ("offset", "0.3 0.35 mm", "two results or two dial readings"),
        ("dial", "0.3, 0.35", "two results or two dial readings"),
        ("spread", "8.4 0.33 in 8.5 mm", "has no unit"),
        ("spread", "1,250 1,300 mm", "could mean"),
        ("angle", "10.2 10.0 mm", "two gaps and their diameter"),
        ("angle", "120 10.2 10.0 mm", "diameter comes last"),
        ("angle", "0.2 mm over 0 mm", "diameter comes last"),
        ("angle", "0.2 mm", "not a unit of angle"),
    ],
)
def test_what_could_mean_two_things_is_refused(method, text, cause):
    with pytest.raises(BadInput, match=cause):
        read_measurement(step(method), text, imperial=False)


@pytest.mark.parametrize("imperial", [False, True])
@pytest.mark.parametrize("method", METHODS[1:])
def test_the_example_that_ends_a_hint_can_be_typed(method, imperial):
    example = measuring_hint(step(method), imperial).replace(", or ", ": ").rpartition(": ")[2]
    assert 0 < read_measurement(step(method), example, None) < 1


WORDS = ["0", "1.5", "2,5", "-", "/", " ", ",", ";", "mm", "in", "over", "TIR", "mrad", "°", '"']


@given(st.sampled_from(METHODS), st.lists(st.sampled_from(WORDS), max_size=9).map("".join))
def test_any_text_gives_a_number_or_a_refusal(method, text):
    try:
        value = read_measurement(step(method), text, imperial=False)
    except BadInput as refusal:
        value = str(refusal)
    assert isinstance(value, float) or value
