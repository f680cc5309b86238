"""Takes the attached events and the pages' footers out of a PDF, which may come from anyone."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader, FileIO
from pathlib import Path
from typing import Any

from pypdf import PdfReader, apply_configuration
from pypdf.filters import decode_stream_data

from torquepass.files.writing import SIZE_LIMIT
from torquepass.report.attachment import HASH_DIGITS, NAME_START
from torquepass.text.errors import BadFile

PDF_SIZE_LIMIT = 200_000_000

_TABLE_LIMIT = 1_000_000
"""Unpacked bytes in one of the file's own tables, which pypdf parses slowly."""
_UNPACKED_PER_BYTE = 30
"""Our own files unpack to less than ten times their size."""
_TREE_LIMIT = 100_000
_READS_IN_ONE_PLACE = 1_500_000
"""The list of attachments takes about 70 for each job."""
_FOOTER = re.compile(
    rb"\(torquepass job [^()]{1,200} hash ([0-9a-f]{%d}(?:, facts [0-9a-f]+)?)\)" % HASH_DIGITS
)

# pypdf would print each oddity that it meets, beside our one line.
logging.getLogger("pypdf").addHandler(logging.NullHandler())


class _WatchedFile(BufferedReader):
    """pypdf goes to an object, and then reads it byte by byte. A huge one would take minutes."""

    _reads, gave_up = 0, False

    def read(self, size: int | None = -1) -> bytes:
        self._reads += 1
        if self._reads > _READS_IN_ONE_PLACE:
            self.gave_up = True
            raise ValueError
        return super().read(size)

    def seek(self, offset: int, whence: int = 0) -> int:
        if whence == 0 and not self.gave_up:
            self._reads = 0
        return super().seek(offset, whence)


class OpenPdf:
    def __init__(self, path: Path, file: _WatchedFile) -> None:
        self._path, self._file = path, file
        size = file.seek(0, 2)
        if size > PDF_SIZE_LIMIT:
            limit = f"{PDF_SIZE_LIMIT // 1_000_000} MB"
            raise BadFile(path, None, f"is larger than {limit}; ask for smaller dossiers")
        self._bytes_left = SIZE_LIMIT + _UNPACKED_PER_BYTE * size
        file.seek(0)
        if file.read(5) != b"%PDF-":
            raise BadFile(
                path, None, "is not a PDF (HTML cannot be verified); for a log, name it with --db"
            )
        file.seek(max(size - 1024, 0))
        if not re.search(rb"startxref\s+\d+\s+%%EOF", file.read()):
            raise BadFile(path, None, "is cut short; copy it again")
        with self._guard():
            # Not strict, it would search the whole of a damaged file for anything like an object.
            self._reader = PdfReader(file, strict=True)
        if self._reader.is_encrypted:
            raise BadFile(path, None, "is encrypted; ask for the file as torquepass wrote it")

    def attachments(self) -> Iterator[bytes]:
        """Ours only, each unpacked when it is reached. A file with none is refused at once."""
        with self._guard():
            files = list(self._attached_files())
        if not files:
            raise BadFile(
                self._path,
                None,
                "carries no torquepass events, so it cannot be checked. Release 1.0 attached none, "
                "and printing or scanning loses them; ask for a new certificate",
            )
        return map(self._attached_content, files)

    def hashes_on_pages(self) -> dict[str, int]:
        """Each `Attachment.mark` that a footer gives, with the first page that has it."""
        found: dict[str, int] = {}
        with self._guard():
            for number, page in enumerate(self._reader.pages, 1):
                contents = _value_of(page, "/Contents")
                parts = contents if isinstance(contents, list) else [contents]
                drawn = b"".join(self._unpacked(part.get_object()) for part in parts)
                # The footer is drawn after any text that a user typed.
                if hashes := _FOOTER.findall(drawn):
                    found.setdefault(hashes[-1].decode(), number)
        return found

    def _attached_files(self) -> Iterator[Any]:
        """pypdf's own list stops at 1,000 files, and keeps each one's content in memory."""
        root: Any = self._reader.root_object
        if "/Names" not in root or "/EmbeddedFiles" not in root["/Names"]:
            return
        nodes, seen = [root["/Names"]["/EmbeddedFiles"]], 0
        while nodes:
            node = nodes.pop().get_object()
            kids, names = _value_of(node, "/Kids"), _value_of(node, "/Names")
            seen += len(kids) + len(names) // 2
            if seen > _TREE_LIMIT:
                raise ValueError("its list of attachments has no end")
            nodes += reversed(kids)
            for name, file in zip(names[::2], names[1::2], strict=True):
                if str(name.get_object()).startswith(NAME_START):
                    yield file

    def _attached_content(self, file: Any) -> bytes:
        with self._guard():
            return self._unpacked(file.get_object()["/EF"]["/F"])

    def _unpacked(self, stream: Any) -> bytes:
        filters = _value_of(stream, "/Filter")
        if filters not in ([], "/FlateDecode", ["/FlateDecode"]) or stream.get("/DecodeParms"):
            raise ValueError("it is packed in a way that torquepass does not use")
        with apply_configuration(zlib_maximum_output_length=SIZE_LIMIT):
            content: bytes = decode_stream_data(stream) if filters else stream.get_data()
        # Each part counts for something, or a million empty ones would cost nothing.
        self._bytes_left -= len(content) + 1000
        if self._bytes_left < 0 or len(content) > SIZE_LIMIT:
            raise ValueError("it unpacks to far more than any certificate")
        return content

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            with apply_configuration(
                zlib_maximum_output_length=_TABLE_LIMIT,
                zlib_maximum_recovery_input_length=100_000,
                lzw_maximum_output_length=_TABLE_LIMIT,
                run_length_maximum_output_length=_TABLE_LIMIT,
                brotli_maximum_output_length=_TABLE_LIMIT,
                maximum_declared_stream_length=SIZE_LIMIT,
                jbig2dec_binary=None,
            ):
                yield
        # On a damaged file, pypdf can raise nearly any kind of error.
        except Exception as error:
            cause = str(error)[:80] or type(error).__name__
            if self._file.gave_up:
                cause = "one of its parts is far too long"
            problem = f"is not a PDF that can be checked ({cause}); ask for a new copy"
            raise BadFile(self._path, None, problem) from error


def _value_of(dictionary: Any, key: str) -> Any:
    """An empty list if there is none. pypdf's `get` would not follow a reference."""
    return dictionary[key] if key in dictionary else []  # noqa: SIM401


@contextmanager
def opened_pdf(path: Path) -> Iterator[OpenPdf]:
    if not path.is_file():
        raise BadFile(path, None, "there is no such file")
    with _WatchedFile(FileIO(path)) as file:
        yield OpenPdf(path, file)
