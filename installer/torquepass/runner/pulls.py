"""Between the wrench's terms and the screw's: readings one way, targets the other."""

import re

from torquepass import chart
from torquepass.errors import BadInput
from torquepass.machine.answers import Value, Yes
from torquepass.machine.events import Pull, Wrench
from torquepass.machine.prompts import Prompt
from torquepass.plan.passes import tidy
from torquepass.text import field, printable, wire_text
from torquepass.units import Dimension, display_unit, from_metric, split_quantity, to_metric
from torquepass_drivers import Reading, Target, TorqueUnit

_BARCODE = re.compile(r"0[0-9]+|[0-9]{6,}")


def measured_pull(reading: Reading, wrench: Wrench) -> Pull:
    wrench_nm = to_metric(reading.torque, reading.unit)
    tool_serial = printable(reading.tool_serial) if reading.tool_serial else None
    return Pull(
        torque_nm=tidy(wrench_nm * wrench.factor),
        wrench_nm=tidy(wrench_nm),
        value=reading.torque,
        unit=reading.unit.value,
        source="simulated" if reading.simulated else "measured",
        wrench=wrench.serial or tool_serial or wrench.name,
        raw=wire_text(reading.raw),
        clockwise=reading.clockwise,
        angle_deg=None if wrench.spoils_angle else reading.angle_deg,
        result_id=reading.result_id,
        tool_serial=tool_serial,
        tool_verdict=reading.tool_verdict,
        late=reading.late,
        tool_fault=printable(reading.tool_fault) if reading.tool_fault else None,
    )


def manual_pull(answer: Yes | Value, asked: Prompt, wrench: Wrench) -> Pull:
    """A torque or pump pressure that was read by eye, or with a yes, the one that was set."""
    assert asked.set_nm is not None
    value, unit, typed, bar = asked.set_nm, Dimension.TORQUE.value, "", asked.set_bar
    if isinstance(answer, Value):
        dimension = Dimension.PRESSURE if wrench.chart else Dimension.TORQUE
        typed = _with_unit(answer, dimension)
        value, unit = split_quantity(typed, dimension)
        if value <= 0:
            raise BadInput(f"a {dimension.name.lower()} is above zero")
        if wrench.chart:
            bar = to_metric(value, unit)
            value, unit = _from_chart(wrench, bar), Dimension.TORQUE.value
    wrench_nm = to_metric(value, unit)
    return Pull(
        torque_nm=tidy(wrench_nm * wrench.factor),
        wrench_nm=tidy(wrench_nm),
        value=tidy(value),
        unit=unit,
        source="typed" if typed else "confirmed",
        wrench=wrench.name,
        raw=typed,
        pressure_bar=None if bar is None else tidy(bar),
    )


def _with_unit(answer: Value, dimension: Dimension) -> str:
    typed = field(f"the {dimension.name.lower()}", answer.text)
    if answer.imperial is None or not typed[-1].isdigit():
        return typed
    if _BARCODE.fullmatch(typed):
        raise BadInput(f"{typed[:20]} looks like a barcode; if it is none, add its unit")
    return f"{typed} {display_unit(dimension, answer.imperial)}"


def _from_chart(wrench: Wrench, bar: float) -> float:
    try:
        return chart.torque_nm(wrench.chart, bar)
    except chart.OutsideChart as error:
        too_high = bar > wrench.chart[-1][0]
        way_out = "if the pump went that high, replace the screw" if too_high else "pump on"
        raise BadInput(f"{error}, so its torque is not known; {way_out}") from error


def wrench_target(asked: Prompt | None, wrench: Wrench, unit: TorqueUnit) -> Target | None:
    if asked is None or asked.target_nm is None or asked.min_nm is None or asked.max_nm is None:
        return None
    torque, low, high = (
        from_metric(torque_nm / wrench.factor, unit)
        for torque_nm in (asked.target_nm, asked.min_nm, asked.max_nm)
    )
    return Target(torque=torque, low=low, high=high, unit=unit)
