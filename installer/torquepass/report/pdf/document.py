"""A PDF that is being written.

reportlab has no public way to attach a file, and it keeps every page unpacked until the end. So
this module, and no other, reaches into its document object.
"""

import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from reportlab.pdfbase.pdfdoc import PDFArray, PDFDictionary, PDFName, PDFStream, PDFString
from reportlab.pdfgen.canvas import Canvas

from torquepass.files.writing import replacing
from torquepass.report.pdf.layout import Page
from torquepass.report.pdf.lettering import REGULAR, load_fonts
from torquepass.report.pdf.page import MARGIN, PAGE_SIZES, WIDTH, draw_footer, draw_stamps
from torquepass.site.settings import Paper
from torquepass.text import printable


class Document:
    def __init__(self, paper: Paper, title: str, subject: str) -> None:
        load_fonts()
        self._paper = paper
        # reportlab's stubs give the font's name the type of its size.
        font: Any = REGULAR
        self._canvas = Canvas("", pagesize=PAGE_SIZES[paper], initialFontName=font)
        self._canvas.setTitle(printable(title))
        self._canvas.setSubject(printable(subject))
        self._canvas.setAuthor("torquepass")
        self._canvas.setCreator("torquepass")
        self._inner: Any = self._canvas._doc  # type: ignore[attr-defined]
        self._attached: list[tuple[str, Any]] = []

    @property
    def text_height(self) -> float:
        return PAGE_SIZES[self._paper][1] - 2 * MARGIN

    @property
    def next_page(self) -> int:
        return self._canvas.getPageNumber()

    def bookmark(self, name: str, title: str, level: int = 0) -> None:
        """Of the next page."""
        self._canvas.bookmarkPage(name)
        self._canvas.addOutlineEntry(printable(title), name, level)

    def add_page(
        self, page: Page, footer: str, number: str, stamps: Sequence[str] = (), scale: float = 1
    ) -> None:
        canvas, (width, height) = self._canvas, PAGE_SIZES[self._paper]
        canvas.saveState()
        canvas.translate((width - WIDTH * scale) / 2, height - MARGIN)
        canvas.scale(scale, scale)
        for part, depth in page:
            part.drawOn(canvas, 0, -depth)
        canvas.restoreState()
        draw_stamps(canvas, self._paper, stamps)
        draw_footer(canvas, self._paper, footer, number)
        canvas.showPage()
        done = self._inner.Pages.pages[-1]
        done.Contents, done.stream = _packed(done.stream.encode()), None

    def attach(self, name: str, description: str, content: bytes) -> None:
        """`name` is in ASCII."""
        about = PDFDictionary({"Size": len(content)})
        stream = _packed(content, Type="/EmbeddedFile", Subtype="/application#2Fjson", Params=about)
        file = {
            "Type": PDFName("Filespec"),
            "F": PDFString(name),
            "UF": PDFString(name),
            "Desc": PDFString(printable(description)),
            "EF": PDFDictionary({"F": self._inner.Reference(stream)}),
        }
        self._attached.append((name, self._inner.Reference(PDFDictionary(file))))

    def save(self, output: Path) -> None:
        if self._attached:
            self._attached.sort(key=lambda attached: attached[0])
            names = [part for name, file in self._attached for part in (PDFString(name), file)]
            files = PDFDictionary({"Names": PDFArray(names)})
            self._inner.Catalog.Names = PDFDictionary({"EmbeddedFiles": files})
        content = self._inner.GetPDFData(self._canvas)
        with replacing(output) as draft:
            draft.write_bytes(content)


def _packed(content: bytes, **keys: Any) -> PDFStream:
    about = PDFDictionary({"Filter": PDFName("FlateDecode"), **keys})
    return PDFStream(about, zlib.compress(content))
