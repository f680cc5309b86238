"""The Office's steps that use the shared place: publish, the laptops, and sync."""

from functools import partial
from pathlib import Path

from torquepass.signoff.keys import Key, own_keys
from torquepass.site.editions import editions
from torquepass.site.publish import SiteDraft, draft_site, publish_site
from torquepass.sync.address import open_place
from torquepass.sync.heard import machines_heard
from torquepass.sync.last_place import remembered_place
from torquepass.text.errors import BadInput
from torquepass.text.local_time import local_minute
from torquepass.text.names import same_person
from torquepass.text.progress import Progress
from torquepass.tui.app import TorquepassApp
from torquepass.tui.dialogs import ChoiceDialog, Field, FormDialog, MessageDialog, sentence
from torquepass.tui.long_work import with_progress
from torquepass.tui.picker import pick_place
from torquepass.tui.sync import SyncScreen


def how_to_join(log_path: Path) -> list[str]:
    """Empty until this machine has published."""
    place, known = remembered_place(log_path), editions()
    keys = [key for key in own_keys() if known and same_person(key.name, known[-1].supervisor)]
    if not (place and keys):
        return []
    return [
        "To join, a laptop needs:",
        f"  Place        {place}",
        f"  Fingerprint  {keys[0].fingerprint}",
    ]


async def publish(app: TorquepassApp) -> None:
    if not (key := await _signer(app)) or not (place := await _place(app)):
        return
    log_path = app.log_path

    def make_draft(progress: Progress) -> SiteDraft:
        with open_place(place, make=True, waiting=partial(progress, "Looking", 0, 1)) as opened:
            return draft_site(log_path, opened, key)

    def sign(passphrase: str, progress: Progress) -> None:
        with open_place(place, waiting=partial(progress, "Sending", 0, 1)) as opened:
            publish_site(log_path, opened, draft, key, passphrase)

    draft, refused = await with_progress(app, "Publish", make_draft), list[str]()
    while True:
        text = "\n".join([draft.summary, *draft.remarks, *refused])
        field = Field("passphrase", "Passphrase", hint=f"of {key.name}", password=True)
        form = FormDialog("Publish", text, [field], lambda typed: typed["passphrase"])
        if not (passphrase := await app.push_screen_wait(form)):
            return
        try:
            await with_progress(app, "Publish", partial(sign, passphrase))
            break
        except BadInput as error:
            if error.field != "passphrase":
                raise
            refused = ["", sentence(error)]
    app.read_settings()
    told = (
        f"Published site version {draft.number}. A laptop that has joined gets it at its next sync."
    )
    await app.push_screen_wait(
        MessageDialog("Publish", "\n".join([told, "", *how_to_join(log_path)]))
    )


async def _signer(app: TorquepassApp) -> Key | None:
    if not (keys := own_keys()):
        raise BadInput("a site is signed with your key, and you have none yet; choose Key first")
    if not keys[1:]:
        return keys[0]
    return await app.push_screen_wait(ChoiceDialog("Who signs?", "", [(k.name, k) for k in keys]))


async def _place(app: TorquepassApp) -> str | None:
    if last := remembered_place(app.log_path):
        choices = [(f"At {last}", last), ("At another place…", "")]
        chosen = await app.push_screen_wait(ChoiceDialog("Publish", "", choices))
        if chosen != "":
            return chosen
    return await pick_place(app, "Where do the office and the laptops meet? A share, or a stick")


async def laptops(app: TorquepassApp) -> None:
    heard, known = machines_heard(app.log_path), editions()
    lines = [f"{'Laptop':<24} {'Last heard':<24} Version"] if heard else ["None is heard yet."]
    for one in heard:
        is_old = one.site is not None and known and one.site < known[-1].number
        site = f"{'not known' if one.site is None else one.site}{', an old one' if is_old else ''}"
        lines.append(f"{one.name[:24]:<24} {local_minute(one.time):<24} {site}")
    lines += [
        "",
        "This is as of the office's last sync. A laptop is heard when it syncs.",
        *how_to_join(app.log_path),
    ]
    choices = [("Sync now", True), ("Back", False)]
    syncs = await app.push_screen_wait(ChoiceDialog("Laptops", "\n".join(lines), choices))
    if syncs:
        await sync(app)


async def sync(app: TorquepassApp) -> None:
    if not remembered_place(app.log_path):
        raise BadInput("there is no place to sync with yet; choose Publish first")
    await app.push_screen_wait(SyncScreen(app.log_path))
    app.read_settings()
