"""Between the wrench's terms and the screw's: readings one way, targets the other."""

from torquepass.errors import BadInput
from torquepass.machine.events import Pull, Wrench
from torquepass.machine.prompts import Prompt
from torquepass.plan.passes import tidy
from torquepass.text import field, printable, wire_text
from torquepass.units import Dimension, from_metric, split_quantity, to_metric
from torquepass_drivers import Reading, Target, TorqueUnit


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
    )


def manual_pull(typed: str | None, asked: Prompt, wrench: Wrench) -> Pull:
    """A torque read off the wrench by eye, or with no text, a click at the set torque."""
    assert asked.set_nm is not None
    value, unit = asked.set_nm, Dimension.TORQUE.value
    if typed is not None:
        typed = field("the torque", typed)
        value, unit = split_quantity(typed, Dimension.TORQUE)
        if value <= 0:
            raise BadInput("a torque is above zero")
    wrench_nm = to_metric(value, unit)
    return Pull(
        torque_nm=tidy(wrench_nm * wrench.factor),
        wrench_nm=tidy(wrench_nm),
        value=tidy(value),
        unit=unit,
        source="confirmed" if typed is None else "typed",
        wrench=wrench.name,
        raw=typed or "",
    )


def wrench_target(asked: Prompt | None, wrench: Wrench, unit: TorqueUnit) -> Target | None:
    if asked is None or asked.target_nm is None or asked.min_nm is None or asked.max_nm is None:
        return None
    torque, low, high = (
        from_metric(torque_nm / wrench.factor, unit)
        for torque_nm in (asked.target_nm, asked.min_nm, asked.max_nm)
    )
    return Target(torque=torque, low=low, high=high, unit=unit)
