"""Chooses the dossier's form by the name of its file."""

from pathlib import Path

from torquepass.log.store import Log
from torquepass.records.copies import refuse_own_file
from torquepass.records.filters import Filter
from torquepass.records.progress import Progress, quietly
from torquepass.report.dossier.binder import write_binder
from torquepass.report.dossier.survey import Addressed, Reader, Survey, take_survey
from torquepass.report.dossier.web_page import FIRST_BYTES, write_web_page
from torquepass.report.letterhead import load_letterhead
from torquepass.report.output import refuse_other_files, usual_paper
from torquepass.site.settings import Paper, load_settings
from torquepass.text.errors import BadFile


def write_dossier(
    log: Log,
    filter: Filter,
    output: Path,
    paper: Paper | None = None,
    progress: Progress = quietly,
    addressed: Addressed | None = None,
) -> Survey:
    """Call it inside a snapshot. The file is written whole or not at all."""
    refuse_own_file(log, output)
    ending = output.suffix.casefold()
    if ending == ".pdf":
        refuse_other_files(output, b"%PDF", "a PDF")
    elif ending in {".html", ".htm"}:
        refuse_other_files(output, FIRST_BYTES, "a dossier")
    else:
        raise BadFile(output, None, "must end in .pdf or .html, which chooses the dossier's form")
    letterhead, imperial = load_letterhead(), load_settings().units == "imperial"
    survey = take_survey(log, filter, addressed or Addressed(), progress)
    reader = Reader(log, survey, progress)
    if ending == ".pdf":
        write_binder(survey, reader, output, imperial, letterhead, paper or usual_paper())
    else:
        write_web_page(survey, reader, output, imperial, letterhead)
    return survey
