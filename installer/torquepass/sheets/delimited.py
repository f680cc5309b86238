"""The bytes of a text file as rows of cells: its encoding, and then its delimiter."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from torquepass.files.reading import uniform_lines
from torquepass.sheets.grid import Grid, Line
from torquepass.text.errors import BadFile, BadInput

# UTF-32's little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Judging the code page of a larger file would take seconds.
_LARGEST_ASSUMED = 3_000_000
_EXAMPLES = "cp1252 (Western), cp1250 (Central European), cp1251 (Cyrillic), cp850, gbk or cp932"

# What other code pages, and UTF-8, look like when they are read as Windows-1252.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7fÀ-ÏÑ-Üßà-ïñ-üœŒ\xa0·°º×µ±²³¼½¾§€£®©™–—‘’“”„«»…•´]"
    r"|[^\x00-\x7f\xa0]{3}|[ÂÃ][\xa0-¿]|â€|[^\W\d][²³£“”„•][^\W\d]"
)


def decode(path: Path, content: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and a remark for the user if its code page had to be assumed."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if known := marked or encoding or _unmarked_utf_16(content):
        try:
            return content.decode(known).removeprefix("\ufeff"), ""
        except LookupError as error:
            raise BadInput(f"there is no encoding {known[:40]!r}; try {_EXAMPLES}") from error
        except ValueError as error:
            raise BadFile(path, None, f"is not {known} text; save it as CSV UTF-8") from error
    try:
        return content.decode("utf-8"), ""
    except UnicodeDecodeError as error:
        text = content.decode("cp1252", "replace")
        if len(content) > _LARGEST_ASSUMED or _NOT_WESTERN.search(text):
            raise BadFile(
                path,
                max(content.count(end, 0, error.start) for end in b"\r\n") + 1,
                "is not UTF-8, and does not name its code page; save it as xlsx or CSV UTF-8, "
                f"or give --encoding, such as {_EXAMPLES}",
            ) from error
    words = dict.fromkeys(word[:30] for word in re.split(r'[\s,;"]', text) if not word.isascii())
    sample = ", ".join(list(words)[:5])
    return text, f"Read as Windows-1252 ({sample}). If that is misspelled, give --encoding."


def _unmarked_utf_16(content: bytes) -> str | None:
    """Column names are ASCII, so every other byte of them is zero."""
    start = content[:200]
    for name, half in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if half.count(0) > len(start) / 4:
            return name
    return None


_SEPARATORS = ",;\t|"
_MOST_LINES = 100_000
_MOST_CELLS = 3_000_000
_DECLARED = re.compile(r'"?sep=([^\n"])"?[,;\t ]*\n', re.IGNORECASE)


def text_grids(path: Path, text: str) -> list[Grid]:
    """A grid for each separator that the file may use. The header shows which is right."""
    text = uniform_lines(path, text)
    # A spreadsheet may save a million empty rows below the table.
    end = text.find("\n", len(text.rstrip(f"{_SEPARATORS} \n")))
    text = uniform_lines(path, text if end < 0 else text[: end + 1], _MOST_LINES)
    separators = _SEPARATORS
    # Excel hides this line, so it takes no row number.
    if declared := _DECLARED.match(text):
        separators, text = declared[1], text[declared.end() :]
    if max(map(text.count, separators)) > _MOST_CELLS:
        raise BadFile(path, None, f"has more than {_MOST_CELLS} cells; save the table by itself")
    return [Grid(_lines(text, separator), separator=separator) for separator in separators]


def _lines(text: str, separator: str) -> Iterator[Line]:
    # Only a strict reader notices a quote that swallows rows, and it allows no padding.
    text = re.sub(rf'" +(?={re.escape(separator)}|\n|\Z)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    for number in count(1):
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error:
            yield Line(number, (), 'has a quotation mark (") that is not closed; mend or remove it')
        else:
            if any(cells):
                yield Line(number, cells)
