"""The certificate's font and styles, and the one way in which text gets onto its pages."""

import unicodedata
from functools import cache
from io import BytesIO
from xml.sax.saxutils import escape

import pymupdf_fonts
from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_CENTER
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Flowable, Paragraph

from torquepass.text import printable

REGULAR, BOLD = "FiraGO", "FiraGO-Bold"
INK, GREY, RULE = HexColor("#1a1f26"), HexColor("#59626e"), HexColor("#c3c9d1")
RED, PALE, PALE_RED = HexColor("#b3261e"), HexColor("#eef1f4"), HexColor("#fbe4e1")
GREEN, PALE_GREEN = HexColor("#1c6b3a"), HexColor("#dff1e4")
AMBER, PALE_AMBER = HexColor("#8a5300"), HexColor("#fdeecb")

BODY = ParagraphStyle("body", fontName=REGULAR, fontSize=8.5, leading=11, textColor=INK)
STRONG = ParagraphStyle("strong", BODY, fontName=BOLD)
LABEL = ParagraphStyle("label", BODY, textColor=GREY)
SMALL = ParagraphStyle("small", LABEL, fontSize=7.2, leading=9.2)
ALARM = ParagraphStyle("alarm", STRONG, textColor=RED)
TITLE = ParagraphStyle("title", STRONG, fontSize=19, leading=23, spaceAfter=6)
HEADING = ParagraphStyle("heading", STRONG, fontSize=10.5, leading=13, spaceBefore=7, spaceAfter=2)
CELL = ParagraphStyle("cell", BODY, fontSize=7.2, leading=8.4, alignment=TA_CENTER)
CELL_NOTE = ParagraphStyle("cell note", CELL, fontSize=6, leading=7, textColor=GREY)

# Hebrew to Myanmar, and the ready-joined forms. reportlab would not join or order these.
_NEEDS_SHAPING = (*range(0x0590, 0x10A0), *range(0xFB1D, 0xFEFD))


@cache
def load_fonts() -> frozenset[int]:
    """Returns the characters that reportlab can print by itself."""
    names = {REGULAR: "figo", BOLD: "figbo"}
    fonts = [TTFont(name, BytesIO(pymupdf_fonts.myfont(code))) for name, code in names.items()]
    for font in fonts:
        registerFont(font)
    regular, bold = (frozenset(font.face.charToGlyph) for font in fonts)
    return (regular & bold).difference(_NEEDS_SHAPING)


def paragraph(text: str, style: ParagraphStyle = BODY) -> Flowable:
    """`text` is never markup, and a character that no font has shows as its code point."""
    plain = printable(unicodedata.normalize("NFC", text))
    if load_fonts().issuperset(map(ord, plain)):
        return Paragraph(escape(plain), style)
    from torquepass.report.pdf.shaped import ShapedParagraph

    return ShapedParagraph(plain, style, bold=style.fontName == BOLD)
