"""Tables of text, and the breaking of them into pages."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from io import BytesIO
from typing import Any

from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Flowable, Image, Table

from torquepass.report.letterhead import Letterhead
from torquepass.report.pdf import lettering
from torquepass.report.pdf.lettering import paragraph
from torquepass.report.pdf.page import WIDTH

Block = Sequence[Flowable]
"""What belongs together, such as a heading and its table. A short block is never broken."""
Page = list[tuple[Flowable, float]]
"""Each flowable, with how far its foot is below the top of the text."""

TEXT = ParagraphStyle("text", lettering.BODY, fontSize=8, leading=9.8)
STRONG = ParagraphStyle("strong text", TEXT, fontName=lettering.BOLD)
LABEL = ParagraphStyle("label text", TEXT, textColor=lettering.GREY)
ALARM = ParagraphStyle("alarm text", STRONG, textColor=lettering.RED)
GOOD = ParagraphStyle("good text", STRONG, textColor=lettering.GREEN)
SMALL = ParagraphStyle("small text", LABEL, fontSize=6.6, leading=8.2)
HEADING = ParagraphStyle(
    "small heading", lettering.HEADING, fontSize=9.5, leading=11.5, spaceBefore=5, spaceAfter=1
)
LABEL_WIDTH = 52

_COMPANY = ParagraphStyle("company", lettering.STRONG, alignment=TA_RIGHT)
_LOGO_SIZE = (110, 30)
_ENDLESS = 1e9
_LEAST_ROOM = 90
"""A long block starts on a new page if there is less room than this."""


def heading(text: str) -> Flowable:
    return paragraph(text, HEADING)


def title_bar(title: str, letterhead: Letterhead) -> Table:
    logo: Flowable | str = ""
    logo_width = 0.0
    if letterhead.logo:
        width, height = letterhead.logo.fitted(*_LOGO_SIZE)
        logo, logo_width = Image(BytesIO(letterhead.logo.png), width, height), width + 8
    cells = [paragraph(title, lettering.TITLE), paragraph(letterhead.company, _COMPANY), logo]
    bar = Table([cells], colWidths=[240, WIDTH - 240 - logo_width, logo_width], spaceAfter=3)
    bar.setStyle(
        [*_no_padding(), ("VALIGN", (0, 0), (-1, -1), "MIDDLE"), ("ALIGN", (2, 0), (2, 0), "RIGHT")]
    )
    return bar


def side_by_side(left: Any, right: Any, left_width: float) -> Table:
    both = Table([[left, right]], colWidths=[left_width, WIDTH - left_width])
    both.setStyle([*_no_padding(), ("VALIGN", (0, 0), (-1, -1), "TOP")])
    return both


def _no_padding() -> list[Any]:
    return [(f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]


class RuledTable(Table):
    leads_to = ""
    """The bookmark that a click on the table goes to."""

    def draw(self) -> None:
        super().draw()
        if self.leads_to:
            width, height = self.wrap(WIDTH, _ENDLESS)
            self.canv.linkRect("", self.leads_to, (0, 0, width, height), relative=1)


def table(
    rows: Sequence[list[Any]], widths: Sequence[float], inner_rules: bool = True
) -> RuledTable:
    # A very long comment can outgrow a page, so a row may break, but not into very thin pieces.
    ruled = RuledTable(rows, colWidths=widths, splitInRow=60)
    ruled.setStyle(
        [
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
            ("LINEABOVE", (0, 0), (-1, -1 if inner_rules else 0), 0.3, lettering.RULE),
            ("LEFTPADDING", (0, 0), (-1, -1), 0),
            ("TOPPADDING", (0, 0), (-1, -1), 0.7),
            ("BOTTOMPADDING", (0, 0), (-1, -1), 1.3),
        ]
    )
    return ruled


def labelled(pairs: Iterable[tuple[str, str]], style: ParagraphStyle = TEXT) -> Table:
    rows = [[paragraph(label, LABEL), paragraph(text, style)] for label, text in pairs]
    return table(rows, [LABEL_WIDTH, WIDTH - LABEL_WIDTH])


def height_of(block: Block) -> float:
    return sum(
        part.getSpaceBefore() + part.wrap(WIDTH, _ENDLESS)[1] + part.getSpaceAfter()
        for part in block
    )


def paginate(
    blocks: Iterable[Block], height: float, page_head: Callable[[], Block] = list
) -> Iterator[Page]:
    """Each page as soon as it is full. `page_head` gives what starts each page after the first.

    reportlab's own templates draw as they go, so they cannot tell a page how many will follow.
    """
    page: Page = []
    used, fresh = 0.0, True

    def place(part: Flowable, needed: float) -> None:
        nonlocal used
        used += needed
        page.append((part, used - part.getSpaceAfter()))

    def turn_page() -> Page:
        nonlocal page, used, fresh
        full, page, used, fresh = page, [], 0.0, True
        for part in page_head():
            place(part, height_of([part]))
        return full

    for block in blocks:
        waiting = [(part, height_of([part])) for part in block]
        whole, room = sum(needed for _, needed in waiting), height - used
        if not fresh and whole > room and (whole < height / 3 or room < _LEAST_ROOM):
            yield turn_page()
        while waiting:
            part, needed = waiting.pop(0)
            if used + needed <= height:
                place(part, needed)
                fresh = False
                continue
            room = height - used - part.getSpaceBefore() - part.getSpaceAfter()
            pieces = part.split(WIDTH, room) if room > 0 else []
            if len(pieces) > 1:
                place(pieces[0], height_of(pieces[:1]))
                rest = pieces[1:]
            else:
                assert not fresh, "a part that cannot be split is higher than a page"
                rest = [part]
            waiting[:0] = [(piece, height_of([piece])) for piece in rest]
            yield turn_page()
    if not fresh:
        yield page
