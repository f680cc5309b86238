"""A manual wrench's scale step: from one mark to the next on its scale, or on its pump's gauge."""

from contextlib import suppress

from msgspec.structs import replace

from torquepass.quantities.numerals import format_number
from torquepass.quantities.units import Dimension, format_in, refuse_thousands_dot, to_metric
from torquepass.sheets import Row
from torquepass.text.errors import BadInput
from torquepass.wrenches.wrench import RegisteredWrench

# Assumed bounds on the steps in a whole scale. They catch a slip in the figure or its unit.
_FEWEST_STEPS = 4
_MOST_STEPS = 100_000
# A range is stored to three decimals.
_ROUNDING = 0.001


def with_given_step(wrench: RegisteredWrench, row: Row) -> RegisteredWrench:
    """The row's step stays in its own unit, as the marks lie at whole multiples of it."""
    if not row.filled("step"):
        return replace(wrench, step=0.0, step_unit="")
    # A list's unit column is that of the range. It says nothing of a pump's gauge.
    bare = row.text("step")[-1].isdigit() and not (row.units.get("step") or wrench.chart)
    with row.blaming("step"):
        _require_a_scale(wrench)
    step, unit = row.as_written("step", wrench.scale_dimension, "unit" if bare else "")
    with row.blaming("step"):
        if row.typed:
            refuse_thousands_dot(str(row.cells["step"]))
        return _with_step(wrench, step, unit)


def with_kept_step(wrench: RegisteredWrench, old: RegisteredWrench | None) -> RegisteredWrench:
    """The old step is dropped if the wrench has become one that it does not fit."""
    if old and old.step and old.scale_dimension is wrench.scale_dimension:
        with suppress(BadInput):
            _require_a_scale(wrench)
            return _with_step(wrench, old.step, old.step_unit)
    return wrench


def _require_a_scale(wrench: RegisteredWrench) -> None:
    if wrench.protocol != "manual":
        raise BadInput("only a click or hydraulic wrench has a scale step; leave it out")
    if wrench.min_nm == wrench.max_nm:
        raise BadInput("a preset wrench has no scale step; leave it out")


def _with_step(wrench: RegisteredWrench, step: float, unit: str) -> RegisteredWrench:
    if step <= 0:
        raise BadInput(
            f"{format_number(step, 9)} is not above zero; give the gap between two marks"
        )
    least, most = wrench.min_nm, wrench.max_nm
    if wrench.scale_dimension is Dimension.PRESSURE:
        (least, _), *_, (most, _) = wrench.chart
    stepped = replace(wrench, step=step, step_unit=unit)
    scale = f"a scale from {format_in(least, unit)} to {format_in(most, unit)}"
    if to_metric(step * _FEWEST_STEPS, unit) > most - least + _ROUNDING:
        raise BadInput(f"{stepped.step_text} is too large for {scale}; check it and its unit")
    if to_metric(step * _MOST_STEPS, unit) < most - least:
        raise BadInput(f"{stepped.step_text} is too small for {scale}; check it and its unit")
    return stepped
