"""Looks an xlsx file over before openpyxl gets it, which sets no limits of its own."""

import io
import zipfile
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from xml.parsers import expat

from torquepass.files.writing import SIZE_LIMIT
from torquepass.text.errors import BadFile

_MOST_PARTS = 1000
_MOST_TAGS = 1_000_000
_MOST_SHEETS = 100
_MOST_ROWS = 50_000
# Styles, names and the like, which openpyxl reads far more slowly than cells.
_MOST_OTHER_ELEMENTS = 60_000
_OF_CELLS = {"row", "c", "v", "f", "is", "si", "t"}
_DEEPEST = 40
_PIECE_BYTES = 250_000


@dataclass(frozen=True, slots=True)
class Archive:
    content: bytes
    """Packed again, so that each part has the size that it declares."""
    has_formulas: bool


def checked_archive(path: Path, content: bytes) -> Archive:
    parts, survey, packed = _unpack(path, content), _Survey(path), io.BytesIO()
    if sum(part.count(b"<") for part in parts.values() if _is_xml(part)) > _MOST_TAGS:
        raise too_large(path, "has too many cells")
    with zipfile.ZipFile(packed, "w") as archive:
        for name, part in parts.items():
            survey.read(part)
            archive.writestr(name, part)
    return Archive(packed.getvalue(), survey.counts["f"] > 0)


def too_large(path: Path, problem: str) -> BadFile:
    return BadFile(path, None, f"{problem}; save the table by itself, as xlsx or CSV")


def damaged(path: Path, cause: str = "or is no xlsx workbook") -> BadFile:
    return BadFile(path, None, f"is damaged {cause}; save it again as xlsx or CSV")


def _unpack(path: Path, content: bytes) -> dict[str, bytes]:
    if content.count(b"PK\x01\x02") > _MOST_PARTS:
        raise too_large(path, f"has more than {_MOST_PARTS} parts")
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members, parts = archive.infolist(), {}
        if sum(member.file_size for member in members) > SIZE_LIMIT:
            raise too_large(path, f"unpacks to more than {SIZE_LIMIT // 1_000_000} MB")
        for member in members:
            # zipfile stops at the declared size only for these methods, and only if it is given.
            if member.compress_type not in {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
                raise damaged(path)
            with archive.open(member) as file:
                parts[member.filename] = file.read(member.file_size + 1)
    return parts


def _is_xml(part: bytes) -> bool:
    """A picture is not."""
    return part.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")


class _Survey:
    """Counts the XML elements of a workbook's parts."""

    def __init__(self, path: Path) -> None:
        self.counts = Counter[str]()
        self._path, self._depth = path, 0

    def read(self, part: bytes) -> None:
        parser, self._depth = expat.ParserCreate(), 0
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.StartDoctypeDeclHandler = self._doctype
        # If openpyxl needs this part, it stops at the same fault.
        with suppress(expat.ExpatError):
            for start in range(0, len(part), _PIECE_BYTES):
                piece, before = part[start : start + _PIECE_BYTES], self.counts.total()
                parser.Parse(piece)
                if len(piece) == _PIECE_BYTES and self.counts.total() == before:
                    raise too_large(self._path, "has a value that is far too long")
                self._check_counts()

    def _check_counts(self) -> None:
        others = self.counts.total() - sum(self.counts[name] for name in _OF_CELLS)
        if others > _MOST_OTHER_ELEMENTS:
            raise too_large(self._path, "has too many styles, names or drawings")
        if self.counts["sheet"] > _MOST_SHEETS:
            raise too_large(self._path, f"has more than {_MOST_SHEETS} sheets")
        if self.counts["row"] > _MOST_ROWS:
            raise too_large(self._path, f"has more than {_MOST_ROWS} rows on its sheets")

    def _start(self, name: str, attributes: object) -> None:
        self.counts[name.rpartition(":")[2]] += 1
        self._depth += 1
        if self._depth > _DEEPEST:
            raise damaged(self._path, f"(its XML is nested more than {_DEEPEST} deep)")

    def _end(self, name: str) -> None:
        self._depth -= 1

    def _doctype(self, *declaration: object) -> None:
        """Its entities could grow to any size, and no spreadsheet writes one."""
        raise damaged(self._path, "(its XML has a DOCTYPE)")
