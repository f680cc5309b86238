"""Reads the mark at the foot of each page, which ties the page to a job's events."""

import re
from dataclasses import dataclass

from torquepass.report.attachment import FACT_DIGITS, HASH_DIGITS
from torquepass.report.pdf.page_text import PageText
from torquepass.report.pdf.reading import OpenPdf, value_at

_AS_WE_DRAW_IT = re.compile(
    rb"8\.64 TL \(([^()]{1,200})\) Tj T\* ET"
    rb"[^()]{1,99}(?:/FormXob\.late|8\.64 TL \((?:Page|No\.) )"
)
"""A footer and its page number in an untouched file. Text that a user typed cannot match."""
_NUMBER = r"(?P<place>No\.\d{1,6}.?)?Page(?P<number>\d{1,6})of(?P<total>\d{1,6})"
"""A dossier of release 2.0 numbers its certificates, and counts the pages of each from 1."""
_FOOTER = re.compile(
    rf"torquepassjob(?P<job>[\w-]{{1,40}}),hash(?P<hash>[0-9a-f]{{{HASH_DIGITS}}})"
    rf"(?:,facts(?P<facts>[0-9a-f]{{{FACT_DIGITS}}}))?(?:{_NUMBER})?",
    re.ASCII,
)


@dataclass(frozen=True, slots=True)
class MarkedPage:
    job: str
    page: int
    """Its place in this file, counted from 1."""


class Marks:
    def __init__(self, pdf: OpenPdf) -> None:
        self._pdf, self._text = pdf, PageText(pdf)
        self.first_pages: dict[str, MarkedPage] = {}
        """Each `Attachment.mark` that a footer gives, with the first page that has it."""
        with pdf.guard():
            for page in range(1, len(pdf.pages) + 1):
                for footer in self._footers(page, quickly=True):
                    self.first_pages.setdefault(_mark(footer), MarkedPage(footer["job"], page))

    def dossier_length(self, mark: str) -> int | None:
        """The pages of the dossier that this job was printed in, or None for a certificate.

        It is 0 if the footer does not say.
        """
        with self._pdf.guard():
            footers = self._footers(self.first_pages[mark].page, quickly=False)
        for footer in footers:
            if _mark(footer) == mark and footer["place"]:
                return 0
            # A dossier's first page is its cover.
            if _mark(footer) == mark and footer["number"] != "1":
                return int(footer["total"] or 0)
        return None

    def _footers(self, number: int, quickly: bool) -> list[re.Match[str]]:
        """A sheet can hold several pages. `quickly` may leave out their numbers."""
        with self._pdf.if_readable():
            page = self._pdf.pages[number - 1]
            drawing = self._text.drawing_of(page)
            if quickly and (ours := _AS_WE_DRAW_IT.findall(drawing)):
                return list(_FOOTER.finditer(b"|".join(ours).decode("latin-1").replace(" ", "")))
            text = self._text.text_in(drawing, value_at(page, "/Resources"))
            found = list(_FOOTER.finditer(text))
            # A user's note may quote a mark. A footer is drawn last, and a page number follows it.
            return [footer for footer in found if footer["number"] or footer is found[-1]]
        return []


def _mark(footer: re.Match[str]) -> str:
    return f"{footer['hash']}, facts {footer['facts']}" if footer["facts"] else footer["hash"]
