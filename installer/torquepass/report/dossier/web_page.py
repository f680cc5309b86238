"""The dossier as one HTML file that loads nothing else."""

import hashlib
from base64 import b64encode
from importlib import resources
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from torquepass.files.writing import replacing
from torquepass.plan.model import WORK_NOUNS
from torquepass.report import figures, grid, lives, particulars
from torquepass.report.circle import screw_circle
from torquepass.report.dossier import plots, verdict
from torquepass.report.dossier.survey import Outcome, Reader, Survey
from torquepass.report.dossier.wrenches import DRIFT_KEY
from torquepass.report.letterhead import Letterhead
from torquepass.report.stamps import stamps
from torquepass.report.steps import outcomes
from torquepass.text import printable
from torquepass.text.local_time import local_minute, local_time

FIRST_BYTES = b'<!DOCTYPE html>\n<html lang="en" class="torquepass">'


def write_web_page(
    survey: Survey,
    reader: Reader,
    output: Path,
    imperial: bool,
    letterhead: Letterhead,
) -> None:
    script = _own_file("dossier.js")
    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals.update(
        WORK_NOUNS=WORK_NOUNS,
        DRIFT_KEY=DRIFT_KEY,
        Outcome=Outcome,
        particulars=particulars,
        figures=figures,
        grid=grid,
        imperial=imperial,
        local_time=local_time,
        outcomes=outcomes,
        plots=plots,
        screw_circle=screw_circle,
        stamps=stamps,
        lives=lives,
        opening=verdict,
    )
    pieces = templates.get_template("dossier.html").generate(
        survey=survey,
        reader=reader,
        made=local_minute(survey.made),
        company=letterhead.company,
        logo=letterhead.logo and b64encode(letterhead.logo.png).decode(),
        style=_own_file("dossier.css"),
        script=script,
        script_hash=b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    with replacing(output) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        file.writelines(pieces)


def _own_file(name: str) -> Markup:
    return Markup(resources.files(__package__).joinpath("templates", name).read_text("utf-8"))


def _shown(value: object) -> object:
    """Escaping stops markup, but not the marks that would reverse the figures after a name."""
    return printable(value) if type(value) is str else value
