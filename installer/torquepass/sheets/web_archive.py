"""The pages in an MHTML file, which SAP exports as its spreadsheet."""

import binascii
import re
from email.parser import BytesHeaderParser
from pathlib import Path

from torquepass.sheets.encoding import decode
from torquepass.sheets.refusals import damaged, too_large

_MOST_PARTS = 1000
_LONGEST_HEAD = 8000
_FIRST_HEADER = re.compile(rb"(\xef\xbb\xbf)?\s*[A-Za-z-]+:")
_MIME_HEADER = re.compile(rb"^\W{0,3}(mime-version: ?1|content-type: ?multipart/)", re.I | re.M)
_BOUNDARY = re.compile(rb'boundary ?= ?(?:"([^"\r\n]{1,200})"|([^\s;"]{1,200}))', re.IGNORECASE)
_END_OF_HEAD = re.compile(rb"\n\r?\n")


def is_web_archive(content: bytes) -> bool:
    start = content[:_LONGEST_HEAD]
    return bool(_FIRST_HEADER.match(start) and _MIME_HEADER.search(start))


def joined_pages(path: Path, content: bytes, encoding: str | None) -> tuple[str, str]:
    """All its styles and pages as one text, and a remark if a code page had to be assumed."""
    styles, pages, remark = [], [], ""
    for part in _parts(path, content):
        if not (gap := _END_OF_HEAD.search(part, 0, _LONGEST_HEAD)):
            continue
        head = BytesHeaderParser().parsebytes(part[: gap.start()].lstrip(b"\xef\xbb\xbf \r\n"))
        kind, body = head.get_content_type(), part[gap.end() :]
        if kind not in {"text/html", "text/css"}:
            continue
        transfer = str(head.get("Content-Transfer-Encoding", "")).strip().lower()
        try:
            if transfer == "quoted-printable":
                body = binascii.a2b_qp(body)
            elif transfer == "base64":
                body = binascii.a2b_base64(body)
        except binascii.Error as error:
            raise damaged(path, "a part of it is cut short") from error
        if kind == "text/css":
            styles.append(f"<style>{body.decode('ascii', 'ignore')}</style>")
        else:
            charset = re.search(r'charset="?([-\w]{1,40})', str(head["Content-Type"]), re.I)
            page, assumed = decode(path, body, encoding, charset[1] if charset else "")
            pages.append(page)
            remark = remark or assumed
    return "".join(styles + pages), remark


def _parts(path: Path, content: bytes) -> list[bytes]:
    """The email package would keep every line as an object, at ten times the file's size."""
    names = [quoted or bare for quoted, bare in _BOUNDARY.findall(content, 0, _LONGEST_HEAD)][:5]
    if not names:
        return [content]
    parts = re.split(
        rb"\n--(?:%b)" % b"|".join(map(re.escape, names)), content, maxsplit=_MOST_PARTS
    )
    if len(parts) > _MOST_PARTS:
        raise too_large(path, f"has more than {_MOST_PARTS} parts")
    return parts
