"""Chooses the dossier's form by the name of its file."""

from pathlib import Path

from torquepass.log.store import Log
from torquepass.records.copies import refuse_own_file
from torquepass.records.filters import Filter
from torquepass.report.dossier.binder import write_binder
from torquepass.report.dossier.survey import Addressed, Reader, Survey, take_survey
from torquepass.report.dossier.verdict import verdict
from torquepass.report.dossier.web_page import FIRST_BYTES, write_web_page
from torquepass.report.letterhead import load_letterhead
from torquepass.report.output import refuse_other_files, usual_paper
from torquepass.site.settings import Paper, load_settings
from torquepass.text import counted
from torquepass.text.errors import BadFile
from torquepass.text.progress import Progress, quietly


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


def outcome(survey: Survey, output: Path) -> tuple[list[str], list[str]]:
    """What was written and what it answers, and then any warnings."""
    warnings = [] if survey.lines else ["no job matches, so the file holds none"]
    for row in (line.row for line in survey.lines if line.broken):
        problem = f"job {row.short_id} on {row.joint_name} is broken, and is only listed"
        warnings.append(f"{problem}; see `torquepass verify`")
    if any(job.elsewhere for part in survey.parts for job in part.joint.life.standing):
        warnings.append(
            "some jobs are not in this log; `torquepass sync --all` brings their certificates"
        )
    held = f"{counted(len(survey.parts), 'joint')} and {counted(len(survey.lines), 'job')}"
    return [f"Wrote {output}, with {held}.", verdict(survey).answer], warnings
