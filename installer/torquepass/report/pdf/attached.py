"""Finds our attachments in a PDF, wherever another program has put them and by any name."""

import re
from collections.abc import Iterator
from typing import Any

import msgspec
from pypdf.generic import StreamObject

from torquepass.files.writing import SIZE_LIMIT
from torquepass.report.attachment import NAME_START
from torquepass.report.pdf.reading import Budget, OpenPdf, list_at, value_at

_ENTRY_LIMIT = 200_000
_OUR_NAME = re.compile(rf"{NAME_START}(.*)\.json")


class _Outline(msgspec.Struct):
    """A file with these fields is ours, whatever its name."""

    format: int
    job: str
    last_hash: str
    events: list[msgspec.Raw]


class Attached:
    def __init__(self, pdf: OpenPdf) -> None:
        self._pdf, self._seen = pdf, set[int]()
        # Other people's files have their own budget, so that a large one cannot stop the check.
        self._for_others = Budget(5 * SIZE_LIMIT + 10 * pdf.size, "")
        self.jobs_named: set[str] = set()
        """Those that the list of attachments names. Their content may be gone."""
        self.holds_a_pdf = False
        self._entries = Budget(_ENTRY_LIMIT, "its list of attachments has no end")

    def listed(self) -> Iterator[bytes]:
        """Ours only, each unpacked when it is reached. One that is attached twice may repeat."""
        return self._contents(_listed(self._pdf, self._entries))

    def on_pages(self) -> Iterator[bytes]:
        """This is slow for a dossier, as each of its links must be read."""
        return self._contents(_on_pages(self._pdf, self._entries))

    def _contents(self, files: Iterator[tuple[Any, Any]]) -> Iterator[bytes]:
        found = []
        with self._pdf.guard():
            for key, file in files:
                contents = value_at(file, "/EF")
                references = list(contents.values()) if isinstance(contents, dict) else []
                self._entries.spend(len(references))
                names = map(str, (key, value_at(file, "/F"), value_at(file, "/UF")))
                jobs = {match[1] for name in names if (match := _OUR_NAME.fullmatch(name))}
                self.jobs_named |= jobs
                found += [(bool(jobs), reference) for reference in references]
        for has_our_name, reference in found:
            with self._pdf.guard():
                content = self._content(reference) if has_our_name else self._if_ours(reference)
            if content:
                yield content

    def _content(self, reference: Any, budget: Budget | None = None) -> bytes:
        stream = value_at(reference)
        if not isinstance(stream, StreamObject) or id(stream) in self._seen:
            return b""
        self._seen.add(id(stream))
        return self._pdf.unpacked(stream, budget)

    def _if_ours(self, reference: Any) -> bytes:
        if self._for_others.left <= 0:
            return b""
        try:
            content = self._content(reference, self._for_others)
            self.holds_a_pdf |= content.startswith(b"%PDF-")
            msgspec.json.decode(content, type=_Outline)
        # Whatever is wrong with another file, it says nothing about ours.
        except Exception:
            return b""
        return content


def _listed(pdf: OpenPdf, budget: Budget) -> Iterator[tuple[Any, Any]]:
    """pypdf's own list stops at 1,000 files, and keeps each one's content in memory."""
    nodes = [value_at(pdf.root, "/Names", "/EmbeddedFiles")]
    while nodes:
        node = nodes.pop()
        kids, names = list_at(node, "/Kids"), list_at(node, "/Names")
        budget.spend(len(kids) + len(names) // 2)
        nodes += reversed(kids)
        yield from zip(map(value_at, names[::2]), names[1::2], strict=True)


def _on_pages(pdf: OpenPdf, budget: Budget) -> Iterator[tuple[Any, Any]]:
    """Files that are pinned to a page, or that PDF/A-3 ties to a page or to the document."""
    for holder in (pdf.root, *pdf.pages):
        files: list[tuple[Any, Any]] = []
        with pdf.if_readable():
            annotations = list_at(holder, "/Annots")
            budget.spend(len(annotations))
            for part in (holder, *annotations):
                found = list_at(part, "/AF") + list_at(part, "/FS")
                budget.spend(len(found))
                files += [("", file) for file in found]
        yield from files
