"""What every page carries, so that no page can be filed alone and mislead."""

from collections.abc import Sequence

from reportlab.lib.colors import white
from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from torquepass.report.pdf.lettering import BOLD, GREY, RED, REGULAR, SMALL, paragraph

PAGE_WIDTH, PAGE_HEIGHT = A4
MARGIN = 16 * mm
WIDTH = PAGE_WIDTH - 2 * MARGIN


def draw_footer(canvas: Canvas, text: str, pages: int) -> None:
    line = paragraph(text, SMALL)
    line.wrap(WIDTH - 50, MARGIN)
    line.drawOn(canvas, MARGIN, 9 * mm)
    canvas.setFont(REGULAR, SMALL.fontSize)
    canvas.setFillColor(GREY)
    number = f"Page {canvas.getPageNumber()} of {pages}"
    canvas.drawRightString(PAGE_WIDTH - MARGIN, 9 * mm + 2, number)


def draw_stamps(canvas: Canvas, stamps: Sequence[str]) -> None:
    """A band that survives a photocopier, and the same words across the page."""
    if not stamps:
        return
    canvas.saveState()
    canvas.setFillColor(RED)
    canvas.rect(MARGIN, PAGE_HEIGHT - 14 * mm, WIDTH, 6 * mm, stroke=0, fill=1)
    canvas.setFillColor(white)
    canvas.setFont(BOLD, 10)
    canvas.drawCentredString(PAGE_WIDTH / 2, PAGE_HEIGHT - 12.2 * mm, "  ·  ".join(stamps))
    canvas.translate(PAGE_WIDTH / 2, PAGE_HEIGHT / 2)
    canvas.rotate(50)
    canvas.setFillColor(RED, alpha=0.13)
    size = min(100, 680 / max(canvas.stringWidth(stamp, BOLD, 1) for stamp in stamps))
    size = min(size, 260 / len(stamps))
    canvas.setFont(BOLD, size)
    for line, stamp in enumerate(stamps):
        canvas.drawCentredString(0, (len(stamps) / 2 - line - 0.85) * size, stamp)
    canvas.restoreState()
