"""Quantities in and out of text.

pint evaluates text as arithmetic (`12,5 Nm` becomes 125 yarn counts), so it never sees any:
the number is parsed here, the unit is looked up in a table of spellings, and pint converts.
Inside the program a quantity is a float in its dimension's metric unit.
"""

import re
from dataclasses import dataclass
from enum import StrEnum
from functools import cache
from itertools import product
from typing import TYPE_CHECKING, Any

from torquepass.quantities.numerals import format_number, parse_number, plain_characters
from torquepass.text.errors import BadInput

if TYPE_CHECKING:
    import pint


class Dimension(StrEnum):
    """Each is named by the unit that the program holds it in."""

    TORQUE = "N·m"
    LENGTH = "mm"
    ANGLE = "deg"
    TEMPERATURE = "degC"
    FORCE = "N"
    STRESS = "MPa"
    PRESSURE = "bar"
    POWER = "kW"
    SPEED = "rpm"


@dataclass(frozen=True, slots=True)
class Unit:
    dimension: Dimension
    formula: str
    spellings: str
    """In lower case, with dots, dashes and spaces left out."""
    places: int = 2


def _products(forces: str, lengths: str) -> str:
    """In either order. People write `ft/lbs`, and as a torque that can mean nothing else."""
    pairs = product(forces.split(), ("", "/"), lengths.split())
    return " ".join(f"{force}{mark}{arm} {arm}{mark}{force}" for force, mark, arm in pairs)


_POUNDS = "lb lbs lbf pound pounds poundforce"
_D = Dimension
UNITS = {
    "N·m": Unit(_D.TORQUE, "newton*meter", "nm n/m newtonmetre newtonmeter"),
    "kN·m": Unit(_D.TORQUE, "kilonewton*meter", "knm"),
    "dN·m": Unit(_D.TORQUE, "decinewton*meter", "dnm"),
    "cN·m": Unit(_D.TORQUE, "centinewton*meter", "cnm ncm"),
    "kgf·m": Unit(_D.TORQUE, "force_kilogram*meter", "kgfm kgm mkg mkgf kpm"),
    "kgf·cm": Unit(_D.TORQUE, "force_kilogram*centimeter", "kgfcm kgcm"),
    "gf·m": Unit(_D.TORQUE, "force_gram*meter", "gfm"),
    "lbf·ft": Unit(_D.TORQUE, "force_pound*foot", _products(_POUNDS, "ft foot feet")),
    "lbf·in": Unit(_D.TORQUE, "force_pound*inch", _products(_POUNDS, "in ins inch inches")),
    "ozf·in": Unit(_D.TORQUE, "force_ounce*inch", _products("oz ozf ounce", "in inch")),
    "mm": Unit(_D.LENGTH, "millimeter", "mm millimetre millimeter", 3),
    "cm": Unit(_D.LENGTH, "centimeter", "cm"),
    "in": Unit(_D.LENGTH, "inch", "in inch inches \" ''", 4),
    "thou": Unit(_D.LENGTH, "thou", "thou"),
    "deg": Unit(_D.ANGLE, "degree", "deg degree °"),
    "degC": Unit(_D.TEMPERATURE, "degC", "degc °c c celsius", 1),
    "degF": Unit(_D.TEMPERATURE, "degF", "degf °f f fahrenheit", 0),
    "N": Unit(_D.FORCE, "newton", "n newton", 0),
    "kN": Unit(_D.FORCE, "kilonewton", "kn"),
    "kgf": Unit(_D.FORCE, "force_kilogram", "kgf"),
    "lbf": Unit(_D.FORCE, "force_pound", "lbf lb", 0),
    "MPa": Unit(_D.STRESS, "newton/millimeter**2", "mpa n/mm2 n/mm^2", 1),
    "psi": Unit(_D.STRESS, "force_pound/inch**2", "psi", 0),
    "ksi": Unit(_D.STRESS, "kiloforce_pound/inch**2", "ksi"),
    "bar": Unit(_D.PRESSURE, "bar", "bar barg", 1),
    "kPa": Unit(_D.PRESSURE, "kilonewton/meter**2", "kpa", 0),
    # A key has one dimension, so these two carry the g of a gauge pressure.
    "MPag": Unit(_D.PRESSURE, "newton/millimeter**2", "mpa mpag"),
    "psig": Unit(_D.PRESSURE, "force_pound/inch**2", "psi psig", 0),
    "kW": Unit(_D.POWER, "kilowatt", "kw kilowatt"),
    "W": Unit(_D.POWER, "watt", "w watt"),
    "hp": Unit(_D.POWER, "horsepower", "hp horsepower"),
    "rpm": Unit(_D.SPEED, "1/minute", "rpm rev/min r/min /min", 0),
}
_BY_SPELLING = {
    (unit.dimension, spelling): name
    for name, unit in UNITS.items()
    for spelling in unit.spellings.split()
}
_IMPERIAL = {
    _D.TORQUE: "lbf·ft",
    _D.LENGTH: "in",
    _D.TEMPERATURE: "degF",
    _D.FORCE: "lbf",
    _D.STRESS: "psi",
    _D.PRESSURE: "psig",
    _D.POWER: "hp",
}
_SYMBOLS = {"deg": "°", "degC": "°C", "degF": "°F", "MPag": "MPa", "psig": "psi"}

# pint's full registry takes as long to load as Textual; a test holds these against it.
_DEFINITIONS = """
    kilo- = 1e3
    deci- = 1e-1
    centi- = 1e-2
    milli- = 1e-3
    meter = [length]
    second = [time]
    gram = [mass]
    kelvin = [temperature]
    degree = []
    minute = 60 * second
    inch = 25.4 * millimeter
    thou = inch / 1000
    foot = 12 * inch
    newton = kilogram * meter / second ** 2
    force_kilogram = 9.80665 * newton
    force_gram = force_kilogram / 1000
    force_pound = 0.45359237 * force_kilogram
    force_ounce = force_pound / 16
    bar = 1e5 * newton / meter ** 2
    watt = newton * meter / second
    horsepower = 550 * foot * force_pound / second
    degC = kelvin; offset: 273.15
    degF = 5 / 9 * kelvin; offset: 233.15 + 200 / 9
"""


@cache
def _registry() -> "pint.UnitRegistry[Any]":
    import pint

    registry: pint.UnitRegistry[Any] = pint.UnitRegistry(None)
    registry.load_definitions([line.strip() for line in _DEFINITIONS.splitlines()])
    return registry


@cache
def _scale(unit: str) -> tuple[float, float]:
    """The factor and offset that turn `unit` into its dimension's metric unit."""
    metric = UNITS[unit].dimension
    if unit == metric:
        return 1.0, 0.0
    zero, one = (
        float(_registry().convert(value, UNITS[unit].formula, UNITS[metric].formula))
        for value in (0.0, 1.0)
    )
    return one - zero, zero


def to_metric(value: float, unit: str) -> float:
    """Rounded at the ninth decimal, so that 4 in is 101.6 mm and not 101.599…."""
    factor, offset = _scale(unit)
    return round(value * factor + offset, 9)


def from_metric(value: float, unit: str) -> float:
    factor, offset = _scale(unit)
    return (value - offset) / factor


def parse_unit(text: str, dimension: Dimension) -> str:
    """The key in `UNITS` of a unit as it was spelled."""
    spelled = re.sub(r"[\s.·⋅•∙*×_-]", "", plain_characters(text)).casefold()
    for spelling in (spelled, spelled.removesuffix("s")):
        if name := _BY_SPELLING.get((dimension, spelling)):
            return name
    known = [name for name, unit in UNITS.items() if unit.dimension is dimension]
    raise BadInput(
        f"{text.strip()[:40]!r} is not a unit of {dimension.name.lower()}; "
        f"use one of {', '.join(known)}"
    )


def split_quantity(text: str, dimension: Dimension) -> tuple[float, str]:
    """The number and unit of `12,5 Nm` or `3 15/16"`. The unit is never assumed."""
    plain = plain_characters(text)
    found = re.match(r"[-+]?[\d .,'/^-]*\d\.?", plain)
    if found is None:
        raise BadInput(f"{plain[:40]!r} does not start with a number; write it like 12 {dimension}")
    number, unit = parse_number(found[0]), plain[found.end() :]
    if not unit:
        other = f" or {plain} {_IMPERIAL[dimension]}" if dimension in _IMPERIAL else ""
        raise BadInput(f"{plain} has no unit; write {plain} {dimension}{other}")
    return number, parse_unit(unit, dimension)


def parse_quantity(text: str, dimension: Dimension) -> float:
    """A typed quantity in its dimension's metric unit."""
    return to_metric(*split_quantity(text, dimension))


def with_unit(text: str, unit: str) -> str:
    """A bare number gets `unit`, the one that its form shows. Other text stays as it is."""
    bare = re.fullmatch(r"[-+]?[\d .,'/-]*\d\.?", plain_characters(text))
    return f"{text.strip()} {unit}" if bare else text


def refuse_thousands_dot(text: str) -> None:
    """For a load, where reading `12.500 Nm` as 12.5 would pass a device that is far too small."""
    if found := re.match(r"([1-9]\d{0,2})\.(\d\d0)(?!\d)", plain_characters(text)):
        small = format_number(float(found[0]), 3)
        raise BadInput(f"{found[0]} could mean {found[1]}{found[2]} or {small}; type one of those")


def display_unit(dimension: Dimension, imperial: bool) -> str:
    return _IMPERIAL.get(dimension, dimension.value) if imperial else dimension.value


def symbol(unit: str) -> str:
    return _SYMBOLS.get(unit, unit)


def format_in(value: float, unit: str) -> str:
    """A metric value written in `unit`, with that unit's symbol."""
    shown = from_metric(value, unit)
    places = 0 if abs(shown) >= 1000 and UNITS[unit].places <= 2 else UNITS[unit].places
    gap = "" if unit == "deg" else " "
    return f"{format_number(shown, places)}{gap}{symbol(unit)}"


def format_quantity(value: float, dimension: Dimension, imperial: bool = False) -> str:
    return format_in(value, display_unit(dimension, imperial))


def format_both(value: float, dimension: Dimension) -> str:
    """`125 N·m (92.2 lbf·ft)`."""
    metric = format_quantity(value, dimension)
    if dimension not in _IMPERIAL:
        return metric
    return f"{metric} ({format_quantity(value, dimension, imperial=True)})"


def format_torque(torque_nm: float, imperial: bool = False) -> str:
    return format_quantity(torque_nm, Dimension.TORQUE, imperial)


def torque_in_both(torque_nm: float) -> str:
    return format_both(torque_nm, Dimension.TORQUE)
