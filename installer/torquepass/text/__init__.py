"""Text from people, files and wires, made safe to store and show."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import groupby

from torquepass.text.errors import BadInput

NAME_LIMIT = 120
COMMENT_LIMIT = 1000

# Control codes, lone surrogates, and the marks that reverse the direction of what follows.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """`text` with every character that could drive a terminal shown as its escape."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def field(label: str, text: str, limit: int = NAME_LIMIT) -> str:
    """A required text field, trimmed and printable."""
    text = unicodedata.normalize("NFC", text.strip())
    if not text:
        raise BadInput(f"{label} is empty; type one")
    if len(text) > limit:
        raise BadInput(f"{label} has {len(text)} characters; shorten it to {limit}")
    return printable(text)


def optional_field(label: str, text: str | None) -> str:
    return field(label, text) if text and text.strip() else ""


def wire_text(raw: bytes) -> str:
    """Raw bytes as ASCII, with backslash escapes that give the same bytes back."""
    return raw.decode("latin-1").encode("unicode_escape").decode("ascii")


def wire_bytes(text: str) -> bytes:
    """The bytes that `wire_text` was given."""
    return (
        text.encode("ascii", "replace")
        .decode("unicode_escape", "replace")
        .encode("latin-1", "replace")
    )


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}" if count == 1 else f"{count:,} {thing}s"


def capital(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the other letters as they are."""
    return text[:1].upper() + text[1:]


def number_runs(numbers: Iterable[int]) -> str:
    """`1-4, 7`."""
    runs = (
        [number for _, number in run]
        for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    )
    return ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)


def named_rows(numbers: Sequence[int]) -> str:
    """`row 4`, or `rows 2-5, 9`."""
    return f"row{'s' if numbers[1:] else ''} {number_runs(numbers)}"
