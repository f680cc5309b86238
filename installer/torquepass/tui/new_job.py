"""The ways into a job: from a tag, from an item of the work list, and from a part."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from textual.content import Content

from torquepass.catalog import Catalog, Device
from torquepass.joints.needs import JointState
from torquepass.joints.offers import Asset, Offer, known_assets, maybe_meant, read_asset
from torquepass.joints.register import Joint
from torquepass.log.rows import JobRow
from torquepass.plan.build import Request
from torquepass.plan.model import Plan, Work
from torquepass.runner import Runner
from torquepass.site.settings import load_settings
from torquepass.text import counted, field, printable
from torquepass.text.names import fold
from torquepass.tui.app import TorquepassApp
from torquepass.tui.devices import choose_device
from torquepass.tui.job.screen import JobScreen
from torquepass.tui.start.asset import (
    ChoiceScreen,
    Line,
    Scanned,
    about_joint,
    entry_words,
    offer_words,
)
from torquepass.tui.start.page import Sheet, StartPage
from torquepass.tui.start.sheets import JobSheet, Known, PracticeSheet, ResumeSheet
from torquepass.work import Entry
from torquepass.work.choosing import listed_otherwise, next_work, out_of_turn, tagged
from torquepass.work.starting import Labels, request_for, started_job

_Way = Callable[[], Awaitable[JobRow | None]]


@dataclass(frozen=True, slots=True)
class Ways:
    """Each method gives the job that was worked on, or None if the technician backed out."""

    app: TorquepassApp
    catalog: Callable[[], Awaitable[Catalog]]
    entries: Callable[[], Awaitable[list[Entry]]]
    """Both are read when they are needed: a part can be described, and another program can sync."""

    async def from_tag(self, typed: str) -> JobRow | None:
        """A tag is an asset, else an item's id or a work order, else a new asset."""
        tag = field("the tag", typed)
        if asset := await asyncio.to_thread(read_asset, self.app.log_path, tag):
            title = f"{asset.name}: {counted(len(asset.joints), 'joint')}"
            return await self._choose(title, self._asset_lines(asset))
        entries = await self.entries()
        if tagged(entries, tag):
            first, *others = found = next_work(entries, tag)
            if not others:
                return await self._listed(first, entries)
            lines = [self._item_line(entry) for entry in found]
            return await self._choose(f"{tag}: which job?", lines, preselect=False)
        assets = await asyncio.to_thread(known_assets, self.app.log_path)
        if not (similar := maybe_meant([*assets, *listed_otherwise(entries, tag)], tag)):
            return await self.from_part(tag)
        lines = [Line(Content(printable(f"No asset has the tag {tag}. Is it one of these?")))]
        lines += [Line(Content(printable(one)), partial(self.from_tag, one)) for one in similar]
        new = Content(printable(f"No, {tag} is a new asset: find its part"))
        lines.append(Line(new, partial(self.from_part, tag)))
        return await self._choose(f"{tag}: not known", lines, preselect=False)

    async def from_item(self, item_id: str) -> JobRow | None:
        """From the list as it is now: another program may have worked on it."""
        entries = await self.entries()
        chosen = [entry for entry in entries if entry.item.id == item_id]
        return await self._listed(next_work(chosen or entries, item_id)[0], entries)

    async def from_part(
        self, asset: str = "", position: str = "", taken: Sequence[str] = ()
    ) -> JobRow | None:
        """A device that is `taken` is on the asset already, so it needs a position."""
        typed = ""
        while True:
            device = await choose_device(self.app, await self.catalog(), typed, asset)
            if device is None:
                return None
            known = Known(
                _request(device, "install"),
                Labels(asset, position),
                is_new=True,
                needs_position=fold(device.designation) in map(fold, taken),
            )
            if job := await self._start(known):
                return job
            typed = device.designation

    async def from_selection(
        self, device: Device, answers: Mapping[str, str], duty: str
    ) -> JobRow | None:
        request = _request(device, "install")
        return await self._start(
            Known(request, Labels(""), is_new=True, answers=answers, duty=duty)
        )

    async def resume(self, job: JobRow) -> JobRow | None:
        return await self._work(ResumeSheet(self.app, job))

    async def _choose(
        self, title: str, lines: Sequence[Line[_Way]], preselect: bool = True
    ) -> JobRow | None:
        screen = partial(ChoiceScreen, title, lines, preselect=preselect)
        while chosen := await self.app.push_screen_wait(screen()):
            if isinstance(chosen, Scanned):
                return await self.from_tag(chosen.tag)
            if job := await chosen():
                return job
        return None

    def _asset_lines(self, asset: Asset) -> list[Line[_Way]]:
        lines: list[Line[_Way]] = []
        for joint, offers in asset.joints:
            lines += map(Line, about_joint(joint))
            lines += (Line(offer_words(joint, o), partial(self._take, joint, o)) for o in offers)
            if joint.state is JointState.REMOVED and joint.position:
                here = partial(self.from_part, asset.name, joint.position)
                lines.append(Line(Content("Install another part here"), here))
            lines.append(Line(Content("")))
        taken = [joint.designation for joint, _ in asset.joints]
        words = "Another position, or another part" if taken else "Find its part"
        return [*lines, Line(Content(words), partial(self.from_part, asset.name, "", taken))]

    def _item_line(self, entry: Entry) -> Line[_Way]:
        name = (f"{printable(entry.item.joint_name)}  ", "bold")
        return Line(
            Content.assemble(name, entry_words(entry)), partial(self.from_item, entry.item.id)
        )

    async def _take(self, joint: Joint, offer: Offer) -> JobRow | None:
        if isinstance(offer, JobRow):
            return await self.resume(offer)
        if isinstance(offer, Entry):
            return await self.from_item(offer.item.id)
        device = (await self.catalog()).find(joint.designation)
        return await self._start(
            Known(_request(device, offer), Labels(joint.asset, joint.position))
        )

    async def _listed(self, entry: Entry, entries: Sequence[Entry]) -> JobRow | None:
        if entry.state == "started":
            return await self.resume(started_job(self.app.log_path, entry))
        item, cautions = entry.item, out_of_turn(entries, entry)
        labels = Labels(item.asset, item.position, item.work_order)
        request = request_for(await self.catalog(), item)
        return await self._start(Known(request, labels, item, cautions=cautions))

    async def _start(self, known: Known) -> JobRow | None:
        return await self._work(JobSheet(self.app, await self.catalog(), known))

    async def _work(self, sheet: Sheet[Runner]) -> JobRow | None:
        if not (runner := await self.app.push_screen_wait(StartPage(sheet))):
            return None
        await self.app.push_screen_wait(JobScreen(runner))
        return runner.view().job.row


async def choose_plan(app: TorquepassApp, catalog: Catalog, device: Device) -> Plan | None:
    """For a job on no asset."""
    sheet = PracticeSheet(app, catalog, _request(device, "install"))
    return await app.push_screen_wait(StartPage(sheet))


def _request(device: Device, work: Work) -> Request:
    return Request(device, work, {}, load_settings().tolerances)
