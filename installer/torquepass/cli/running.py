"""`run` and `resume`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from torquepass.catalog import Catalog, load_catalog
from torquepass.cli.headless import LISTEN_AFTER_S, Headless
from torquepass.cli.options import db_option
from torquepass.cli.output import print_json
from torquepass.cli.planning import PlanFlags, plan_options
from torquepass.cli.screens import need_terminal, show_flow, show_screen
from torquepass.cli.wrench_link import wrench_options
from torquepass.files import paths
from torquepass.joints.offers import new_tag_caution
from torquepass.log.claims import wait_for_listeners
from torquepass.log.rows import JobRow
from torquepass.log.store import Log, log_if_any
from torquepass.machine.events import Hold
from torquepass.machine.state import Status
from torquepass.plan.model import Plan
from torquepass.plan.questions import MissingAnswers
from torquepass.runner import Runner
from torquepass.runner.runner import check_resumable
from torquepass.site.people import listed_name, warning_for
from torquepass.text import field, optional_field
from torquepass.text.errors import BadInput
from torquepass.text.names import fold
from torquepass.work.answering import as_used
from torquepass.work.cautions import before_resuming
from torquepass.work.choosing import next_work, out_of_turn, tagged
from torquepass.work.last_time import is_condition
from torquepass.work.progress import Entry, next_recheck, work_list
from torquepass.work.starting import Labels, job_for_item, job_on_joint, range_caution, started_job
from torquepass.wrenches.flags import WrenchFlags, remember
from torquepass_drivers import LinkError

_json_option = click.option(
    "--json", "as_json", is_flag=True, help="No screen: print JSON lines and read answers."
)


@click.command()
@partial(plan_options, needs_device=False)
@click.option("--asset", metavar="TAG", help="The machine.")
@click.option("--position", metavar="TEXT", help="Which joint of the asset, such as 'drive end'.")
@click.option("--work-order", metavar="TEXT")
@click.option("--part", metavar="TEXT", help="The device's serial or batch number.")
@click.option(
    "--work",
    "tag",
    metavar="TAG",
    help="Do what the work list has next for this asset or work order. It needs no DEVICE.",
)
@click.option("--technician", required=True, metavar="NAME")
@wrench_options
@_json_option
@db_option
def run(
    asset: str | None, tag: str | None, technician: str, as_json: bool, db: Path, **flags: Any
) -> int:
    """Install, remove or re-check a device."""
    typed = Labels(
        asset="" if asset is None else field("--asset", asset),
        position=optional_field("--position", flags.pop("position")),
        work_order=optional_field("--work-order", flags.pop("work_order")),
        part=optional_field("--part", flags.pop("part")),
    )
    wrench, wanted = WrenchFlags.take(flags), PlanFlags(**flags)
    if tag is None and not wanted.device:
        raise click.UsageError("Missing argument 'DEVICE...'.")
    if tag is None and asset is None:
        raise click.UsageError("Missing option '--asset'.")
    setup = wrench.setup(scripted=as_json)
    technician, catalog = listed_name(field("--technician", technician)), load_catalog()
    cautions: list[str] = []
    if tag is None:
        next_job = job_on_joint(db, catalog, wanted.request(catalog), typed)
        if caution := new_tag_caution(db, typed.asset):
            cautions = [caution]
    else:
        with log_if_any(db) as log:
            entries = work_list(log)
        entry = _listed(entries, catalog, field("--work", tag), wanted, typed)
        if entry.state == "started":
            return _resume(db, started_job(db, entry), technician, wrench, as_json)
        next_job = job_for_item(db, catalog, entry.item, typed)
        cautions = out_of_turn(entries, entry)
    request = next_job.request
    try:
        plain = wanted.plan(catalog, request)
    except MissingAnswers as missing:
        if as_json:
            raise
        need_terminal(str(missing))
    else:
        plan = as_used(catalog, request, plain, next_job.last)
        notices = [
            warning_for(technician),
            *next_job.cautions(plan),
            *cautions,
            range_caution(setup, plan),
        ]
        if plan is not plain:
            notices.append(_used_notice(plain, plan))
        if as_json or not any(notices):
            remember(wrench)
            started = next_job.first_event(plan, technician)
            begin = partial(Runner.start, db, started, setup)
            return _work(db, begin, as_json, list(filter(None, notices)))
        need_terminal("add --json")
    from torquepass.tui.start.sheets import JobSheet, Known

    known = Known(
        request if next_job.item else replace(request, answers={}),
        next_job.labels,
        next_job.item,
        answers=wanted.answers,
        technician=technician,
        wrench=wrench,
        keep_figures=wanted.save,
        cautions=cautions,
    )
    return _from_page(db, lambda app: JobSheet(app, catalog, known))


def _used_notice(plain: Plan, plan: Plan) -> str:
    names = (name for name, text in plan.options.items() if plain.options.get(name) != text)
    flags = " ".join(f"--set {name}=new" for name in names if is_condition(name))
    return (
        f"This part was on this joint before, so it is taken as used. For a new one, give {flags}."
    )


def _from_page(db: Path, sheet: Callable[[Any], Any]) -> int:
    """`sheet` is given the app, and says what the start page holds."""
    from torquepass.tui.start.page import StartPage

    runner = show_flow(db, lambda app: app.push_screen_wait(StartPage(sheet(app))))
    return 1 if runner is None else _work(db, lambda: runner, as_json=False)


@click.command()
@click.argument("job")
@click.option("--technician", metavar="NAME", help="Who works from here on.")
@wrench_options
@_json_option
@db_option
def resume(job: str, technician: str | None, as_json: bool, db: Path, **flags: Any) -> int:
    """Go on with an open job, at the screw where it stopped.

    A screen asks who is working, and for the wrench.
    """
    wrench = WrenchFlags.take(flags)
    name = "" if technician is None else listed_name(field("--technician", technician))
    if as_json or wrench != WrenchFlags():
        wrench.setup(scripted=as_json)  # A bad flag is named before the job is looked for.
    with Log(db, read_only=True) as log:
        row = log.find(job)
    if not as_json:
        check_resumable(row)
    return _resume(db, row, name, None if wrench == WrenchFlags() else wrench, as_json)


def _resume(db: Path, row: JobRow, name: str, wrench: WrenchFlags | None, as_json: bool) -> int:
    with Log(db, read_only=True) as log:
        worker = name or log.job(row.job).worker or row.technician
    warning = warning_for(worker) if row.status is Status.OPEN and not row.training else ""
    cautions = [*filter(None, [warning]), *before_resuming(db, row)]
    if wrench and (as_json or (name and not cautions)):
        begin = partial(Runner.resume, db, row.job, wrench.setup(scripted=as_json), technician=name)
        return _work(db, begin, as_json, cautions)
    need_terminal("add --json" if wrench else "name a wrench, and add --json")
    from torquepass.tui.start.sheets import ResumeSheet

    return _from_page(db, lambda app: ResumeSheet(app, row, name, wrench))


def _listed(
    entries: Sequence[Entry], catalog: Catalog, tag: str, wanted: PlanFlags, typed: Labels
) -> Entry:
    """The other flags choose among the items of one tag."""
    if wanted.settings or wanted.duty is not None:
        raise BadInput("the work list gives the options and the duty; leave out --set and --duty")
    designation = catalog.find(" ".join(wanted.device)).designation if wanted.device else None
    on_tag = tagged(entries, tag)
    fitting = [
        entry
        for entry in on_tag
        if designation in {None, entry.item.designation}
        and wanted.work in {"install", entry.item.work}
        and fold(typed.asset) in {"", fold(entry.item.asset)}
    ]
    for name in ("position", "work_order"):
        if given := fold(getattr(typed, name)):
            same = [entry for entry in fitting if fold(getattr(entry.item, name)) == given]
            fitting = same or [entry for entry in fitting if not getattr(entry.item, name)]
    if on_tag and not fitting:
        raise BadInput(f"that is not the listed work, which is: {_named(on_tag)}")
    first, *others = next_work(fitting or entries, tag)
    if others:
        raise BadInput(f"several jobs could come next; give one: {_named([first, *others])}")
    return first


def _named(entries: Sequence[Entry]) -> str:
    return "; ".join(f"--work {entry.item.id} to {entry.item}" for entry in entries[:10])


def _once_the_port_is_free(db: Path, begin: Callable[[], Runner]) -> Runner:
    """A script may start its next job at `done`, while the last one still has the port."""
    try:
        return begin()
    except BadInput as error:
        if not isinstance(error.__cause__, LinkError):
            raise
    wait_for_listeners(db, LISTEN_AFTER_S + 1)
    return begin()


def _work(
    db: Path, begin: Callable[..., Runner], as_json: bool, notices: Sequence[str] = ()
) -> int:
    """Returns the exit status."""
    if as_json:
        for notice in notices:
            print_json({"type": "notice", "text": notice})
        face = Headless(partial(next_recheck, db))
        with _once_the_port_is_free(db, partial(begin, face.hear)) as runner:
            face.run(runner)
    else:
        need_terminal("add --json")
        from torquepass.tui.job.screen import JobScreen

        with begin() as runner:
            show_screen(db, lambda: JobScreen(runner))
    view = runner.view()
    row, asked = view.job.row, view.prompt
    if asked and asked.hold is Hold.STORAGE:
        lost = "the last pull or answer could not be stored; check that screw when you resume"
        click.echo(f"torquepass: {lost}", err=True)
    if not as_json:
        where = "" if db == paths.default_log() else f' --db "{db}"'
        resuming = f"; go on with `torquepass resume {row.short_id}{where}`"
        way_on = resuming if row.status is Status.OPEN else ""
        click.echo(f"Job {row.short_id} is {row.status.replace('_', ' ')}{way_on}.")
        if recheck := next_recheck(db, row):
            click.echo(recheck.recheck_words)
    return int(not row.status.is_finished)
