"""Reads the Latin text that a page draws, in the order of drawing and without its spaces.

pypdf's `extract_text` is too slow for a dossier, and has no limit for a whole file.
"""

import codecs
import re
from dataclasses import dataclass, field
from typing import Any

from pypdf.generic import NameObject, StreamObject

from torquepass.report.pdf.reading import Budget, OpenPdf, list_at, value_at

# A part that is never closed runs to the end, so that no byte is searched twice.
_TOKEN = re.compile(
    rb"""(?=[(</%0-7qQTBI'"])(?:
      \( (?P<string> (?: [^()\\]++ | \\. | \( (?:[^()\\]++|\\.)*+ \)? )*+ ) \)?
    | < (?P<hex> [0-9A-Fa-f\s]*+ ) >
    | (?P<name> /[^\s/\[\]()<>%]*+ ) (?: \s++ (?: [-+.\d]++\s++(?P<font>Tf) | (?P<form>Do) ) )?
    | (?P<mode> [0-7] ) \s++ Tr
    | (?P<show> T[jJ] | ['"] )
    | \b (?P<word> q | Q | BDC ) \b
    | \b ID \s .*? (?: \sEI\b | \Z )
    | % [^\r\n]*+
    )""",
    re.VERBOSE | re.DOTALL,
)
_ESCAPE = re.compile(rb"\\(?:([0-7]{1,3})|(\r\n|.))", re.DOTALL)
_ESCAPED = {b"n": b"\n", b"r": b"\r", b"t": b"\t", b"b": b"\b", b"f": b"\f"}
_ESCAPED |= dict.fromkeys((b"\n", b"\r", b"\r\n"), b"")
_MAP_SECTION = re.compile(rb"beginbf(char|range)(.*?)(?:endbf|\Z)", re.DOTALL)
_MAP_CHAR = re.compile(rb"<(\w{1,8})>\s*+<([\w\s]*+)>")
_MAP_RANGE = re.compile(rb"<(\w{1,8})>\s*+<(\w{1,8})>\s*+(?:<(\w{1,8})>|\[([^\[\]]*+)\])")
_ONE_BYTE_CODES = re.compile(rb"begincodespacerange\s*+<\w\w>")
_DIGIT_NAMES = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
_GLYPHS = {"space": " ", "comma": ",", "hyphen": "-", "underscore": "_"}
_GLYPHS |= {name: str(digit) for digit, name in enumerate(_DIGIT_NAMES)}
_ASCII_END = 128
_UNKNOWN = "\ufffd"


@dataclass(frozen=True, slots=True)
class _Font:
    encoding: str = "latin-1"
    letters: dict[int, str] = field(default_factory=dict)
    """A code that is not listed is taken as ASCII."""

    def text(self, codes: bytes) -> str:
        return codes.decode(self.encoding, "replace").translate(self.letters)


class PageText:
    def __init__(self, pdf: OpenPdf) -> None:
        self._pdf = pdf
        self._steps = Budget(1_000_000 + 3 * pdf.size, "its pages draw far too much")
        # pypdf keeps each object that it has read, so an object's id stays its own.
        self._fonts: dict[int, _Font] = {}
        self._forms: dict[int, str] = {}

    def drawing_of(self, page: Any) -> bytes:
        parts = map(value_at, list_at(page, "/Contents"))
        return b"\n".join(self._pdf.unpacked(part) for part in parts if part is not None)

    def text_in(self, drawing: bytes, resources: Any) -> str:
        """Hidden text is left out: it is a scanner's guess at a picture, and can be wrong."""
        if b"BT" not in drawing and b"Do" not in drawing:
            return ""
        font, hidden = _Font(), False
        saved: list[tuple[_Font, bool]] = []
        strings: list[bytes] = []
        texts: list[str] = []
        for token in _TOKEN.finditer(drawing):
            self._steps.spend(1)
            match token.lastgroup:
                case "string":
                    self._steps.spend(token["string"].count(b"\\"))
                    strings.append(_ESCAPE.sub(_unescaped, token["string"]))
                case "hex":
                    strings.append(_from_hex(token["hex"]))
                case "show":
                    if not hidden:
                        texts.append(font.text(b"".join(strings)))
                        self._steps.spend(len(texts[-1]) // 10)
                    strings.clear()
                case "font":
                    font = self._font(value_at(resources, "/Font", _name(token)))
                case "form":
                    form = value_at(resources, "/XObject", _name(token))
                    texts.append(self._form_text(form, resources))
                    self._steps.spend(len(texts[-1]) // 10)
                case "mode":
                    hidden = token["mode"] == b"3"
                case "word" if token["word"] == b"q":
                    saved.append((font, hidden))
                case "word" if token["word"] == b"Q" and saved:
                    font, hidden = saved.pop()
                case "word":
                    strings.clear()
        return "".join("".join(texts).split())

    def _form_text(self, form: Any, outer_resources: Any) -> str:
        if value_at(form, "/Subtype") != "/Form":
            return ""
        if id(form) not in self._forms:
            # A form may draw itself.
            self._forms[id(form)] = ""
            with self._pdf.if_readable():
                resources = value_at(form, "/Resources") or outer_resources
                self._forms[id(form)] = self.text_in(self._pdf.unpacked(form), resources)
        return self._forms[id(form)]

    def _font(self, font: Any) -> _Font:
        if id(font) not in self._fonts:
            self._fonts[id(font)] = _Font()
            with self._pdf.if_readable():
                letters = self._named_letters(font) | self._mapped_letters(font)
                self._fonts[id(font)] = _Font(self._encoding(font), letters)
        return self._fonts[id(font)]

    def _encoding(self, font: Any) -> str:
        if value_at(font, "/Subtype") != "/Type0":
            return "latin-1"
        one_byte = _ONE_BYTE_CODES.search(self._table(font, "/Encoding"))
        return "latin-1" if one_byte else "utf-16-be"

    def _table(self, font: Any, key: str) -> bytes:
        stream = value_at(font, key)
        table = self._pdf.unpacked(stream) if isinstance(stream, StreamObject) else b""
        self._steps.spend(len(table) // 10)
        return table

    def _named_letters(self, font: Any) -> dict[int, str]:
        letters, code = {}, 0
        for entry in list_at(value_at(font, "/Encoding"), "/Differences"):
            self._steps.spend(1)
            if isinstance(entry, int):
                code = entry
                continue
            name = str(entry)[1:]
            if re.fullmatch("uni00[0-7][0-9A-F]", name):
                name = chr(int(name[3:], 16))
            letters[code] = name if len(name) == 1 else _GLYPHS.get(name, _UNKNOWN)
            code += 1
        return letters

    def _mapped_letters(self, font: Any) -> dict[int, str]:
        letters: dict[int, str] = {}
        for kind, section in _MAP_SECTION.findall(self._table(font, "/ToUnicode")):
            if kind == b"char":
                letters |= {int(code, 16): _letter(to) for code, to in _MAP_CHAR.findall(section)}
                continue
            for first, last, start, listed in _MAP_RANGE.findall(section):
                if start:
                    targets = list(map(chr, range(int(start, 16), _ASCII_END)))
                else:
                    targets = list(map(_letter, re.findall(rb"<(\w*+)>", listed)))
                self._steps.spend(len(targets) // 10)
                letters.update(zip(range(int(first, 16), int(last, 16) + 1), targets, strict=False))
        return letters


def _letter(digits: bytes) -> str:
    """One code can stand for a few letters, such as ffi."""
    return _from_hex(digits).rjust(2, b"\0").decode("utf-16-be", "replace")[:3]


def _from_hex(digits: bytes) -> bytes:
    digits = b"".join(digits.split())
    return codecs.decode(digits + b"0" * (len(digits) % 2), "hex")


def _unescaped(escape: re.Match[bytes]) -> bytes:
    octal, other = escape.groups()
    return bytes([int(octal, 8) % 256]) if octal else _ESCAPED.get(other, other)


def _name(token: re.Match[bytes]) -> str:
    return NameObject.unnumber(token["name"]).decode("utf-8", "replace")
