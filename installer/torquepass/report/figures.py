"""Screws, torques and limits as a record writes them."""

from collections.abc import Sequence

from torquepass.quantities.units import Dimension, display_unit, format_quantity, from_metric


def screws_named(numbers: Sequence[int]) -> str:
    """`screw 3`, or `screws 3, 7`."""
    return f"{'screw' if len(numbers) == 1 else 'screws'} {', '.join(map(str, numbers))}"


def torque_unit(imperial: bool) -> str:
    return display_unit(Dimension.TORQUE, imperial)


def torque_figure(torque_nm: float, imperial: bool) -> str:
    """With no unit and with fixed decimals, for a column."""
    value = from_metric(torque_nm, torque_unit(imperial))
    return f"{value:.{0 if value >= 1000 else 1 if value >= 10 else 2}f}"


def limits(least: float | None, most: float | None, unit: Dimension, imperial: bool) -> str:
    low, high = ("" if v is None else format_quantity(v, unit, imperial) for v in (least, most))
    if low and high:
        return f"{low} to {high}"
    return f"at least {low}" if low else f"at most {high}" if high else "no limits"
