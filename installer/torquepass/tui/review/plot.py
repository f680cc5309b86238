"""A screw group's readings, each against the window of its pass."""

from torquepass.log.rows import ReadingRow
from torquepass.machine.events import Verdict
from torquepass.plan.model import PullStep
from torquepass.report.figures import torque_figure, torque_unit
from torquepass.report.grid import Pass, ScrewGrid
from torquepass.tui.canvas import ALARM, BOLD, CAUTION, FAINT, GOOD, Canvas, Drawing

# Where two readings share a cell, the later in this table shows.
_SYMBOLS = {
    Verdict.LOW: ("▽", "low", FAINT),
    Verdict.OK: ("●", "ok", GOOD),
    Verdict.TURNED: ("↻", "turned", CAUTION),
    Verdict.REHIT: ("R", "re-hit", ALARM),
    Verdict.HIGH: ("▲", "high", ALARM),
}


class ReadingPlot(Drawing):
    """Each pass has its own scale: on a common one, a ±5 % window would be one row tall."""

    def __init__(self) -> None:
        super().__init__()
        self._passes: list[Pass] = []
        self._imperial = False

    def show(self, grid: ScrewGrid, imperial: bool) -> None:
        self._passes, self._imperial = list(grid.passes(_SYMBOLS.get)), imperial
        self.redraw()

    def draw(self, canvas: Canvas) -> None:
        if not self._passes:
            canvas.put(1, 1, "No screw of this group is pulled to a window.")
            return
        width = canvas.width // len(self._passes)
        for number, (name, step, readings) in enumerate(self._passes):
            canvas.put(number * width + 1, 0, name[: width - 1], BOLD)
            self._draw_pass(canvas, number * width + 1, width - 2, step, readings)
        key = "  ".join(f"{symbol} {word}" for symbol, word, _ in _SYMBOLS.values())
        unit = torque_unit(self._imperial)
        canvas.put(1, canvas.height - 1, f"{key}  ─ window in {unit}; in order pulled")

    def _draw_pass(
        self, canvas: Canvas, left: int, width: int, step: PullStep, readings: list[ReadingRow]
    ) -> None:
        first, last = 1, canvas.height - 2
        margin = max((last - first) // 5, 1)
        top, bottom = first + margin, last - margin
        for y, edge_nm in ((top, step.max_nm), (bottom, step.min_nm)):
            canvas.put(left, y, f"{torque_figure(edge_nm, self._imperial)} ".ljust(width, "─"))
        ranks = list(_SYMBOLS)
        for place, reading in sorted(enumerate(readings), key=lambda r: ranks.index(r[1].verdict)):
            share = (step.max_nm - reading.torque_nm) / (step.max_nm - step.min_nm or 1)
            y = top + 1 + round(min(max(share, -1), 2) * (bottom - top - 2))
            # Rounding must never carry a reading across an edge of its window.
            if reading.verdict is Verdict.HIGH:
                y = max(min(y, top - 1), first)
            elif reading.verdict is Verdict.LOW:
                y = min(max(y, bottom + 1), last)
            symbol, _, style = _SYMBOLS[reading.verdict]
            canvas.put(left + place * width // len(readings), y, symbol, style)
