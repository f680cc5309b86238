"""A screw group on paper: its bolt circle, and its readings."""

from math import cos, pi, sin

from reportlab.graphics.shapes import Circle, Drawing, Line, String
from reportlab.lib.colors import white
from reportlab.platypus import Flowable, Table

from torquepass.report.grid import Cell, Grid
from torquepass.report.pdf.lettering import (
    BOLD,
    CELL,
    CELL_NOTE,
    GREY,
    INK,
    PALE,
    PALE_RED,
    RED,
    REGULAR,
    RULE,
    paragraph,
)

CIRCLE_KEY = (
    "Screws are numbered clockwise, facing their heads. Filled: done in every pass. "
    "Open: not done. Ringed: over-torqued or re-hit on the way."
)
_ACROSS = 14
_LABEL_WIDTH = 42


def bolt_circle(grid: Grid) -> Drawing:
    count = grid.group.count
    size = min(max(78, 30 + count * 2.6), 190)
    centre, radius = size / 2, size / 2 - 15
    head = min(3.4, pi * radius / count * 0.62)
    drawing = Drawing(size, size)

    def point(place: float, distance: float) -> tuple[float, float]:
        angle = 2 * pi * (place - 1) / count
        return centre + distance * sin(angle), centre + distance * cos(angle)

    drawing.add(Circle(centre, centre, radius, fillColor=None, strokeColor=RULE))
    drawing.add(Circle(centre, centre, radius * 0.62, fillColor=PALE, strokeColor=RULE))
    if grid.slit:
        drawing.add(Line(*point(0.5, radius * 0.62), *point(0.5, radius + 4), strokeColor=INK))
        drawing.add(String(centre, centre, "slit", fontName=REGULAR, fontSize=6, textAnchor="end"))
    for screw in range(1, count + 1):
        x, y = point(screw, radius)
        if grid.troubled(screw):
            drawing.add(Circle(x, y, head * 1.55, fillColor=white, strokeColor=RED))
        fill = INK if grid.done(screw) else white
        drawing.add(Circle(x, y, head, fillColor=fill, strokeColor=INK, strokeWidth=0.6))
        if count <= 60 or screw % 5 == 1:
            x, y = point(screw, radius + 10)
            font = BOLD if screw == 1 else REGULAR
            drawing.add(
                String(x, y - 2, str(screw), fontName=font, fontSize=6, textAnchor="middle")
            )
    return drawing


def reading_tables(grid: Grid, width: float, imperial: bool) -> list[Table]:
    """Screws run across in blocks and laps run down, so neither can outgrow the page."""
    count = grid.group.count
    blocks = -(-count // _ACROSS)
    across = -(-count // blocks)
    column = min((width - _LABEL_WIDTH) / across, 48)
    return [
        _block(grid, range(start, min(start + across, count)), column, imperial)
        for start in range(0, count, across)
    ]


def _block(grid: Grid, screws: range, column: float, imperial: bool) -> Table:
    header = [paragraph(text, CELL) for text in ("Screw", *(str(n + 1) for n in screws))]
    rows = [
        [paragraph(lap.name, CELL), *(_cell(lap.cells[n], imperial) for n in screws)]
        for lap in grid.laps
    ]
    table = Table(
        [header, *rows],
        colWidths=[_LABEL_WIDTH] + [column] * len(screws),
        repeatRows=1,
        hAlign="LEFT",
        spaceAfter=4,
    )
    table.setStyle(
        [
            ("GRID", (0, 0), (-1, -1), 0.4, RULE),
            ("LINEBELOW", (0, 0), (-1, 0), 0.6, GREY),
            ("BACKGROUND", (0, 0), (-1, 0), PALE),
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
            ("LEFTPADDING", (0, 0), (-1, -1), 0),
            ("RIGHTPADDING", (0, 0), (-1, -1), 0),
            ("TOPPADDING", (0, 0), (-1, -1), 1.5),
            ("BOTTOMPADDING", (0, 0), (-1, -1), 1.5),
        ]
    )
    for y, lap in enumerate(grid.laps, 1):
        for x, n in enumerate(screws, 1):
            if lap.cells[n].troubled:
                table.setStyle([("BACKGROUND", (x, y), (x, y), PALE_RED)])
    return table


def _cell(cell: Cell, imperial: bool) -> list[Flowable]:
    lines: list[Flowable] = [paragraph(f"{cell.figure(imperial)} {cell.marks}", CELL)]
    if cell.credited and cell.credited.angle_deg is not None:
        lines.append(paragraph(f"{cell.credited.angle_deg:g}°", CELL_NOTE))
    return lines
