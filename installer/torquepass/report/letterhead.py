"""The company's name and logo, from the settings."""

import warnings
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

from PIL import Image, ImageOps

from torquepass.files import paths
from torquepass.files.reading import read_bytes
from torquepass.site.home import is_the_sites
from torquepass.site.settings import load_settings
from torquepass.text.errors import BadFile

_MOST_PIXELS = 25_000_000
_KEPT_SIZE = (720, 240)
"""Sharp on paper, and small enough to put into every certificate."""


@dataclass(frozen=True, slots=True)
class Logo:
    png: bytes
    width: int
    height: int

    def fitted(self, width: float, height: float) -> tuple[float, float]:
        scale = min(width / self.width, height / self.height)
        return self.width * scale, self.height * scale


@dataclass(frozen=True, slots=True)
class Letterhead:
    company: str = ""
    logo: Logo | None = None


def load_letterhead() -> Letterhead:
    settings = load_settings()
    path = paths.home() / settings.logo
    try:
        logo = read_logo(path) if settings.logo else None
    except BadFile:
        # Release 2.0 published any file as a logo, and a laptop cannot mend the site's.
        if not is_the_sites(path):
            raise
        logo = None
    return Letterhead(settings.company.strip(), logo)


def read_logo(path: Path) -> Logo:
    """Drawn anew on white, so that nothing but the picture is handed on."""

    def refusal(problem: str) -> BadFile:
        way_out = "choose another in the Office's settings, or correct `logo` in settings.toml"
        return BadFile(path, None, f"{problem}; {way_out}", in_form=f"{path.name}: {problem}")

    if "\0" in str(path) or not path.is_file():
        raise refusal("there is no such file")
    if not (content := read_bytes(path)):
        raise refusal("is empty")
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            Image.open(BytesIO(content), formats=["PNG", "JPEG"]) as opened,
        ):
            if opened.width * opened.height > _MOST_PIXELS:
                raise Image.DecompressionBombError
            picture = ImageOps.exif_transpose(opened).convert("RGBA")
    except Image.DecompressionBombError as error:
        raise BadFile(path, None, "is too large for a logo; save it smaller") from error
    except (OSError, ValueError, SyntaxError) as error:
        raise refusal("is not a whole PNG or JPEG picture") from error
    picture.thumbnail(_KEPT_SIZE)
    on_white, png = Image.new("RGB", picture.size, "white"), BytesIO()
    on_white.paste(picture, mask=picture)
    on_white.save(png, "PNG", optimize=True)
    return Logo(png.getvalue(), *on_white.size)
