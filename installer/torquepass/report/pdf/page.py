"""What every page carries, so that no page can be filed alone and mislead."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from reportlab.lib.colors import white
from reportlab.lib.pagesizes import A4, LETTER
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from torquepass.report.pdf.lettering import BOLD, GREY, INK, RED, REGULAR, SMALL, paragraph
from torquepass.site.settings import Paper

PAGE_SIZES: dict[Paper, tuple[float, float]] = {"a4": A4, "letter": LETTER}
MARGIN = 16 * mm
WIDTH = A4[0] - 2 * MARGIN
"""Of the text, on either paper."""

_SUBJECT = ParagraphStyle("subject", SMALL, textColor=INK)
_BELOW_THE_LINE = 2


@dataclass(frozen=True, slots=True)
class Footer:
    text: str
    """Our own, so it needs no other font."""
    subject: str = ""
    """What the page is about, such as its joint. It stands above."""


def draw_footer(canvas: Canvas, paper: Paper, footer: Footer, number: Flowable) -> None:
    left = (PAGE_SIZES[paper][0] - WIDTH) / 2
    if footer.subject:
        _one_line(footer.subject).drawOn(canvas, left, 12.2 * mm)
    canvas.setFont(REGULAR, SMALL.fontSize)
    canvas.setFillColor(GREY)
    canvas.drawString(left, 9 * mm, footer.text)
    number.drawOn(canvas, left + WIDTH - number.width, 9 * mm - _BELOW_THE_LINE)


def _one_line(text: str) -> Flowable:
    """A text that is too long loses its middle, as two names may differ only at their ends."""
    line, kept = paragraph(text, _SUBJECT), len(text) // 2
    while line.wrap(WIDTH, 100)[1] > _SUBJECT.leading:
        kept = kept * 9 // 10
        line = paragraph(f"{text[:kept]}…{text[len(text) - kept :]}", _SUBJECT)
    return line


class LateText(Flowable):
    """A short text of our own that is known only when the last page is done, such as a number."""

    def __init__(self, name: str, width: float, words: Callable[[], str]) -> None:
        super().__init__()
        self.width, self.height = width, SMALL.leading
        self._name, self._words = name, words

    def draw(self) -> None:
        self.canv.doForm(self._name)

    def define(self, canvas: Canvas) -> None:
        canvas.beginForm(self._name, 0, 0, self.width, self.height)
        canvas.setFont(REGULAR, SMALL.fontSize)
        canvas.setFillColor(GREY)
        canvas.drawRightString(self.width, _BELOW_THE_LINE, self._words())
        canvas.endForm()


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
