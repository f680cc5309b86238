"""What a click wrench or a pump is set to for a pass, and the pull that a click stands for."""

import math

from msgspec import Struct

from torquepass.machine import pump_chart
from torquepass.machine.equipment import Pull, Wrench
from torquepass.machine.state import State
from torquepass.plan.model import PullStep
from torquepass.quantities.numerals import format_number, tidy
from torquepass.quantities.units import (
    Dimension,
    display_unit,
    format_both,
    format_in,
    from_metric,
    symbol,
    to_metric,
    torque_in_both,
)


class Setting(Struct, frozen=True, kw_only=True):
    wrench_nm: float
    pressure_bar: float | None = None
    mark: float = 0.0
    """On the tool's own scale. 0 if that is not known, or has no mark inside the window."""
    mark_unit: str = ""

    def on_the_tool(self, imperial: bool) -> tuple[str, str]:
        """The figure and its unit. A mark is never converted, as the scale would not have it."""
        if self.mark:
            return format_number(self.mark, 3), symbol(self.mark_unit)
        value, dimension = self._quantity
        figure, unit = format_in(value, display_unit(dimension, imperial)).split(" ", 1)
        return figure, unit

    @property
    def words(self) -> str:
        return " ".join(self.on_the_tool(False)) if self.mark else format_both(*self._quantity)

    @property
    def _quantity(self) -> tuple[float, Dimension]:
        if self.pressure_bar is None:
            return self.wrench_nm, Dimension.TORQUE
        return self.pressure_bar, Dimension.PRESSURE


def setting_for(wrench: Wrench, step: PullStep) -> Setting:
    """The nearest mark inside the window, or else the exact figure. The wrench covers the step."""
    exact_nm = step.target_nm / wrench.factor
    exact_bar = pump_chart.pressure_bar(wrench.chart, exact_nm) if wrench.chart else None
    exact = Setting(wrench_nm=exact_nm, pressure_bar=exact_bar)
    if not wrench.scale_step:
        return exact
    on_scale = from_metric(exact_nm if exact_bar is None else exact_bar, wrench.scale_unit)
    below = math.floor(round(on_scale / wrench.scale_step, 6))
    marks = (_at_mark(wrench, round(n * wrench.scale_step, 6)) for n in (below, below + 1))
    inside = (
        mark
        for mark in marks
        if mark
        and step.min_nm <= (torque_nm := tidy(mark.wrench_nm * wrench.factor)) <= step.max_nm
        and wrench.covers(torque_nm)
    )
    # Of two marks that are equally near, the lower comes first.
    return min(inside, key=lambda mark: tidy(abs(mark.wrench_nm - exact_nm)), default=exact)


def _at_mark(wrench: Wrench, mark: float) -> Setting | None:
    value = to_metric(mark, wrench.scale_unit)
    if not wrench.chart:
        return Setting(wrench_nm=value, mark=mark, mark_unit=wrench.scale_unit)
    try:
        wrench_nm = pump_chart.torque_nm(wrench.chart, value)
    except pump_chart.OutsideChart:
        return None
    return Setting(wrench_nm=wrench_nm, pressure_bar=value, mark=mark, mark_unit=wrench.scale_unit)


def must_be_set(state: State) -> bool:
    """Each pass asks again, and so does each choice of a wrench."""
    is_set = state.set_step == state.position.step and state.set_seq > state.wrench_seq
    return bool(state.wrench and state.wrench.manual) and not is_set


def setting_words(state: State, wrench: Wrench, setting: Setting) -> str:
    gets = f"the screw gets {torque_in_both(setting.wrench_nm * wrench.factor)}."
    parts = [f"Set the {'pump' if wrench.chart else 'wrench'} to {setting.words}."]
    if wrench.is_preset:
        parts = [f"Check that the wrench is preset to {setting.words}."]
    if wrench.extension:
        parts.append(f"With the {wrench.extension}, {gets}")
    elif wrench.chart:
        parts.append(f"By the wrench's chart, {gets}")
    earlier = state.plan.steps[state.set_step] if state.set_seq > state.wrench_seq else None
    if isinstance(earlier, PullStep) and setting_for(wrench, earlier) == setting:
        parts.append("It is the same as in the last pass.")
    if wrench.scale_step and not setting.mark:
        parts.append("No mark of its scale lies inside the window, so set it between two marks.")
    if state.until_flush:
        parts.append("That is the most that a screw may take, and it is not a target.")
    return " ".join(parts)


def confirmed_pull(wrench: Wrench, setting: Setting, raw: str = "") -> Pull:
    """The wrench clicked, or the pump reached its pressure, by the technician's word."""
    bar = setting.pressure_bar
    return Pull(
        torque_nm=tidy(setting.wrench_nm * wrench.factor),
        wrench_nm=tidy(setting.wrench_nm),
        value=tidy(setting.wrench_nm),
        unit=Dimension.TORQUE.value,
        source="confirmed",
        wrench=wrench.name,
        raw=raw,
        pressure_bar=None if bar is None else tidy(bar),
    )
