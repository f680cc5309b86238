"""Names the kinds of file that are not read, each with the way to one that is."""

from collections.abc import Mapping

_SAVE = "open it and save it as xlsx or CSV"
_COPY = "copy its table into a spreadsheet, and save that as xlsx"
_UNPACK = "unpack it, and import the list in it"
_PASSWORD = "has a password; open it and save a copy without one, as xlsx or CSV"
_PICTURE = "is a picture; ask for the list as xlsx or CSV"
_WORD = f"is a Word document; {_COPY}"
_XLS = f"is an old Excel workbook (xls); {_SAVE}"

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_BY_STREAM = {
    "DRMEncrypted": "is locked by a sensitivity label; save a copy without it, as xlsx or CSV",
    "EncryptedPackage": _PASSWORD,
    "__substg1.0_": "is an Outlook message; save its attachment, and import that",
    "Workbook": _XLS,
    "WordDocument": _WORD,
}
_BY_START = {
    (b"%PDF-",): "is a PDF; ask for the list as xlsx or CSV",
    (b"{\\rtf",): f"is a rich text document (rtf); {_COPY}",
    (b"\x89PNG", b"\xff\xd8\xff", b"GIF87a", b"GIF89a", b"II*\0", b"MM\0*"): _PICTURE,
    (b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!\x1a", b"\xfd7zXZ"): f"is a packed archive; {_UNPACK}",
    (b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00", b"\x09\x08"): _XLS,
    (b"ID;PWXL", b"ID;PCALC"): f"is a SYLK spreadsheet; {_SAVE}",
    (b"SQLite format 3", b"\0\1\0\0Standard "): "is a database; export its table as xlsx or CSV",
    (b"L\0\0\0\x01\x14\x02\0",): "is a Windows shortcut; import the file that it points to",
}
_BY_PART = {
    "workbook.bin": f"is a binary Excel workbook (xlsb); {_SAVE}",
    "word/document.xml": _WORD,
    "ppt/presentation.xml": f"is a PowerPoint presentation; {_COPY}",
    ".iwa": "is an Apple Numbers or Pages file; export it as Excel or CSV",
    "index.zip": "is an Apple Numbers or Pages file; export it as Excel or CSV",
}


def other_file(name: str, content: bytes) -> str | None:
    if name.startswith("~$") and len(content) < 1000:
        return "is the lock file that Excel keeps beside an open workbook; import the workbook"
    if content.startswith(_OLD_OFFICE):
        streams = (k for stream, k in _BY_STREAM.items() if stream.encode("utf-16-le") in content)
        return next(streams, f"is an old Office file, such as xls; {_SAVE}")
    return next((kind for starts, kind in _BY_START.items() if content.startswith(starts)), None)


def is_open_document(parts: Mapping[str, bytes]) -> bool:
    return b"opendocument.spreadsheet" in parts.get("mimetype", b"") and "content.xml" in parts


def other_zip(parts: Mapping[str, bytes]) -> str | None:
    if b"encryption-data" in parts.get("meta-inf/manifest.xml", b""):
        return _PASSWORD
    if is_open_document(parts):
        return None
    if b"opendocument" in parts.get("mimetype", b""):
        return f"is an OpenDocument file, but no spreadsheet; {_COPY}"
    for ending, kind in _BY_PART.items():
        if any(name.endswith(ending) for name in parts):
            return kind
    return None


def other_xml(start: str) -> str:
    if "<office:document" in start:
        return f"is a flat OpenDocument file (fods); {_SAVE}"
    if "Word.Document" in start:
        return _WORD
    return "is XML that is not a spreadsheet; export the list as xlsx or CSV"
