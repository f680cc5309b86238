"""Black on white, for a screen in the sun. The choice is remembered as a file that exists."""

from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from rich.segment import Segment
from rich.style import Style
from textual.color import BLACK, WHITE, Color
from textual.filter import LineFilter
from textual.theme import Theme

from torquepass.files import paths

CONTRAST = 7
"""Between any text and its background: the strictest level of WCAG."""

THEME = Theme(
    name="sunlight",
    dark=False,
    primary="#9cc7ff",
    accent="#00339c",
    warning="#6b3a00",
    error="#a30000",
    success="#005a1e",
    foreground="#000000",
    background="#ffffff",
    surface="#ffffff",
    panel="#dddddd",
    text_alpha=1,
    variables={
        "block-cursor-background": "#000000",
        "block-cursor-foreground": "#ffffff",
        "border": "#00339c",
        "scrollbar": "#555555",
    },
)


def _mark() -> Path:
    return paths.home() / "sunlight"


def is_chosen() -> bool:
    with suppress(OSError):
        return _mark().exists()
    return False


def remember(chosen: bool) -> None:
    """On a disk that cannot be written, the choice lasts until the program ends."""
    with suppress(OSError):
        if chosen:
            _mark().parent.mkdir(parents=True, exist_ok=True)
            _mark().touch()
        else:
            _mark().unlink(missing_ok=True)


class HighContrast(LineFilter):
    """Darkens every pale colour, such as those of the drawings, and keeps its hue."""

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [Segment(text, style and _readable(style)) for text, style, _ in segments]


@lru_cache(maxsize=1024)
def _readable(style: Style) -> Style:
    if style.color is None or style.bgcolor is None:
        return style
    ink, paper = Color.from_rich_color(style.color), Color.from_rich_color(style.bgcolor)
    if ink == paper:  # Textual hides the edges of some borders so.
        return style
    far = max(BLACK, WHITE, key=lambda end: _contrast(end, paper))
    steps = (ink.blend(far, step / 20) for step in range(20))
    ink = next((step for step in steps if _contrast(step, paper) >= CONTRAST), far)
    return style + Style(color=ink.rich_color, dim=False)


def _contrast(one: Color, other: Color) -> float:
    darker, lighter = sorted(map(_luminance, (one, other)))
    return (lighter + 0.05) / (darker + 0.05)


def _luminance(colour: Color) -> float:
    red, green, blue = (
        part / 12.92 if part <= 0.04045 else float(((part + 0.055) / 1.055) ** 2.4)
        for part in colour.normalized
    )
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue
