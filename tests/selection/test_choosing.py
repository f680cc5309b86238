"""The makers' worked examples, and each limit in turn."""

from dataclasses import replace
from typing import Any

import pytest

from torquepass.catalog import Catalog, Figure
from torquepass.plan.build import Request, build_plan
from torquepass.selection import DutyText, Selection, load_factors, read_duty, select_devices
from torquepass.selection.describe import remarks
from torquepass.selection.duty import LEAST_SERVICE_FACTOR
from torquepass.text.errors import BadInput

LBFT = 1.355818
LBIN = LBFT / 12


def choose(makers: Catalog, *shafts: str, **typed: Any) -> Selection:
    return select_devices(makers, load_factors(), read_duty(DutyText(shafts=shafts, **typed)))


def names(selection: Selection) -> list[str]:
    return [candidate.device.designation for candidate in selection.candidates]


def test_w300_spur_gear(makers: Catalog) -> None:
    found = choose(makers, '3.9375"', torque="5750 lb-ft", hub_yield="36000 psi")
    best = found.candidates[0]
    assert best.device.designation == "3-15/16 RfN 7012-IN"
    assert best.rated_nm == pytest.approx(6944 * LBFT)
    assert best.min_hub_od_mm == pytest.approx(7.94 * 25.4, abs=0.15)
    assert "100 x 145 RfN 7012" not in names(found)


def test_ring_flex_keyed_pump(makers: Catalog) -> None:
    found = choose(makers, "1.5 in", "1.5 in", power="60 hp", speed="1750", service_factor="2")
    assert found.required_nm == pytest.approx(4320 * LBIN, rel=0.001)
    assert names(found)[0] == "HD 110-6"


def test_ring_flex_with_shrink_discs(makers: Catalog) -> None:
    found = choose(
        makers, "2.5 in", "2.5 in", power="200 hp", speed="1750", service_factor="2", family="XHD"
    )
    best = found.candidates[0]
    assert found.required_nm == pytest.approx(14400 * LBIN, rel=0.001)
    assert (best.device.designation, best.fitted) == ("XHD 158-6", "75 RfN 4071")
    assert best.rated_nm == 2000
    assert best.peak_nm == pytest.approx(34000 * LBIN, rel=0.03)


def test_tnd_hot_agitator(makers: Catalog) -> None:
    duty = {"power": "132 kW", "speed": "1460", "temperature": "180 °C", "service_factor": "1.75"}
    found = choose(makers, "80 mm", "85 mm", **duty)
    assert found.required_nm == pytest.approx(1663, rel=0.001)
    assert names(found)[0] == "TND HDH 118"
    assert "all-steel nuts" in found.candidates[0].working[-1]
    assert not [name for name in names(found) if name.startswith(("HRC", "Fenaflex"))]


def test_tnd_reversing_kneader(makers: Catalog) -> None:
    duty = {"torque": "12000 Nm", "peak": "30000 Nm", "reversing": True, "family": "XDX"}
    (only,) = choose(makers, "150 mm", "135 mm", **duty).candidates
    assert only.device.designation == "TND XDX 254"
    assert only.required_nm == 30000
    assert only.fitted == "200 x 350 RfN 4061, 185 x 330 RfN 4061"
    assert only.peak_nm == pytest.approx(52500, rel=0.005)


def test_fenaflex_rotary_screen(makers: Catalog) -> None:
    duty = {"power": "45 kW", "speed": "1440", "service_factor": "1.4", "family": "Fenaflex"}
    assert names(choose(makers, "60 mm", "55 mm", **duty))[0] == "Fenaflex F90"


def test_hrc_hoist(makers: Catalog) -> None:
    duty = {"power": "70 kW", "speed": "1200 rpm", "service_factor": "2.5", "family": "HRC"}
    assert names(choose(makers, "70 mm", "75 mm", **duty)) == ["HRC 230", "HRC 280"]


def test_axial_load_adds_to_torque_at_right_angles(makers: Catalog) -> None:
    assert choose(makers, "100 mm", torque="3 kNm", axial="80 kN").required_nm == pytest.approx(
        5000
    )


def test_a_locking_device_must_hold_the_peak(makers: Catalog) -> None:
    duty = {"torque": "1 kNm", "service_factor": "2"}
    assert choose(makers, "100 mm", **duty).required_nm == 2000
    assert choose(makers, "100 mm", peak="3 kNm", **duty).required_nm == 3000


def test_units_in_series_need_a_thicker_hub(makers: Catalog) -> None:
    duty = {"hub_yield": "300 MPa", "family": "7012"}
    (one,) = choose(makers, "100 mm", torque="9 kNm", **duty).candidates
    (two,) = choose(makers, "100 mm", torque="12 kNm", **duty).candidates
    assert (one.units, two.units, two.rated_nm) == (1, 2, 2 * one.rated_nm)
    assert one.min_hub_od_mm == pytest.approx(190, abs=1)
    assert two.min_hub_od_mm == pytest.approx(209, abs=1)


def test_units_in_series_can_carry_less_than_their_sum(makers: Catalog) -> None:
    ring = makers.find("100 x 145 RfN 7012")
    figures = {**ring.figures, "rated": Figure(100), "series_2": Figure(1.555)}
    catalog = Catalog({"ring": replace(ring, figures=figures)})
    (found,) = choose(catalog, "100 mm", torque="150 Nm").candidates
    assert found.rated_nm == pytest.approx(155.5)


def test_a_shrink_disc_is_rated_at_the_shaft_and_a_half_disc_at_half(makers: Catalog) -> None:
    found = choose(makers, "100 mm", torque="1 kNm", family="140 RfN 4071")
    rated = {c.device.designation: c.rated_nm for c in found.candidates}
    assert rated["140 RfN 4071"] == pytest.approx((11138 + 14826) / 2 * LBFT, rel=0.001)
    assert rated["140 RfN 4071-HC"] == pytest.approx(rated["140 RfN 4071"] / 2)


def test_the_ht_pack_is_offered_only_when_hd_is_too_weak(makers: Catalog) -> None:
    for torque, pack, rated_nm in (("2400 Nm", "HD", 2400), ("2401 Nm", "HT", 3000)):
        (found,) = choose(makers, "80 mm", torque=torque, family="TND HDH 118").candidates
        assert (found.answers["pack"], found.rated_nm) == (pack, rated_nm)


def test_either_shaft_can_go_in_the_inverted_hub(makers: Catalog) -> None:
    duty = {"torque": "1 kNm", "family": "TND HDV 118"}
    assert names(choose(makers, "60 mm", "85 mm", **duty)) == ["TND HDV 118"]
    assert names(choose(makers, "85 mm", "60 mm", **duty)) == ["TND HDV 118"]
    assert names(choose(makers, "61 mm", "85 mm", **duty)) == []


def test_a_job_gets_the_rating_that_selection_promised(makers: Catalog) -> None:
    (found,) = choose(makers, "45 mm", torque="1 kNm", family="XHD 158-6").candidates
    plan = build_plan(makers, Request(found.device, answers=found.answers))
    assert plan.rated_nm == pytest.approx(found.rated_nm)
    assert found.rated_nm == pytest.approx(1520, abs=1)


@pytest.mark.parametrize(("degc", "factor"), [(159, 1), (160, 1.1), (190, 1.3), (240, 1.3)])
def test_the_edge_of_a_temperature_band_takes_the_higher_factor(degc: int, factor: float) -> None:
    assert load_factors().for_temperature("TND", degc) == factor


def test_every_listed_factor_can_be_searched_with(makers: Catalog) -> None:
    choices = load_factors().choices
    assert min(factor.value for factor in choices) == LEAST_SERVICE_FACTOR
    for guide in {factor.guide for factor in choices}:
        found = choose(makers, "30 mm", "30 mm", torque="20 Nm", family=guide)
        assert {str(c.device.figures["guide"]) for c in found.candidates} == {guide}


@pytest.mark.parametrize(
    ("shaft", "typed", "nearest", "limit"),
    [
        ("100 mm", {"torque": "90 kNm", "family": "7012"}, "100 x 145 RfN 7012", "torque"),
        ("101.5 mm", {"family": "7012"}, "4 RfN 7012-IN", "shaft"),
        ("100 mm", {"hub_yield": "50 MPa", "family": "7012"}, "100 x 145 RfN 7012", "hub yield"),
        ("120 mm", {"family": "HRC"}, "HRC 280", "shaft"),
        ("75 mm", {"speed": "3500", "family": "HRC"}, "HRC 180", "speed"),
        ("110 mm", {"temperature": "120 C", "family": "HRC"}, "HRC 280", "temperature"),
        ("110 mm", {"peak": "8 kNm", "family": "HRC"}, "HRC 280", "peak torque"),
        ("45 mm", {"torque": "1900 Nm", "family": "XHD 158-6"}, "XHD 158-6", "shrink disc"),
    ],
)
def test_when_nothing_fits_the_nearest_and_its_limit_are_named(
    makers: Catalog, shaft: str, typed: dict[str, str], nearest: str, limit: str
) -> None:
    found = choose(makers, shaft, **{"torque": "100 Nm"} | typed)
    assert not found.candidates
    assert f"The nearest, {nearest}, is ruled out by {limit}:" in remarks(found)[0]


@pytest.mark.parametrize(
    ("shafts", "device", "why"),
    [
        (["400 mm"], "400 x 495 RfN 7005", "damaged"),
        (["150 mm"], "195 RfN 4091", "damaged"),
        (["100 mm", "100 mm"], "GD 80-4", "damaged"),
        (["80 mm", "80 mm"], "TND XDX 141", "shrink disc's rating is damaged"),
        (["60 mm", "60 mm"], "RM25", "Taper Lock"),
    ],
)
def test_a_device_whose_figures_cannot_decide_is_left_out_and_named(
    makers: Catalog, shafts: list[str], device: str, why: str
) -> None:
    found = choose(makers, *shafts, torque="100 Nm", family=device)
    assert device not in names(found)
    assert any(device in line and why in line for line in remarks(found))


def test_damaged_rows_for_other_shafts_are_not_mentioned(makers: Catalog) -> None:
    assert not choose(makers, "20 mm", torque="10 Nm").left_out


@pytest.mark.parametrize(
    ("shafts", "typed", "problem"),
    [
        (["50"], {"torque": "1 Nm"}, "shaft: 50 has no unit"),
        (["-50 mm"], {"torque": "1 Nm"}, "shaft: .* not above zero"),
        ([], {"torque": "1 Nm"}, "one shaft"),
        (["1 in"] * 3, {"torque": "1 Nm"}, "one shaft"),
        (["1 in"], {"torque": "100"}, "torque: 100 has no unit"),
        (["1 in"], {"torque": "0 Nm"}, "torque: .* not above zero"),
        (["1 in"], {"torque": "5 kW"}, "not a unit of torque"),
        (["1 in"], {"power": "5 kW"}, "a power and a speed"),
        (["1 in"], {"power": "5 kW", "speed": "0"}, "speed: .* not above zero"),
        (["1 in"], {"power": "5 kW", "speed": "1,750"}, "could mean"),
        (["1 in"], {"power": "5 kW", "speed": "10", "torque": "1 Nm"}, "not both"),
        (["1 in"], {"torque": "9 Nm", "peak": "8 Nm"}, "below the running torque"),
        (["1 in"], {"torque": "1 Nm", "service_factor": "0.2"}, "service factor"),
        (["1 in"], {"torque": "1 Nm", "service_factor": "nan"}, "service factor"),
        (["1 in"], {"torque": "1 Nm", "axial": "-1 kN"}, "axial force"),
        (["1 in"], {"torque": "1 Nm", "family": "sprocket"}, "no device matches"),
        (["1 in"] * 2, {"torque": "1 Nm", "family": "7012"}, "no couplings"),
        (["1 in"] * 2, {"torque": "1 Nm", "axial": "1 kN"}, "no coupling is rated"),
    ],
)
def test_bad_input_is_refused(
    makers: Catalog, shafts: list[str], typed: dict[str, str], problem: str
) -> None:
    with pytest.raises(BadInput, match=problem):
        choose(makers, *shafts, **typed)
