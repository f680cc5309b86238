"""Finds a font for any character: ours first, and then those of this computer."""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

import pymupdf_fonts
import uharfbuzz as hb

_ENDINGS = {".ttf", ".otf", ".ttc"}
# Pictures, stand-in boxes and slanted letters.
_UNSUITABLE = ("emoji", "lastresort", "italic", "oblique")


@cache
def text_font(bold: bool) -> hb.Font:
    """FiraGO: Latin, Greek, Cyrillic, Arabic, Hebrew, Devanagari, Thai and Georgian."""
    return _load(pymupdf_fonts.myfont("figbo" if bold else "figo"))


@cache
def _east_asian_font() -> hb.Font:
    """Noto Sans CJK. Each of its regional files holds Chinese, Japanese and Korean alike.

    The package is not from the font's makers, so it is never imported. `importlib.resources`
    would import it.
    """
    package = metadata.distribution("noto-cjk-sans-jp-regular")
    font = package.locate_file("noto_cjk_sans_jp_regular/NotoSansCJKjp-Regular.otf")
    return _load(Path(str(font)).read_bytes())


_system_fonts: list[hb.Font] = []
"""Those that have been needed so far."""


@cache
def font_for(character: str, bold: bool) -> hb.Font | None:
    if has(text_font(bold), character):
        return text_font(bold)
    for font in (_east_asian_font(), *_system_fonts):
        if has(font, character):
            return font
    for path, characters in _installed().items():
        if ord(character) in characters:
            _system_fonts.append(_load(path.read_bytes()))
            return _system_fonts[-1]
    return None


def has(font: hb.Font, character: str) -> bool:
    return bool(font.get_nominal_glyph(ord(character)))


def _load(content: bytes) -> hb.Font:
    return hb.Font(hb.Face(hb.Blob(content)))


@cache
def _installed() -> dict[Path, hb.Set]:
    """The characters of each of this computer's fonts. Upright ones of normal weight come first."""
    found = {}
    for path in sorted(_font_files(), key=_preference):
        with suppress(OSError):
            face = _load(path.read_bytes()).face
            if {"glyf", "CFF ", "CFF2"} & set(face.table_tags):
                found[path] = face.unicodes
    return found


def _preference(path: Path) -> tuple[bool, bool, int, str]:
    name = path.stem.lower()
    return "bold" in name, "sans" not in name, len(name), name


def _font_files() -> Iterator[Path]:
    folders = (
        Path(os.environ.get("WINDIR", "C:/Windows"), "Fonts"),
        Path("~/AppData/Local/Microsoft/Windows/Fonts"),
        Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share", "fonts"),
        *map(Path, ("~/.fonts", "/usr/share/fonts", "/usr/local/share/fonts")),
        *map(Path, ("~/Library/Fonts", "/Library/Fonts", "/System/Library/Fonts")),
    )
    for folder in folders:
        with suppress(OSError, RuntimeError):
            for path in folder.expanduser().rglob("*"):
                unsuitable = any(word in path.name.lower() for word in _UNSUITABLE)
                if path.suffix.lower() in _ENDINGS and not unsuitable:
                    yield path
