"""What the technician is asked for next."""

from typing import Literal

from msgspec import Struct

from torquepass.machine.events import Hold
from torquepass.machine.state import State
from torquepass.plan.model import Check, Confirm, Measure, PullStep, ScrewStep
from torquepass.units import Dimension, format_both


class Prompt(Struct, frozen=True, kw_only=True):
    kind: Literal["confirm", "measure", "tighten", "check", "loosen", "hold"]
    text: str
    step: int
    lap: int = 1
    warning: str = ""
    advice: str = ""
    """The way out of a hold or of a measurement out of limits."""
    screw: int | None = None
    target_nm: float | None = None
    min_nm: float | None = None
    max_nm: float | None = None
    set_nm: float | None = None
    """What to set on the wrench, which an adapter or multiplier makes differ from the target."""
    min: float | None = None
    max: float | None = None
    unit: Dimension | None = None
    optional: bool = False
    hold: Hold | None = None
    deviable: bool = False


def prompt(state: State) -> Prompt | None:
    """None once the job has ended."""
    step, index, lap, screw = state.step, state.position.step, state.position.lap, state.screw
    if step is None:
        return None
    if hold := state.hold:
        text, advice = _hold_words(state, hold)
        deviable = hold in {Hold.OVERLOAD, Hold.OVERDUE}
        return Prompt(
            kind="hold",
            text=text,
            advice=advice,
            step=index,
            lap=lap,
            screw=screw,
            hold=hold,
            deviable=deviable,
        )
    if isinstance(step, Measure):
        return _measure_prompt(state, step)
    if not isinstance(step, ScrewStep):
        return Prompt(kind="confirm", text=step.text, warning=step.warning, step=index)
    if screw is None:
        text = "Did every screw stay still in this lap? Answer no if any turned."
        return Prompt(kind="confirm", text=text, step=index, lap=lap)
    if not isinstance(step, PullStep):
        return Prompt(kind="loosen", text=step.text, warning=step.warning, step=index, screw=screw)
    return Prompt(
        kind="check" if isinstance(step, Check) else "tighten",
        text=step.text,
        warning=step.warning,
        step=index,
        lap=lap,
        screw=screw,
        target_nm=step.target_nm,
        min_nm=step.min_nm,
        max_nm=step.max_nm,
        set_nm=step.target_nm / (state.wrench.factor if state.wrench else 1),
    )


def _measure_prompt(state: State, step: Measure) -> Prompt:
    least, most = state.limits(step)
    failed, advice = state.out_of_limits, ""
    if failed is not None:
        way_out = step.advice or "Put it right and measure again."
        advice = f"{format_both(failed, step.unit)} is out of limits. {way_out}"
    return Prompt(
        kind="measure",
        text=step.text,
        warning=step.warning,
        advice=advice,
        step=state.position.step,
        min=least,
        max=most,
        unit=step.unit,
        optional=step.optional and state.position.step not in state.failed,
        deviable=failed is not None,
    )


def _hold_words(state: State, hold: Hold) -> tuple[str, str]:
    """What is wrong, and what to do."""
    plan, step, screw, wrench = state.plan, state.step, state.screw, state.wrench
    pull = state.cause.pulled.pull if state.cause and state.cause.pulled else None
    if hold is Hold.DECLINED:
        advice = step.advice if isinstance(step, Confirm) else ""
        return "The job stops at this step.", advice or "Put it right, or abort the job."
    if hold is Hold.LAPS:
        return (
            f"Screws still turn after {state.position.lap - 1} laps.",
            "Look for a yielding hub, a stripped thread or the wrong lubricant before going on.",
        )
    if hold is Hold.OVERLOAD:
        rating = "unknown" if plan.rated_nm is None else _torque(plan.rated_nm)
        return (
            f"The duty is {_torque(plan.duty_nm or 0)}, but the device's rating is {rating}.",
            "Choose another device, or record a deviation.",
        )
    assert wrench is not None
    if hold is Hold.OVERDUE:
        return (
            f"Wrench {wrench.name} is out of calibration: {wrench.overdue}.",
            "Change the wrench, or record a deviation.",
        )
    if hold is Hold.RANGE:
        assert isinstance(step, PullStep)
        needed = _torque(step.target_nm / wrench.factor)
        return (
            f"Wrench {wrench.name} has a range of {wrench.min_nm or 0:.5g} to "
            f"{wrench.max_nm or 0:.5g} N·m; this pass needs {needed}.",
            "Change the wrench.",
        )
    assert pull is not None
    if hold is Hold.WRONG_TOOL:
        return (
            f"That pull came from tool {pull.tool_serial}, but this job uses {wrench.serial}.",
            f"Is the tool in your hand {wrench.serial}? If not, change the wrench. Pull again.",
        )
    if hold is Hold.REHIT:
        return (
            "That screw hardly turned: it was tight already.",
            f"Is the wrench on screw {screw}?",
        )
    went = f"Screw {screw} went to {_torque(pull.torque_nm)}"
    if hold is Hold.REPLACE:
        limit = plan.tolerances.replace_above_percent
        return (
            f"{went}, over {limit:g} % of M_A, and may have yielded.",
            "Replace it with a new screw, and pull that.",
        )
    return f"{went}, above the window.", "Back it off, then pull it again."


def _torque(torque_nm: float) -> str:
    return format_both(torque_nm, Dimension.TORQUE)
