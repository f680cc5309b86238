"""What came of each step of the procedure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from torquepass.machine.events import Measured
from torquepass.plan.model import Check, Confirm, Measure, PullStep, ScrewStep, Step
from torquepass.report.figures import counted, limits, torque
from torquepass.report.grid import Lap, grids, steps_ahead
from torquepass.report.record import Record
from torquepass.units import Dimension, format_quantity

_OURS = {"step": "this step", "share": "the share of M_A", "order": "the order"}


@dataclass(frozen=True, slots=True, kw_only=True)
class Outcome:
    number: int
    text: str
    detail: str
    result: str


def outcomes(record: Record, imperial: bool) -> Iterator[Outcome]:
    """Leaves out the steps of a branch that was not taken."""
    done = {a.step: b for a, b in record.moves() if b.step != a.step}
    measured = {event.step: event for event in record.events(Measured)}
    laps = [lap for grid in grids(record) for lap in grid.laps if not lap.withdrawn]
    for index in [*done, *steps_ahead(record)]:
        step, result = record.plan.steps[index], "NOT DONE"
        if isinstance(step, ScrewStep):
            result = _turned([lap for lap in laps if lap.index == index], index in done)
        elif isinstance(step, Measure) and index in done:
            result = measurement(step, measured[index], imperial)
            result += "" if measured[index].within else " Allowed as a deviation."
        elif isinstance(step, Confirm) and index in done:
            result = "Answered no" if step.branch in done[index].declined else "Confirmed"
        detail = _detail(record, step, imperial)
        yield Outcome(number=index + 1, text=step.text, detail=detail, result=result)


def measurement(step: Measure, event: Measured, imperial: bool) -> str:
    if event.value is None:
        return "Not measured."
    value = format_quantity(event.value, step.unit, imperial)
    typed = "typed" if event.typed == value else f"typed as {event.typed}"
    verdict = "within limits" if event.within else "OUT OF LIMITS"
    return f"{value} ({typed}), {verdict}: {limits(event.min, event.max, step.unit, imperial)}."


def _detail(record: Record, step: Step, imperial: bool) -> str:
    parts = []
    if isinstance(step, ScrewStep) and len(record.plan.screws) > 1:
        parts.append(f"Group: {record.plan.group(step.screws).label}.")
    if isinstance(step, PullStep):
        window = limits(step.min_nm, step.max_nm, Dimension.TORQUE, imperial)
        parts.append(f"Target {torque(step.target_nm, imperial)}, window {window}.")
    if isinstance(step, ScrewStep):
        in_turn = step.pattern == "circle"
        order = f"1 to {len(step.order)} in turn" if in_turn else " ".join(map(str, step.order))
        parts.append(f"Order {order}.")
    if step.ours:
        ours = ", ".join(_OURS.get(part, f"the {part}") for part in step.ours)
        parts.append(f"Ours, not the maker's: {ours}.")
    return " ".join(parts)


def _turned(laps: Sequence[Lap], finished: bool) -> str:
    last = laps[-1]
    count = f"{sum(cell.done for cell in last.cells)} of {len(last.cells)} screws"
    if not finished:
        return f"NOT DONE: {count}"
    if not isinstance(last.step, Check):
        return f"{last.name}: {count}"
    evidence = "on the technician's word" if last.said_still else "by the wrench's angle"
    return f"{counted(len(laps), 'check lap')}. No screw turned in the last, {evidence}."
