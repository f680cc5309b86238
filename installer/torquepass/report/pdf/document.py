"""A PDF that is being written.

reportlab has no public way to attach a file, and it keeps every page unpacked until the end. So
this module, and no other, reaches into its document object.
"""

import zlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from reportlab.pdfbase.pdfdoc import PDFArray, PDFDictionary, PDFName, PDFStream, PDFString
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from torquepass.files.writing import replacing
from torquepass.report.pdf.layout import Page
from torquepass.report.pdf.lettering import REGULAR, load_fonts
from torquepass.report.pdf.page import (
    MARGIN,
    PAGE_SIZES,
    WIDTH,
    Footer,
    LateText,
    draw_footer,
    draw_stamps,
)
from torquepass.site.settings import Paper
from torquepass.text import printable

_NUMBER_WIDTH = 90


class Document:
    def __init__(self, paper: Paper, title: str, subject: str, reference: str = "") -> None:
        """`reference` names the document on every page."""
        load_fonts()
        self._paper, self._reference = paper, reference
        self._late: list[LateText] = []
        self._bookmarks: dict[str, int] = {}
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

    def bookmark(self, name: str, title: str, level: int = 0) -> None:
        """Marks the page that comes next."""
        self._bookmarks[name] = self._canvas.getPageNumber()
        self._canvas.bookmarkPage(name)
        self._canvas.addOutlineEntry(printable(title), name, level)

    def page_of(self, bookmark: str, width: float) -> Flowable:
        """The number of a page, which may be still to come."""
        return self._later(width, lambda: str(self._bookmarks[bookmark]))

    def _later(self, width: float, words: Callable[[], str]) -> LateText:
        self._late.append(LateText(f"late{len(self._late)}", width, words))
        return self._late[-1]

    def add_page(
        self, page: Page, footer: Footer, stamps: Sequence[str] = (), scale: float = 1
    ) -> None:
        canvas, (width, height) = self._canvas, PAGE_SIZES[self._paper]
        canvas.saveState()
        canvas.translate((width - WIDTH * scale) / 2, height - MARGIN)
        canvas.scale(scale, scale)
        for part, depth in page:
            part.drawOn(canvas, 0, -depth)
        canvas.restoreState()
        draw_stamps(canvas, self._paper, stamps)
        pages, number = self._inner.Pages.pages, canvas.getPageNumber()
        numbered = self._later(_NUMBER_WIDTH, lambda: f"Page {number} of {len(pages)}")
        subject = "  ·  ".join(filter(None, (footer.subject, self._reference)))
        draw_footer(canvas, self._paper, Footer(footer.text, subject), numbered)
        canvas.showPage()
        done = pages[-1]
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
        for text in self._late:
            text.define(self._canvas)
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
