"""Stand-ins for the symbols that the old Windows console would show as boxes.

That console takes every symbol from one font, usually Consolas. Windows Terminal has them all.
"""

import os
import sys
import unicodedata

from rich.segment import Segment
from textual.color import Color
from textual.filter import LineFilter

# Each is one cell wide, and no two marks of one screen get the same stand-in.
_SYMBOLS = {
    "✓✔": "√",
    "✗✘": "X",
    "↻": "»",
    "▶": "►",
    "◀": "◄",
    "▽": "▼",
    "◆": "♦",
    "⏎": "¬",
    "⌀": "Ø",
    "\ufffd": "?",
    "╭": "┌",
    "╮": "┐",
    "╰": "└",
    "╯": "┘",
}


def _line_or_block(character: str) -> str:
    """Textual draws borders and scroll bars with many weights of line and sizes of block."""
    name = unicodedata.name(character)
    if name.startswith("BOX"):
        if " AND " in name:
            return "┼"
        return "│" if any(word in name for word in ("VERTICAL", "UP", "DOWN")) else "─"
    if "ONE EIGHTH" in name:
        return "─" if name.startswith(("UPPER", "LOWER")) else "│"
    return {"LOWER": "▄", "LEFT": "▌"}.get(name.split()[0], "█")


_IN_EVERY_CONSOLE_FONT = bytes(range(256)).decode("cp437")
STAND_INS = {
    code: _line_or_block(chr(code))
    for code in range(0x2500, 0x25A0)
    if chr(code) not in _IN_EVERY_CONSOLE_FONT
} | {ord(symbol): plain for symbols, plain in _SYMBOLS.items() for symbol in symbols}
# A hold has a heavy frame, and must still differ from a prompt.
STAND_INS |= dict(zip(map(ord, "┏┓┗┛━┃"), "╔╗╚╝═║", strict=True))


def needs_stand_ins() -> bool:
    chosen = os.environ.get("TORQUEPASS_SYMBOLS")
    if chosen in {"plain", "all"}:
        return chosen == "plain"
    return sys.platform == "win32" and "WT_SESSION" not in os.environ


class PlainGlyphs(LineFilter):
    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [Segment(text.translate(STAND_INS), style) for text, style, _ in segments]
