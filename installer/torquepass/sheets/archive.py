"""Unpacks a zip file, such as an xlsx workbook, within limits that zipfile does not set."""

import io
import zipfile
import zlib
from pathlib import Path

from torquepass.files.writing import SIZE_LIMIT
from torquepass.sheets.refusals import damaged, too_large
from torquepass.text.errors import BadFile

_MOST_PARTS = 1000
_ENCRYPTED = 0x1
# RuntimeError includes the NotImplementedError for a feature that zipfile lacks.
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, OverflowError)


def unpack(path: Path, content: bytes) -> dict[str, bytes]:
    """Each part by its name, in lower case and with `/` between folders."""
    if content.count(b"PK\x01\x02") > _MOST_PARTS:
        raise too_large(path, f"has more than {_MOST_PARTS} parts")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
            if sum(member.file_size for member in members) > SIZE_LIMIT:
                raise too_large(path, f"unpacks to more than {SIZE_LIMIT // 1_000_000} MB")
            parts = {part_name(one.filename): _read(path, archive, one) for one in members}
    except _ZIP_ERRORS as error:
        raise damaged(path, "it is a zip or xlsx file that is cut short or changed") from error
    return {name: part for name, part in parts.items() if not name.endswith("/")}


def part_name(name: str) -> str:
    return name.replace("\\", "/").lstrip("/").casefold()


def _read(path: Path, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.flag_bits & _ENCRYPTED:
        raise BadFile(path, None, "is a zip file with a password; unpack it first")
    # zipfile stops at the declared size only for these methods, and only if it is given.
    if member.compress_type not in {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        problem = "is a zip file with an unusual packing; unpack it, or save it again as xlsx"
        raise BadFile(path, None, problem)
    with archive.open(member) as file:
        return file.read(member.file_size + 1)
