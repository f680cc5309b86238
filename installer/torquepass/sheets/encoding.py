"""The bytes of a text file as text."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from torquepass.text.errors import BadFile, BadInput

ENCODINGS = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp850", "cp437", "mac-roman"),
    *("gbk", "big5", "cp932", "cp949", "utf-8"),
)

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
_DECLARED = re.compile(rb"""(?:charset|encoding) ?= ?["']?([-\w]{1,40})""", re.IGNORECASE)
_CODE_PAGE = re.compile(r"cp\d|iso8859|gb|big5|euc|shift_jis|koi8|mac|tis")
# Programs name the first and write the second, which has more characters.
_WIDER = {"iso8859-1": "cp1252", "gb2312": "gbk", "shift_jis": "cp932", "euc_kr": "cp949"}

# What other code pages, and UTF-8, look like when they are read as Windows-1252.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7fÀ-ÏÑ-Üßà-ïñ-üœŒ\xa0·°º×µ±²³¼½¾§€£®©™–—‘’“”„«»…•´]"
    r"|[^\x00-\x7f\xa0]{3}|[ÂÃ][\xa0-¿]|â€|[^\W\d][²³£“”„•][^\W\d]"
)


def decode(path: Path, content: bytes, encoding: str | None, declared: str = "") -> tuple[str, str]:
    """The text, and a remark for the user if its code page had to be assumed.

    `declared` is the code page that a mail header gives. Like one that HTML or XML names, it is
    often wrong, so it counts only for a file that is not UTF-8.
    """
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if known := marked or encoding or _unmarked_utf_16(content):
        try:
            return content.decode(known).removeprefix("\ufeff"), ""
        except LookupError as error:
            problem = f"there is no encoding {known[:40]!r}"
            raise BadInput(
                f"{problem}; try {_EXAMPLES}",
                field="encoding",
                in_form=f"{problem}; choose another",
                offers=ENCODINGS,
            ) from error
        except ValueError as error:
            problem = f"is not {known} text; save it as CSV UTF-8"
            if marked or not encoding:
                raise BadFile(path, None, problem) from error
            in_form = f"the file is not {known} text; choose another code page"
            refusal = BadFile(path, None, problem, in_form=in_form)
            raise refusal.asking("encoding", ENCODINGS) from error
    try:
        return content.decode("utf-8"), ""
    except UnicodeDecodeError as error:
        if code_page := _declared_code_page(content, declared):
            with suppress(UnicodeDecodeError):
                return content.decode(code_page), ""
        text = content.decode("cp1252", "replace")
        if len(content) > _LARGEST_ASSUMED or _NOT_WESTERN.search(text):
            refusal = BadFile(
                path,
                max(content.count(end, 0, error.start) for end in b"\r\n") + 1,
                "is not UTF-8, and does not name its code page; save it as xlsx or CSV UTF-8, "
                f"or give --encoding, such as {_EXAMPLES}",
                in_form="the file does not name its code page; choose one, or save it as xlsx",
            )
            raise refusal.asking("encoding", ENCODINGS) from error
    words = dict.fromkeys(word[:30] for word in re.split(r'[\s,;"<>|]', text) if not word.isascii())
    sample = ", ".join(list(words)[:5])
    way_out = "If that is misspelled, choose another alphabet (--encoding)."
    return text, f"Read as Windows-1252 ({sample}). {way_out}"


def _declared_code_page(content: bytes, declared: str) -> str | None:
    if (
        not declared
        and content.lstrip()[:1] == b"<"
        and (found := _DECLARED.search(content[:8000]))
    ):
        declared = found[1].decode()
    try:
        name = codecs.lookup(declared.lower().replace("windows-", "cp")).name
    except (LookupError, ValueError):
        name = "cp932" if declared.lower() == "windows-31j" else ""
    # Python also has codecs that are no code pages, and some of them are very slow.
    return _WIDER.get(name, name) if _CODE_PAGE.match(name) else None


def _unmarked_utf_16(content: bytes) -> str | None:
    """Column names are ASCII, so every other byte of them is zero."""
    start = content[:200]
    for name, half in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if half.count(0) > len(start) / 4:
            return name
    return None
