"""Joins this laptop to a site: the place, the office's fingerprint, and a name."""

from collections.abc import Mapping

from torquepass.files.machine import readable_name
from torquepass.site.joining import Joined, join, read_fingerprint, read_name
from torquepass.sync.exchange import PASSWORD_NOT_KEPT
from torquepass.sync.last_place import remembered_place
from torquepass.text.errors import BadInput
from torquepass.text.progress import Progress
from torquepass.tui.app import TorquepassApp
from torquepass.tui.dialogs import Field, FormDialog, MessageDialog, screen_sentence
from torquepass.tui.flow import Stopped
from torquepass.tui.long_work import with_progress
from torquepass.tui.picker import pick_place

_ASK = (
    "The fingerprint shows that the site is really from your office. It stands on the Office "
    "screen of the office's computer. Read it there, or have it read to you.\n\n"
    "The office will see this laptop under the name that you give."
)
_MOST_NOTICES = 20


async def join_site(app: TorquepassApp) -> bool:
    """True if the laptop has joined. Call it from a worker."""
    place = remembered_place(app.log_path) or ""
    typed = {"fingerprint": "", "name": readable_name()}
    while place := await pick_place(app, "Join a site: where has the office put it?", place) or "":
        while await app.push_screen_wait(_form(typed)):
            try:
                await _join(app, place, typed)
            except Stopped:
                app.notify("Stopped. Nothing was joined.")
            except BadInput as error:
                await app.push_screen_wait(MessageDialog("Not joined", screen_sentence(error)))
                if error.field not in typed:
                    break
            else:
                return True
    return False


def _form(typed: dict[str, str]) -> FormDialog[bool]:
    def submit(now: Mapping[str, str]) -> bool:
        typed.update(now)
        read_fingerprint(now["fingerprint"])
        read_name(now["name"])
        return True

    fields = [
        Field("fingerprint", "Fingerprint", typed["fingerprint"], "6 groups of 4 characters"),
        Field("name", "This laptop's name", typed["name"]),
    ]
    return FormDialog("Join a site", _ASK, fields, submit)


async def _join(app: TorquepassApp, place: str, typed: Mapping[str, str]) -> None:
    """Raises only if the laptop has not joined."""
    so_far: list[Joined] = []

    def work(progress: Progress) -> Joined:
        answers = place, typed["fingerprint"], typed["name"]
        return join(app.log_path, *answers, progress=progress, cut_short=so_far.append)

    try:
        joined = await with_progress(app, "Joining the site", work)
        ending = f"First sync: {joined.synced.counts}."
    except (Stopped, BadInput) as error:
        if not so_far:
            raise
        joined, why = (
            so_far[-1],
            f" {screen_sentence(error)}" if isinstance(error, BadInput) else "",
        )
        ending = f"The first sync did not finish.{why} The next sync does the rest."
    app.read_settings()
    notices = joined.synced.lines(attention=True, in_form=True)[:_MOST_NOTICES]
    notices += (one.text for one in joined.synced.notices if one.text == PASSWORD_NOT_KEPT)
    lines = [*joined.lines(), "", f"It syncs with {joined.synced.place}.", ending, *notices]
    await app.push_screen_wait(MessageDialog("Joined", "\n".join(lines)))
