"""The screws as the technician faces them: screw 1 at the top, then clockwise."""

import math
from collections.abc import Mapping
from enum import Enum

from rich.style import Style

from torquepass.tui.canvas import (
    ALARM,
    CAUTION,
    FAINT,
    FOCUS,
    GOOD,
    PLAIN,
    REVERSE,
    Canvas,
    Drawing,
    large,
)


class Mark(Enum):
    """No two marks of one screen share a symbol, so none depends on colour."""

    WAITING = ("○", PLAIN)
    DONE = ("✓", GOOD)
    TURNED = ("↻", CAUTION)
    FAULT = ("✗", ALARM)
    NEXT = ("▶", FOCUS)
    SLACK = ("░", ALARM)
    BEGUN = ("░", CAUTION)
    LIGHT = ("▒", CAUTION)
    NEARLY = ("▓", CAUTION)
    TIGHT = ("█", GOOD)
    OVER = ("▲", ALARM)
    WRENCH = ("◆", CAUTION + REVERSE)

    def __init__(self, symbol: str, style: Style) -> None:
        self.symbol, self.style = symbol, style


_ORDINARY = (Mark.WAITING, Mark.DONE, Mark.TIGHT)
_LIT = FOCUS + REVERSE


class BoltCircle(Drawing):
    """The `NEXT` screw is lit, a spoke points at it, and its number fills the middle."""

    def __init__(self, *, id: str | None = None) -> None:
        super().__init__(id=id)
        self._count = 0
        self._marks: Mapping[int, Mark] = {}
        self._slit = False

    def show(self, count: int, marks: Mapping[int, Mark], slit: bool = False) -> None:
        """A screw that has no mark is `WAITING`."""
        self._count, self._marks, self._slit = count, marks, slit
        self.redraw()

    def draw(self, canvas: Canvas) -> None:
        ring = _Ring(canvas, self._count)
        if not self._count or ring.radius < 2:
            return
        chosen = next((n for n, mark in self._marks.items() if mark is Mark.NEXT), None)
        if self._slit:
            for inset in (0, 1):
                canvas.put(*ring.cell(0.5, inset), "┊", CAUTION)
            x, y = ring.cell(0.5, 2)
            canvas.put(x - 2, y, "slit", CAUTION)
        if chosen:
            self._point_at(chosen, ring, canvas)
        numbered = ring.has_room_for_numbers()
        marks = {n: self._marks.get(n, Mark.WAITING) for n in range(1, self._count + 1)}
        # On a crowded ring two screws can share a cell, and the one that matters must show.
        for screw, mark in sorted(marks.items(), key=lambda item: item[1] not in _ORDINARY):
            x, y = ring.cell(screw)
            if numbered:
                canvas.put(x - 1, y, f"{mark.symbol}{screw}", mark.style)
                continue
            canvas.put(x, y, mark.symbol, mark.style)
            if screw == 1 or screw % 5 == 0:
                x, y = ring.cell(screw, 1.3)
                canvas.put(x - (screw > 9), y, str(screw), FAINT)
        if chosen:
            x, y = ring.cell(chosen)
            label = f"▶{chosen}◀" if numbered else " ● "
            canvas.put(x - 1, y, label, _LIT)

    def _point_at(self, screw: int, ring: "_Ring", canvas: Canvas) -> None:
        for tenth in range(10, int(ring.radius * 10), 4):
            canvas.put(*ring.cell(screw, tenth / 10), "•", FOCUS)
        rows = large(str(screw), int(ring.radius * 2.1), max(int(ring.radius * 0.75), 3))
        x, y = round(ring.x - len(rows[0]) / 2), round(ring.y - (len(rows) - 1) / 2)
        canvas.put_rows(x - 1, y, [f" {row} " for row in rows], FOCUS)


class _Ring:
    """Radii are in rows; a row is two columns."""

    def __init__(self, canvas: Canvas, count: int) -> None:
        self.radius = min((canvas.height - 1) // 2, (canvas.width - 5) // 4)
        self.x, self.y = (canvas.width - 2) // 2, (canvas.height - 1) // 2
        self._count = count

    def cell(self, screw: float, inset: float = 0) -> tuple[int, int]:
        angle, radius = math.tau * (screw - 1) / self._count, self.radius - inset
        # Without the first rounding, the error of floats decides a half, and the ring is uneven.
        right, up = round(2 * radius * math.sin(angle), 6), round(radius * math.cos(angle), 6)
        return self.x + round(right), self.y - round(up)

    def has_room_for_numbers(self) -> bool:
        """At the top of the ring, neighbours share a row and each takes four columns."""
        return self._count < 5 or 2 * self.radius * math.sin(math.tau / self._count) >= 3.9
