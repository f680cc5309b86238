"""Finds our attachments in a PDF, wherever another program has put them and by any name."""

from collections.abc import Iterator
from typing import Any

import msgspec
from pypdf.generic import StreamObject

from torquepass.files.reading import DECODE_ERRORS
from torquepass.files.writing import SIZE_LIMIT
from torquepass.report.attachment import NAME_START
from torquepass.report.pdf.reading import Budget, OpenPdf, list_at, value_at

_ENTRY_LIMIT = 200_000


class _Outline(msgspec.Struct):
    """A file with these fields is ours, whatever its name."""

    format: int
    job: str
    last_hash: str
    events: list[msgspec.Raw]


def attachments(pdf: OpenPdf) -> Iterator[bytes]:
    """Each is unpacked when it is reached. One that is attached twice may come twice."""
    with pdf.guard():
        files = list(_files(pdf))
    # Other people's files have their own budget, so that a large one cannot stop the check.
    for_others, seen = Budget(5 * SIZE_LIMIT + 10 * pdf.size, ""), set[int]()
    for has_our_name, reference in sorted(files, key=lambda file: not file[0]):
        with pdf.guard():
            if has_our_name:
                content = _content(pdf, reference, seen)
            else:
                content = _content_if_ours(pdf, reference, seen, for_others)
        if content:
            yield content


def _content(pdf: OpenPdf, reference: Any, seen: set[int], budget: Budget | None = None) -> bytes:
    """Empty if the program that saved the file kept only the name."""
    stream = value_at(reference)
    if not isinstance(stream, StreamObject) or id(stream) in seen:
        return b""
    seen.add(id(stream))
    return pdf.unpacked(stream, budget)


def _content_if_ours(pdf: OpenPdf, reference: Any, seen: set[int], budget: Budget) -> bytes:
    try:
        content = _content(pdf, reference, seen, budget) if budget.left > 0 else b""
    except Exception:
        return b""
    try:
        msgspec.json.decode(content, type=_Outline)
    except DECODE_ERRORS:
        return b""
    return content


def _files(pdf: OpenPdf) -> Iterator[tuple[bool, Any]]:
    """Whether each has a name of ours, and the reference to its content."""
    budget = Budget(_ENTRY_LIMIT, "its list of attachments has no end")
    for key, file in (*_listed(pdf, budget), *_on_pages(pdf, budget)):
        names = map(str, (key, value_at(file, "/F"), value_at(file, "/UF")))
        has_our_name = any(name.startswith(NAME_START) and name.endswith(".json") for name in names)
        contents = value_at(file, "/EF")
        if isinstance(contents, dict):
            budget.spend(len(contents))
            yield from ((has_our_name, reference) for reference in contents.values())


def _listed(pdf: OpenPdf, budget: Budget) -> Iterator[tuple[Any, Any]]:
    """pypdf's own list stops at 1,000 files, and keeps each one's content in memory."""
    nodes = [value_at(pdf.root, "/Names", "/EmbeddedFiles")]
    while nodes:
        node = nodes.pop()
        kids, names = list_at(node, "/Kids"), list_at(node, "/Names")
        budget.spend(len(kids) + len(names) // 2)
        nodes += reversed(kids)
        yield from zip(map(value_at, names[::2]), names[1::2], strict=True)


def _on_pages(pdf: OpenPdf, budget: Budget) -> list[tuple[str, Any]]:
    """Files that are pinned to a page, or that PDF/A-3 ties to a page or to the document."""
    files = []
    for holder in (pdf.root, *pdf.pages):
        with pdf.if_readable():
            annotations = list_at(holder, "/Annots")
            budget.spend(len(annotations))
            for part in (holder, *annotations):
                found = list_at(part, "/AF") + list_at(part, "/FS")
                budget.spend(len(found))
                files += [("", file) for file in found]
    return files
