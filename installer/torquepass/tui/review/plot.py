"""A screw group's readings, each against the window of its pass."""

from rich.style import Style

from torquepass.log.rows import ReadingRow
from torquepass.machine.events import Verdict
from torquepass.plan.model import PullStep
from torquepass.report.figures import torque_figure, torque_unit
from torquepass.report.grid import Pass, ScrewGrid
from torquepass.tui.canvas import ALARM, BOLD, CAUTION, FAINT, GOOD, Canvas, Drawing

# Where two readings share a cell, the later in this table shows. None stands for any other verdict.
_SYMBOLS: dict[Verdict | None, tuple[str, str, Style]] = {
    Verdict.LOW: ("▽", "low", FAINT),
    Verdict.OK: ("●", "ok", GOOD),
    Verdict.TURNED: ("↻", "turned", CAUTION),
    Verdict.BACKED_OFF: ("<", "backed off", CAUTION),
    None: ("x", "refused", ALARM),
    Verdict.REHIT: ("R", "re-hit", ALARM),
    Verdict.HIGH: ("▲", "high", ALARM),
}


def _shown_as(reading: ReadingRow) -> Verdict | None:
    return reading.verdict if reading.verdict in _SYMBOLS else None


class ReadingPlot(Drawing):
    """Each pass has its own scale: on a common one, a ±5 % window would be one row tall."""

    def __init__(self) -> None:
        super().__init__()
        self._passes: list[Pass] = []
        self._imperial = False

    def show(self, grid: ScrewGrid, imperial: bool) -> None:
        self._passes, self._imperial = list(grid.passes()), imperial
        self.redraw()

    def draw(self, canvas: Canvas) -> None:
        if not self._passes:
            canvas.put(1, 1, "No screw of this group is pulled to a window.")
            return
        width = canvas.width // len(self._passes)
        for number, (name, step, readings) in enumerate(self._passes):
            canvas.put(number * width + 1, 0, name[: width - 1], BOLD)
            self._draw_pass(canvas, number * width + 1, width - 2, step, readings)
        used = {_shown_as(reading) for _, _, readings in self._passes for reading in readings}
        key = "".join(
            f"{sign} {word}  " for kind, (sign, word, _) in _SYMBOLS.items() if kind in used
        )
        unit = torque_unit(self._imperial)
        canvas.put(1, canvas.height - 1, f"{key}─ window in {unit}; in order pulled")

    def _draw_pass(
        self, canvas: Canvas, left: int, width: int, step: PullStep, readings: list[ReadingRow]
    ) -> None:
        first, last = 1, canvas.height - 2
        margin = max((last - first) // 5, 1)
        top, bottom = first + margin, last - margin
        for y, edge_nm in ((top, step.max_nm), (bottom, step.min_nm)):
            canvas.put(left, y, f"{torque_figure(edge_nm, self._imperial)} ".ljust(width, "─"))
        ranks = [list(_SYMBOLS).index(_shown_as(reading)) for reading in readings]
        for place, reading in sorted(enumerate(readings), key=lambda pair: ranks[pair[0]]):
            share = (step.max_nm - reading.torque_nm) / (step.max_nm - step.min_nm or 1)
            y = top + 1 + round(min(max(share, -1), 2) * (bottom - top - 2))
            # Rounding must never carry a reading across an edge of its window.
            if reading.verdict is Verdict.HIGH:
                y = max(min(y, top - 1), first)
            elif reading.verdict is Verdict.LOW:
                y = min(max(y, bottom + 1), last)
            symbol, _, style = _SYMBOLS[_shown_as(reading)]
            canvas.put(left + place * width // len(readings), y, symbol, style)
