"""The work list on paper: a barcode for each item, and the tools to bring."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any

from reportlab.graphics.barcode.code128 import Code128
from reportlab.lib.units import mm
from reportlab.platypus import Flowable, Spacer, Table

from torquepass.catalog import Catalog
from torquepass.joints.lives import Lives
from torquepass.log.chain import utc_now
from torquepass.log.store import log_if_any
from torquepass.plan.build import Request
from torquepass.plan.model import Screws
from torquepass.plan.saved import plan_with_saved
from torquepass.quantities.units import Dimension, display_unit, format_in
from torquepass.report.output import refuse_other_files
from torquepass.report.pdf import lettering as style
from torquepass.report.pdf.document import Document
from torquepass.report.pdf.layout import paginate
from torquepass.report.pdf.lettering import paragraph
from torquepass.report.pdf.page import WIDTH, Footer
from torquepass.site.editions import editions
from torquepass.site.settings import Paper, load_settings
from torquepass.text.errors import BadInput
from torquepass.text.local_time import local_minute
from torquepass.text.names import fold
from torquepass.text.progress import Progress, quietly
from torquepass.work import Entry, Item
from torquepass.work.items import WORK_VERBS
from torquepass.work.kit import Kit, kit_for
from torquepass.work.starting import Labels, place_on_joint, request_for
from torquepass.wrenches.standing import Standing, standings

_COLUMNS = (66 * mm, 56 * mm, WIDTH - 122 * mm)
_BAR = 0.25 * mm
"""Three dots at 300 dpi, and what a hand scanner reads with ease."""
_QUIET = 4 * mm
_WRENCHES_NAMED = 4


@dataclass(frozen=True, slots=True)
class _Needs:
    """The little that the sheet shows of a plan. Many items share one."""

    trouble: str
    options: str = ""
    screws: tuple[Screws, ...] = ()
    kit: Kit = field(default_factory=lambda: Kit((), ()))


@dataclass(frozen=True, slots=True)
class _Line:
    entry: Entry
    code: str
    needs: _Needs


def write_work_list(
    log_path: Path,
    catalog: Catalog,
    entries: Sequence[Entry],
    whole_list: Sequence[Entry],
    output: Path,
    paper: Paper,
    progress: Progress = quietly,
) -> None:
    refuse_other_files(output, b"%PDF", "a PDF")
    on_asset = Counter(fold(entry.item.asset) for entry in whole_list if entry.is_open)
    lines = []
    with log_if_any(log_path) as log:
        planner = _Planner(catalog, Lives(log) if log else None)
        for done, entry in enumerate(entries):
            progress("Planning", done, len(entries))
            code = _code(entry.item, alone=on_asset[fold(entry.item.asset)] <= 1)
            lines.append(_Line(entry, code, planner.needs(entry.item)))
    _Sheet(log_path, lines, paper, progress).write(output)


class _Planner:
    """Makes each plan once, however many items have it."""

    def __init__(self, catalog: Catalog, lives: Lives | None) -> None:
        self._catalog, self._lives = catalog, lives
        self._requests: dict[object, Request] = {}
        self._needs: dict[object, _Needs] = {}

    def needs(self, item: Item) -> _Needs:
        listed = item.designation, item.work, item.duty_nm, *item.answers.items()
        labels = Labels(item.asset, item.position, item.work_order)
        try:
            if listed not in self._requests:
                self._requests[listed] = request_for(self._catalog, item)
            request = self._requests[listed]
            request = place_on_joint(self._lives, self._catalog, request, labels, item).request
            if (key := (listed, *request.answers.items())) not in self._needs:
                plan = plan_with_saved(self._catalog, request)
                options = ", ".join(f"{name} {text}" for name, text in plan.options.items())
                self._needs[key] = _Needs(plan.overload, options, plan.screws, kit_for(plan))
        except BadInput as error:
            return _Needs(f"Cannot be planned: {error}")
        return self._needs[key]


def _code(item: Item, alone: bool) -> str:
    """The asset's tag, or the item's id where the tag names other work too or has no barcode."""
    fits = item.asset.isascii() and _barcode(item.asset).width <= _COLUMNS[0]
    # A question mark would open the help.
    return item.asset if alone and fits and "?" not in item.asset else item.id


def _barcode(code: str) -> Any:
    return Code128(code, barWidth=_BAR, barHeight=9 * mm, lquiet=_QUIET, rquiet=_QUIET)


class _Sheet:
    def __init__(
        self, log_path: Path, lines: Sequence[_Line], paper: Paper, progress: Progress
    ) -> None:
        self._progress = progress
        self._wrenches = cache(partial(_wrenches, standings(log_path)))
        self._lines, self._paper = lines, paper
        self._unit = display_unit(Dimension.TORQUE, load_settings().units == "imperial")
        site = "".join(f" · site {edition.number}" for edition in editions()[-1:])
        self._footer = f"torquepass work list · {local_minute(utc_now())}{site}"

    def write(self, output: Path) -> None:
        document = Document(self._paper, "Work list", "")
        for page in paginate(([part] for part in self._story()), document.text_height):
            document.add_page(page, Footer(self._footer))
        document.save(output)

    def _story(self) -> Iterator[Flowable]:
        yield paragraph("Work list", style.TITLE)
        yield paragraph("To start a job, scan its barcode on the home screen, or type its tag.")
        kits = {line.needs.kit for line in self._lines}
        yield paragraph("Tools to bring", style.HEADING)
        tools = sorted({tool for kit in kits for tool in kit.tools}, key=_by_size)
        yield paragraph("; ".join(tools) or "None is named.")
        if torques := sorted({torque for kit in kits for torque in kit.torques_nm}):
            yield paragraph(f"Torque wrenches for {self._span(torques)}.")
        yield Spacer(0, 4 * mm)
        # A table for each item: reportlab measures a long one again for every page.
        for done, line in enumerate(self._lines):
            self._progress("Printing", done, len(self._lines))
            yield Table(
                [[self._tag(line), self._work(line), list(self._bring(line.needs))]],
                _COLUMNS,
                style=[
                    ("FONTNAME", (0, 0), (-1, -1), style.REGULAR),
                    ("LINEABOVE", (0, 0), (-1, 0), 0.5, style.RULE),
                    ("VALIGN", (0, 0), (-1, -1), "TOP"),
                    ("LEFTPADDING", (0, 0), (-1, -1), 0),
                    ("RIGHTPADDING", (0, 0), (0, 0), 0),
                    ("TOPPADDING", (0, 0), (-1, -1), 6),
                    ("BOTTOMPADDING", (0, 0), (-1, -1), 9),
                ],
            )

    def _tag(self, line: _Line) -> list[Flowable]:
        asset = line.entry.item.asset
        code = [] if line.code == asset else [paragraph(line.code, style.SMALL)]
        return [paragraph(line.entry.item.joint_name, style.HEADING), _barcode(line.code), *code]

    def _work(self, line: _Line) -> list[Flowable]:
        entry, item = line.entry, line.entry.item
        work = f"{WORK_VERBS[item.work].capitalize()} {item.designation}"
        due = local_minute(item.not_before) if item.not_before else item.due
        facts = (
            item.work_order and f"Work order {item.work_order}",
            due and f"Due {due}{', LATE' if entry.is_late else ''}",
            item.technician,
            line.needs.options,
            entry.state != "planned" and entry.state.capitalize(),
            entry.rejected_because[:600],
            item.reason[:600],
        )
        return [paragraph(work, style.STRONG), *(paragraph(str(fact)) for fact in facts if fact)]

    def _bring(self, needs: _Needs) -> Iterator[Flowable]:
        if needs.trouble:
            yield paragraph(needs.trouble[:600], style.ALARM)
        groups = (
            group.size
            + (
                f", {group.torque_name} {format_in(nm, self._unit)}"
                if (nm := group.torque_nm)
                else ""
            )
            for group in needs.screws
        )
        kit = needs.kit
        for text in (*dict.fromkeys(groups), *kit.tools):
            yield paragraph(text)
        if kit.torques_nm:
            yield paragraph(f"Wrench for {self._span(kit.torques_nm)}{self._wrenches(kit)}")

    def _span(self, torques_nm: Sequence[float]) -> str:
        ends = dict.fromkeys(format_in(end, self._unit) for end in (torques_nm[0], torques_nm[-1]))
        return " to ".join(ends)


def _wrenches(register: Sequence[Standing], kit: Kit) -> str:
    if serials := kit.wrenches(register):
        return f": {' or '.join(serials[:_WRENCHES_NAMED])}"
    return ". No registered wrench covers it all." if register else ""


def _by_size(tool: str) -> tuple[bool, int, str]:
    """So that 8 mm comes before 10 mm, and those with no size come last."""
    return not tool[0].isdigit(), len(tool.split()[0]), tool
