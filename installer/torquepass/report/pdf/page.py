"""What every page carries, so that no page can be filed alone and mislead."""

from collections.abc import Sequence

from reportlab.lib.colors import white
from reportlab.lib.pagesizes import A4, LETTER
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from torquepass.report.pdf.lettering import BOLD, GREY, RED, REGULAR, SMALL
from torquepass.site.settings import Paper

PAGE_SIZES: dict[Paper, tuple[float, float]] = {"a4": A4, "letter": LETTER}
MARGIN = 16 * mm
WIDTH = A4[0] - 2 * MARGIN
"""Of the text, on either paper."""


def draw_footer(canvas: Canvas, paper: Paper, text: str, number: str) -> None:
    """Both texts are our own, so they need no other font."""
    left = (PAGE_SIZES[paper][0] - WIDTH) / 2
    canvas.setFont(REGULAR, SMALL.fontSize)
    canvas.setFillColor(GREY)
    canvas.drawString(left, 10 * mm, text)
    canvas.drawRightString(left + WIDTH, 10 * mm, number)


def draw_stamps(canvas: Canvas, paper: Paper, stamps: Sequence[str]) -> None:
    """A band that survives a photocopier, and the same words across the page."""
    if not stamps:
        return
    width, height = PAGE_SIZES[paper]
    canvas.saveState()
    canvas.setFillColor(RED)
    canvas.rect((width - WIDTH) / 2, height - 14 * mm, WIDTH, 6 * mm, stroke=0, fill=1)
    canvas.setFillColor(white)
    canvas.setFont(BOLD, 10)
    canvas.drawCentredString(width / 2, height - 12.2 * mm, "  ·  ".join(stamps))
    canvas.translate(width / 2, height / 2)
    canvas.rotate(50)
    canvas.setFillColor(RED, alpha=0.13)
    size = min(100, 680 / max(canvas.stringWidth(stamp, BOLD, 1) for stamp in stamps))
    size = min(size, 260 / len(stamps))
    canvas.setFont(BOLD, size)
    for line, stamp in enumerate(stamps):
        canvas.drawCentredString(0, (len(stamps) / 2 - line - 0.85) * size, stamp)
    canvas.restoreState()
