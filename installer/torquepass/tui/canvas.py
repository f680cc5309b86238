"""A grid of characters, large digits to put on it, and a widget that shows it."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby

from rich.segment import Segment
from rich.style import Style
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

PLAIN = Style()
BOLD = Style(bold=True)
FAINT = Style(color="#8a8a8a")
GOOD = Style(color="#4ee07a", bold=True)
CAUTION = Style(color="#ffd23f", bold=True)
ALARM = Style(color="#ff6b6b", bold=True)
FOCUS = Style(color="#5fd7ff", bold=True)
REVERSE = Style(reverse=True)

# Solid strokes carry across a workshop; Textual's `Digits` are hairlines.
_GLYPHS = {
    "0": "### #.# #.# #.# ###",
    "1": ".#. ##. .#. .#. ###",
    "2": "### ..# ### #.. ###",
    "3": "### ..# ### ..# ###",
    "4": "#.# #.# ### ..# ..#",
    "5": "### #.. ### ..# ###",
    "6": "### #.. ### #.# ###",
    "7": "### ..# ..# ..# ..#",
    "8": "### #.# ### #.# ###",
    "9": "### #.# ### ..# ###",
    ".": ". . . . #",
    "-": "... ... ### ... ...",
}
_HALVES = {("#", "#"): "█", ("#", "."): "▀", (".", "#"): "▄", (".", "."): " "}


@lru_cache(maxsize=256)
def large(text: str, width: int, height: int) -> Sequence[str]:
    """A number's rows, in the largest size that fits; the text itself if none does."""
    if not set(text) <= _GLYPHS.keys():
        return [text]
    pixels = [".".join(_GLYPHS[char].split()[row] for char in text) for row in range(5)]
    # A cell is twice as tall as it is wide, so a pixel of `scale` cells is `scale` half rows.
    scale = min(width // max(len(pixels[0]), 1), 2 * height // 5, 4)
    if scale < 1:
        return [text]
    halves = [row for row in pixels for _ in range(scale)] + ["." * len(pixels[0])] * (scale % 2)
    return [
        "".join(_HALVES[pair] * scale for pair in zip(upper, lower, strict=True))
        for upper, lower in zip(halves[::2], halves[1::2], strict=True)
    ]


class Canvas:
    """Holds characters that are one cell wide. Whatever falls outside is cut off."""

    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        self.rows = [[(" ", PLAIN)] * width for _ in range(height)]

    def put(self, x: int, y: int, text: str, style: Style = PLAIN) -> None:
        if 0 <= y < self.height and x < self.width:
            text = text[max(0, -x) : self.width - x]
            x = max(0, x)
            self.rows[y][x : x + len(text)] = [(char, style) for char in text]

    def put_rows(self, x: int, y: int, rows: Sequence[str], style: Style = PLAIN) -> None:
        for offset, row in enumerate(rows):
            self.put(x, y + offset, row, style)


class Drawing(Widget):
    """Repaints only the rows that `redraw` finds changed."""

    ALLOW_SELECT = False

    def __init__(self, *, id: str | None = None) -> None:
        super().__init__(id=id)
        self._canvas = Canvas(0, 0)

    def draw(self, canvas: Canvas) -> None:
        raise NotImplementedError

    def redraw(self) -> None:
        old, new = self._canvas, Canvas(*self.size)
        self.draw(new)
        self._canvas = new
        changed = [y for y, row in enumerate(new.rows) if y >= old.height or row != old.rows[y]]
        if changed:
            self.refresh(*(Region(0, y, new.width, 1) for y in changed))

    def patch(self, y: int, line: Canvas) -> None:
        """Replaces one row until the next `redraw`."""
        if y < self._canvas.height and line.width == self._canvas.width:
            self._canvas.rows[y] = line.rows[0]
            self.refresh(Region(0, y, line.width, 1))

    def on_resize(self) -> None:
        self.redraw()

    def render_line(self, y: int) -> Strip:
        base = self.rich_style
        if y >= self._canvas.height or self._canvas.width != self.size.width:
            return Strip.blank(self.size.width, base)
        runs = groupby(self._canvas.rows[y], key=lambda cell: id(cell[1]))
        cells = (list(run) for _, run in runs)
        segments = [Segment("".join([char for char, _ in run]), base + run[0][1]) for run in cells]
        return Strip(segments, self._canvas.width)
