"""A paragraph in any script. HarfBuzz joins and places the letters.

reportlab embeds only TrueType fonts, and orders no right-to-left text. So the letters are drawn as
outlines, and the same text lies unseen on top of them, to be searched and copied.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from io import BytesIO
from itertools import groupby
from typing import Any, Final

import pymupdf_fonts
import uharfbuzz as hb
from reportlab.lib.enums import TA_CENTER
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import registerFont, stringWidth
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Flowable

from torquepass.report.pdf.direction import left_to_right, spans
from torquepass.report.pdf.fonts import font_for, has, text_font

_UNSEEN = "Unseen"
_UNSEEN_MODE: Final = 3
_FILL_OVERLAPS = 1
"""The non-zero rule. With the default one, strokes that cross would leave a hole."""
# Chinese and Japanese have no spaces, and a line may end after any of their characters.
_WIDE = "\u2e80-\u9fff\uf900-\ufaff\uff00-\uffef\U00020000-\U0003ffff"
_WORDS = re.compile(f" |[{_WIDE}][\ufe00-\ufe0f\U000e0100-\U000e01ef]?|[^ {_WIDE}]+")
_KANA, _HANGUL = re.compile("[\u3040-\u30ff]"), re.compile("[\uac00-\ud7af]")


@dataclass(frozen=True, slots=True)
class _Piece:
    """Text in one font and one direction. Lengths are in ems."""

    text: str
    level: int
    font: hb.Font
    glyphs: Sequence[tuple[int, float, float]]
    width: float


class ShapedParagraph(Flowable):
    def __init__(self, text: str, style: ParagraphStyle, bold: bool) -> None:
        super().__init__()
        self.style, self._bold = style, bold
        # The same character has a slightly different form in each of the three countries.
        self._language = "ja" if _KANA.search(text) else "ko" if _HANGUL.search(text) else "zh-Hans"
        self._words = [
            self._pieces(word, span.level)
            for span in spans(" ".join(text.split()))
            for word in _WORDS.findall(span.text)
        ]
        self._lines: list[list[_Piece]] = []

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        room = width / self.style.fontSize
        self._lines, used = [[]], 0.0
        for word in self._words:
            for part in [word] if _width(word) <= room else self._letters(word):
                if used and used + _width(part) > room and part[0].text != " ":
                    self._lines.append([])
                    used = 0
                self._lines[-1] += part
                used += _width(part)
        self.width, self.height = width, len(self._lines) * self.style.leading
        return self.width, self.height

    def split(self, width: float, height: float) -> list[Flowable]:
        self.wrap(width, height)
        fitting = int(height // self.style.leading)
        halves: list[Flowable] = []
        for lines in filter(None, (self._lines[:fitting], self._lines[fitting:])):
            half = ShapedParagraph("", self.style, self._bold)
            half._words = [line for line in lines if line]
            halves.append(half)
        return halves if fitting > 0 else []

    def draw(self) -> None:
        size = self.style.fontSize
        self.canv.setFillColor(self.style.textColor)
        for number, line in enumerate(self._lines):
            centred = self.style.alignment == TA_CENTER
            x = (self.width - _width(line) * size) / 2 if centred else 0
            y = self.height - size - number * self.style.leading
            unseen = self.canv.beginText()
            unseen.setTextRenderMode(_UNSEEN_MODE)
            unseen.setFont(_unseen_font().fontName, size)
            unseen.setTextOrigin(x, y)
            for index in left_to_right([piece.level for piece in line]):
                self._draw_outlines(line[index], x, y)
                _add_unseen(unseen, line[index])
                x += line[index].width * size
            self.canv.saveState()
            self.canv.drawText(unseen)
            self.canv.restoreState()

    def _draw_outlines(self, piece: _Piece, x: float, y: float) -> None:
        size, path = self.style.fontSize, self.canv.beginPath()
        for glyph, right, up in piece.glyphs:
            pen = _Pen(path, x + right * size, y + up * size, size / piece.font.face.upem)
            piece.font.draw_glyph_with_pen(glyph, pen)
        if path.getCode():
            self.canv.drawPath(path, stroke=0, fill=1, fillMode=_FILL_OVERLAPS)

    def _letters(self, word: Sequence[_Piece]) -> Iterator[list[_Piece]]:
        """For a word longer than a line, as Thai has. Marks stay on their letter."""
        for piece in word:
            letters: list[str] = []
            for character in piece.text:
                if letters and _joins_the_last(character):
                    letters[-1] += character
                else:
                    letters.append(character)
            yield from (self._pieces(letter, piece.level) for letter in letters)

    def _pieces(self, word: str, level: int) -> list[_Piece]:
        chosen: list[tuple[hb.Font, str, str]] = []
        for character in word:
            if chosen and _joins_the_last(character) and _can_carry(chosen[-1][0], character):
                chosen.append((*chosen[-1][:2], character))
            elif font := font_for(character, self._bold):
                # HarfBuzz takes one script at a time, and a letter's name starts with its script.
                name = unicodedata.name(character, " ") if character.isalpha() else ""
                chosen.append((font, name.partition(" ")[0], character))
            else:
                chosen.append((text_font(self._bold), "", f"[U+{ord(character):04X}]"))
        return [
            self._shape("".join(text for *_, text in run), level, font)
            for (font, _), run in groupby(chosen, lambda choice: choice[:2])
        ]

    def _shape(self, text: str, level: int, font: hb.Font) -> _Piece:
        buffer = hb.Buffer()
        buffer.add_str(text)
        buffer.guess_segment_properties()
        buffer.direction, buffer.language = "rtl" if level == 1 else "ltr", self._language
        hb.shape(font, buffer)
        em, x, glyphs = font.face.upem, 0, []
        for glyph, place in zip(buffer.glyph_infos, buffer.glyph_positions, strict=True):
            glyphs.append((glyph.codepoint, (x + place.x_offset) / em, place.y_offset / em))
            x += place.x_advance
        return _Piece(text, level, font, glyphs, x / em)


def _width(pieces: Sequence[_Piece]) -> float:
    return sum(piece.width for piece in pieces)


def _joins_the_last(character: str) -> bool:
    """Whether it belongs to the letter before it, as an accent or a joiner does."""
    return unicodedata.category(character).startswith("M") or character in "\u200c\u200d"


def _can_carry(font: hb.Font, mark: str) -> bool:
    unseen = mark in "\u200c\u200d" or "VARIATION SELECTOR" in unicodedata.name(mark, "")
    return unseen or has(font, mark)


@cache
def _unseen_font() -> TTFont:
    # Not the text's font: reportlab keeps only one font of each face.
    font = TTFont(_UNSEEN, BytesIO(pymupdf_fonts.myfont("spacemo")))
    registerFont(font)
    return font


def _add_unseen(text_object: Any, piece: _Piece) -> None:
    face = _unseen_font().face
    # reportlab writes a broken table for a character beyond U+FFFF.
    text = re.sub("[\U00010000-\U0010ffff]", "\ufffd", piece.text)
    for code in map(ord, text):
        # It is never seen, so any glyph will do for a character that the font lacks.
        face.charToGlyph.setdefault(code, face.charToGlyph[ord("n")])
        face.charWidths.setdefault(code, face.charWidths[ord("n")])
    text_object.setHorizScale(100 * piece.width / (stringWidth(text, _UNSEEN, 1) or 1) or 1)
    # A PDF holds text as it lies on the page, and its reader turns it round again.
    text_object.textOut(text[::-1] if piece.level == 1 else text)


class _Pen:
    """Takes a glyph from HarfBuzz into a reportlab path. The methods' names are HarfBuzz's."""

    def __init__(self, path: Any, x: float, y: float, scale: float) -> None:
        self._path, self._x, self._y, self._scale = path, x, y, scale
        self._last = (0.0, 0.0)

    def _on_page(self, *points: tuple[float, float]) -> Iterator[float]:
        self._last = points[-1]
        for x, y in points:
            yield round(self._x + x * self._scale, 2)
            yield round(self._y + y * self._scale, 2)

    def moveTo(self, point: tuple[float, float]) -> None:
        self._path.moveTo(*self._on_page(point))

    def lineTo(self, point: tuple[float, float]) -> None:
        self._path.lineTo(*self._on_page(point))

    def curveTo(self, *points: tuple[float, float]) -> None:
        self._path.curveTo(*self._on_page(*points))

    def qCurveTo(self, control: tuple[float, float], end: tuple[float, float]) -> None:
        """A PDF has only cubic curves."""
        near = [((x + 2 * control[0]) / 3, (y + 2 * control[1]) / 3) for x, y in (self._last, end)]
        self.curveTo(*near, end)

    def closePath(self) -> None:
        self._path.close()
