"""Opens a PDF that may come from anyone, and limits the work that it can cause."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BufferedReader, FileIO, RawIOBase
from itertools import zip_longest
from pathlib import Path
from typing import Any

from pypdf import PdfReader, apply_configuration
from pypdf.errors import LimitReachedError
from pypdf.filters import decode_stream_data
from pypdf.generic import NameObject, NullObject, StreamObject

from torquepass.files.writing import SIZE_LIMIT
from torquepass.text.errors import BadFile

PDF_SIZE_LIMIT = 200_000_000

_JUNK_LIMIT = 2_000_000
"""Bytes before or after the PDF itself, such as a mail program or a download adds."""
_REPAIR_LIMIT = 5_000_000
"""To mend a file's table of objects, pypdf parses the whole file."""
_TABLE_LIMIT = 1_000_000
"""Unpacked bytes in one of the file's own tables, which pypdf parses slowly."""
_UNPACKED_PER_BYTE = 30
"""Our own files unpack to less than ten times their size."""
_READS_IN_ONE_PLACE = 1_500_000
"""The list of attachments takes about 70 for each job."""
_READS_PER_BYTE = 5
_SLOW_FILTER_COST = 5
"""pypdf undoes every filter but plain Flate in Python, byte by byte."""
_FILTERS = {
    *("/FlateDecode", "/LZWDecode", "/RunLengthDecode", "/BrotliDecode"),
    *("/ASCII85Decode", "/ASCIIHexDecode", "/Crypt"),
}

# pypdf would print each oddity that it meets, beside our one line.
logging.getLogger("pypdf").addHandler(logging.NullHandler())


@dataclass(slots=True)
class Budget:
    left: int
    problem: str

    def spend(self, amount: int) -> None:
        self.left -= amount
        if self.left < 0:
            raise LimitReachedError(self.problem)


class _Part(RawIOBase):
    """The PDF without the junk around it. Its offsets count from its own header."""

    def __init__(self, file: FileIO, start: int, end: int) -> None:
        self._file, self._start, self._end = file, start, end
        file.seek(start)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        left = max(self._end - self._file.tell(), 0)
        return self._file.readinto(memoryview(buffer)[:left]) or 0

    def seek(self, offset: int, whence: int = 0) -> int:
        place = (self._start, self._file.tell(), self._end)[whence] + offset
        return self._file.seek(max(place, self._start)) - self._start


class _WatchedFile(BufferedReader):
    """pypdf goes to an object, and then reads it byte by byte. A huge one would take minutes."""

    def __init__(self, part: _Part, size: int) -> None:
        super().__init__(part)
        self._reads, self.gave_up = 0, False
        self._reads_left = 2 * _READS_IN_ONE_PLACE + _READS_PER_BYTE * size

    def read(self, size: int | None = -1) -> bytes:
        self._reads += 1
        if self._reads > _READS_IN_ONE_PLACE or self._reads > self._reads_left:
            self.gave_up = True
            raise ValueError
        if size == 1:
            return BufferedReader.read(self, 1)
        content = super().read(size)
        self._reads_left -= len(content) // 10
        return content

    def seek(self, offset: int, whence: int = 0) -> int:
        if whence == 0 and not self.gave_up:
            self._reads_left -= self._reads
            self._reads = 0
        return super().seek(offset, whence)


class OpenPdf:
    """Use its objects only within `guard`, as pypdf reads each one when it is first used."""

    def __init__(self, path: Path, file: FileIO) -> None:
        start, end = _bounds(path, file)
        self.path, self.size = path, end - start
        self._file = _WatchedFile(_Part(file, start, end), self.size)
        self._bytes = Budget(
            SIZE_LIMIT + _UNPACKED_PER_BYTE * self.size,
            "it unpacks to far more than any certificate",
        )
        with self.guard():
            self._reader, self._repaired = self._opened()
            # Other programs bend small rules. But what a repaired file lacks was lost by damage.
            self._reader.strict = self._repaired
            needs_password = self._reader.is_encrypted and not self._reader.decrypt("")
        if needs_password:
            problem = "is encrypted, and needs a password to open; ask for a copy that needs none"
            raise BadFile(path, None, problem)

    def _opened(self) -> tuple[PdfReader, bool]:
        try:
            return PdfReader(self._file, strict=True), False
        except Exception:
            if self.size > _REPAIR_LIMIT:
                raise
        return PdfReader(self._file, xref_rebuild_maximum_entries=100_000), True

    @property
    def root(self) -> Any:
        return self._reader.root_object

    @property
    def pages(self) -> Any:
        return self._reader.pages if "/Pages" in self.root else []

    def unpacked(self, stream: Any, budget: Budget | None = None) -> bytes:
        """One filter at a time, so that what lies between two filters is paid for too."""
        budget = budget or self._bytes
        # The stream's own method would unpack it, and keep the result in memory.
        content = StreamObject.get_data(stream)
        filters = list_at(stream, "/Filter")
        # Each part counts for something, or a million empty ones would cost nothing.
        budget.spend(len(content) + 1000 * (1 + len(filters)))
        for name, settings in zip_longest(filters, list_at(stream, "/DecodeParms")[: len(filters)]):
            step = StreamObject()
            step.set_data(content)
            step[NameObject("/Filter")] = name = name.get_object()
            if name not in _FILTERS:
                raise ValueError("a part of it is packed as a picture, or in an unknown way")
            if settings is not None and name != "/Crypt":
                step[NameObject("/DecodeParms")] = settings
            cost = 1 if name == "/FlateDecode" and not settings else _SLOW_FILTER_COST
            most = min(SIZE_LIMIT, budget.left // cost + 1)
            try:
                with _unpacking_at_most(most):
                    content = decode_stream_data(step)
            except Exception:
                budget.spend(most * cost)
                raise
            budget.spend(len(content) * cost)
        return content

    @contextmanager
    def if_readable(self) -> Iterator[None]:
        """Leaves out an odd part, such as another program's cover page. The limits still hold."""
        try:
            yield
        except Exception as error:
            if self._repaired or isinstance(error, LimitReachedError | RecursionError):
                raise

    @contextmanager
    def guard(self) -> Iterator[None]:
        try:
            with _unpacking_at_most(_TABLE_LIMIT):
                yield
            # pypdf may have caught the error that stopped it.
            if self._file.gave_up:
                raise ValueError
        # On a damaged file, pypdf can raise nearly any kind of error.
        except Exception as error:
            cause = str(error)[:80] or type(error).__name__
            if self._file.gave_up:
                cause = "one of its parts is far too long"
            problem = f"is not a PDF that can be checked ({cause}); ask for a new copy"
            raise BadFile(self.path, None, problem) from error


def _unpacking_at_most(size: int) -> Any:
    return apply_configuration(
        zlib_maximum_output_length=size,
        zlib_maximum_recovery_input_length=100_000,
        lzw_maximum_output_length=size,
        run_length_maximum_output_length=size,
        brotli_maximum_output_length=size,
        ascii85_maximum_output_length=size,
        maximum_declared_stream_length=SIZE_LIMIT,
        jbig2dec_binary=None,
    )


def _bounds(path: Path, file: FileIO) -> tuple[int, int]:
    """Where the PDF starts and ends in its file."""
    size = file.seek(0, 2)
    if size > PDF_SIZE_LIMIT:
        limit = f"{PDF_SIZE_LIMIT // 1_000_000} MB"
        raise BadFile(path, None, f"is larger than {limit}; ask for smaller dossiers")
    file.seek(0)
    start = file.read(_JUNK_LIMIT).find(b"%PDF-")
    if start < 0:
        raise BadFile(
            path, None, "is not a PDF (HTML cannot be verified); for a log, name it with --db"
        )
    tail_start = file.seek(max(size - _JUNK_LIMIT, start))
    tail = file.read()
    end = max((found.end() for found in re.finditer(rb"startxref\s+\d+\s*%%EOF", tail)), default=0)
    # An object after the last end mark is no junk: it starts a part whose end is missing.
    if not end or re.search(rb"\d \d{1,5} obj\b", tail[end:]):
        raise BadFile(path, None, "is cut short; copy it again")
    return start, tail_start + end


def value_at(start: Any, *keys: str) -> Any:
    """Follows the keys and any references. None if the way ends early."""
    value = start.get_object() if hasattr(start, "get_object") else start
    for key in keys:
        value = value[key] if isinstance(value, dict) and key in value else None
    return None if isinstance(value, NullObject) else value


def list_at(start: Any, key: str) -> list[Any]:
    """PDF allows one value in place of a list of one."""
    value = value_at(start, key)
    if isinstance(value, list):
        return value
    return [] if value is None else [value]


@contextmanager
def opened_pdf(path: Path) -> Iterator[OpenPdf]:
    if not path.is_file():
        raise BadFile(path, None, "there is no such file")
    with FileIO(path) as file:
        yield OpenPdf(path, file)
