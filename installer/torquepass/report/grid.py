"""Each screw group's readings, by pass and screw."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from torquepass.log.rows import ReadingRow
from torquepass.machine.events import Verdict
from torquepass.plan.model import Check, Loosen, Plan, Screws, ScrewStep
from torquepass.report.figures import torque_figure
from torquepass.report.record import Record

MARKS = {
    "H": "an earlier pull was too high",
    "R": "re-hit",
    "B": "a reading was withdrawn",
    "+": "turned in a check lap",
    "t": "typed, not sent by the wrench",
    "c": "confirmed by the technician, not measured",
    "s": "simulated",
}
_SOURCE_MARKS = {"typed": "t", "confirmed": "c", "simulated": "s"}


@dataclass(frozen=True, slots=True, kw_only=True)
class Cell:
    done: bool
    credited: ReadingRow | None
    """None for a screw that is not done, or was loosened on the technician's word."""
    readings: tuple[ReadingRow, ...]
    marks: str
    """Keys of `MARKS`."""

    @property
    def troubled(self) -> bool:
        return "H" in self.marks or "R" in self.marks

    def figure(self, imperial: bool) -> str:
        if self.credited:
            return torque_figure(self.credited.torque_nm, imperial)
        return "done" if self.done else "–"


@dataclass(frozen=True, slots=True, kw_only=True)
class Lap:
    name: str
    index: int
    """Of the step, in the plan."""
    step: ScrewStep
    cells: tuple[Cell, ...]
    """By screw, from screw 1."""
    said_still: bool | None
    """The technician's word on whether every screw stayed still, where no angle could tell."""
    withdrawn: bool
    """`back` undid all of it, and the job went another way."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Grid:
    group: Screws
    laps: tuple[Lap, ...]

    @property
    def slit(self) -> bool:
        return any(lap.step.pattern == "slit" for lap in self.laps)

    def done(self, screw: int) -> bool:
        return all(lap.cells[screw - 1].done for lap in self.laps if not lap.withdrawn)

    def troubled(self, screw: int) -> bool:
        return any(lap.cells[screw - 1].troubled for lap in self.laps)


def grids(record: Record) -> list[Grid]:
    """One for each group that the plan turns."""
    by_group = defaultdict(list)
    for lap in _laps(record):
        by_group[lap.step.screws].append(lap)
    groups = (group for group in record.plan.screws if group.name in by_group)
    return [Grid(group=group, laps=tuple(by_group[group.name])) for group in groups]


def legend(grid: Grid) -> list[str]:
    """The marks that this grid uses."""
    used = {mark for lap in grid.laps for cell in lap.cells for mark in cell.marks}
    return [f"{mark}: {meaning}." for mark, meaning in MARKS.items() if mark in used]


def lap_name(plan: Plan, index: int, lap: int) -> str:
    """`Pass 2`, `Check 1` or `Loosen 1`, counted within the step's screw group."""
    step = plan.steps[index]
    assert isinstance(step, ScrewStep)
    alike = (s for s in plan.steps[: index + 1] if isinstance(s, type(step)))
    number = sum(other.screws == step.screws for other in alike)
    if isinstance(step, Check):
        return f"Check {lap}" if number == 1 else f"Check {number}.{lap}"
    return f"Loosen {number}" if isinstance(step, Loosen) else f"Pass {number}"


def _laps(record: Record) -> Iterable[Lap]:
    plan, now = record.plan, record.state.position
    credits: dict[tuple[int, int], dict[int, int | None]] = defaultdict(dict)
    said_still = {}
    for before, after in record.moves():
        if isinstance(step := plan.steps[before.step], ScrewStep):
            if before.index < len(step.order):
                credits[before.step, before.lap][step.order[before.index]] = after.reading
            else:
                said_still[before.step, before.lap] = after.step != before.step
    pulls: dict[tuple[int, int], list[ReadingRow]] = defaultdict(list)
    for reading in record.readings:
        if reading.screw is not None:
            pulls[reading.step - 1, reading.lap].append(reading)
    high = {(s.position.step, s.position.lap, s.screw) for s in record.over_torques().values()}
    ahead = {(index, now.lap if index == now.step else 1) for index in steps_ahead(record)}
    standing = {*credits, *ahead}
    for key in sorted({*standing, *pulls}):
        if isinstance(step := plan.steps[key[0]], ScrewStep):
            screws = range(1, plan.group(step.screws).count + 1)
            yield Lap(
                name=lap_name(plan, *key),
                index=key[0],
                step=step,
                cells=tuple(
                    _cell(screw, pulls[key], credits[key], (*key, screw) in high)
                    for screw in screws
                ),
                said_still=said_still.get(key),
                withdrawn=key not in standing,
            )


def steps_ahead(record: Record) -> list[int]:
    """The steps still to do, without those that only a "no" would bring."""
    now, steps = record.state.position, record.plan.steps
    return [n for n in range(now.step, len(steps)) if now.declined.issuperset(steps[n].after_no)]


def _cell(
    screw: int, pulls: list[ReadingRow], credits: Mapping[int, int | None], high: bool
) -> Cell:
    readings = tuple(reading for reading in pulls if reading.screw == screw)
    credited = next((r for r in readings if r.seq == credits.get(screw)), None)
    verdicts = {reading.verdict for reading in readings}
    source = credited.source if credited else "confirmed" if screw in credits else ""
    applies = {
        "H": high,
        "R": Verdict.REHIT in verdicts,
        # A replayed reading says whether it earned a credit when it arrived.
        "B": any(reading.credited and reading is not credited for reading in readings),
        "+": Verdict.TURNED in verdicts,
    }
    marks = "".join(mark for mark, true in applies.items() if true) + _SOURCE_MARKS.get(source, "")
    return Cell(done=screw in credits, credited=credited, readings=readings, marks=marks)
