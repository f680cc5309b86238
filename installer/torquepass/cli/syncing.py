"""`sync` and `site`: the commands that use a place."""

from pathlib import Path

import click
import msgspec
from msgspec.structs import replace

from torquepass.cli.input import ask_passphrase
from torquepass.cli.options import db_option, json_option
from torquepass.cli.output import print_json, print_table, progress_line, say
from torquepass.cli.wildcards import expand_place
from torquepass.site.editions import editions
from torquepass.site.unpacking import ThisSite
from torquepass.sync import exchange
from torquepass.sync.heard import machines_heard
from torquepass.sync.result import Synced
from torquepass.text.errors import BadInput
from torquepass.text.local_time import local_minute

_CUT_SHORT = " The sync was cut short."


# Click would repeat an extra argument in its error, and that may be part of a password.
@click.command(context_settings={"allow_extra_args": True})
@click.argument("place", required=False, callback=expand_place)
@click.option(
    "--all/--own",
    "take_all",
    default=None,
    help="Take every job, or only this log's own and the open ones. The choice is remembered. "
    "Default: all on a machine that holds a supervisor's key or has published the site.",
)
@json_option
@db_option
@click.pass_context
def sync(
    ctx: click.Context, place: str | None, take_all: bool | None, as_json: bool, db: Path
) -> int:
    """Send new work to a shared place, and take what is new there.

    PLACE is a folder or a postgresql:// address. Without it, the last place is used.
    """
    if ctx.args:
        raise BadInput("name one place, and put quotes around it if it has spaces")
    so_far: list[Synced] = []
    try:
        with progress_line() as progress:
            synced = exchange.sync(
                db,
                place,
                take_all=take_all,
                site=ThisSite(),
                progress=progress,
                cut_short=so_far.append,
            )
    except BaseException:
        if so_far and not so_far[-1].is_empty:
            _print(so_far[-1], as_json, ok=False, ending=_CUT_SHORT)
        raise
    return _report(synced, as_json)


def _report(synced: Synced, as_json: bool) -> int:
    ending = "" if synced.ok else " The last lines above need your attention."
    _print(synced, as_json, ok=synced.ok, ending=ending)
    return 0 if synced.ok else 1


def _print(synced: Synced, as_json: bool, *, ok: bool, ending: str) -> None:
    if as_json:
        notices = [{"kind": one.kind, "job": one.job, "text": one.text} for one in synced.notices]
        print_json({"ok": ok} | msgspec.to_builtins(synced) | {"notices": notices})
    else:
        # What needs attention comes last, where it does not scroll away.
        say(*synced.lines(attention=False), *synced.lines(attention=True))
        say(f"{synced.place}: {synced.counts}.{ending}")


@click.group(no_args_is_help=False)
def site() -> None:
    """Send the settings, register, devices, keys and work list to every laptop."""


# Click would repeat an extra argument in its error, and that may be part of a password.
@site.command(context_settings={"allow_extra_args": True})
@click.argument("place", callback=expand_place)
@click.option("--supervisor", required=True, metavar="NAME", help="Whose key signs it.")
@click.option("--own-only", is_flag=True, help="Leave out what came from another machine's site.")
@db_option
@click.pass_context
def publish(ctx: click.Context, place: str, supervisor: str, own_only: bool, db: Path) -> None:
    """Sign what this machine has as the next site, and put it at PLACE.

    With no terminal, the passphrase is the first line of standard input.
    """
    from torquepass.signoff.keys import find_key
    from torquepass.site.publish import draft_site, publish_site
    from torquepass.sync.address import open_place
    from torquepass.sync.last_place import remembered_place

    if ctx.args:
        raise BadInput("name one place, and put quotes around it if it has spaces")
    key = find_key(supervisor)
    with open_place(place, make=remembered_place(db) is None) as opened:
        draft = draft_site(db, opened, key, own_only=own_only)
        say(draft.summary, *draft.remarks)
        publish_site(db, opened, draft, key, ask_passphrase(f"Passphrase of {key.name}"))
        say(
            f"Published site {draft.number} at {opened.address}. Each laptop that has joined "
            "applies it at its next sync.",
            f"A new laptop joins with this place and the fingerprint {key.fingerprint}: on its "
            "home screen, or with `torquepass site join PLACE --fingerprint FINGERPRINT`.",
        )


# Click would repeat an extra argument in its error, and that may be part of a password.
@site.command(context_settings={"allow_extra_args": True})
@click.argument("place", callback=expand_place)
@click.option("--fingerprint", required=True, help="The one that the office shows: all 24 digits.")
@click.option(
    "--name", default="", help="How the office sees this laptop. Default: the computer's name."
)
@db_option
@click.pass_context
def join(ctx: click.Context, place: str, fingerprint: str, name: str, db: Path) -> int:
    """Trust the office's key, take its site from PLACE, and sync for the first time.

    A wrong fingerprint changes nothing.
    """
    from torquepass.site import joining

    if ctx.args:
        raise BadInput("put quotes around a place, a fingerprint or a name that has spaces")
    so_far: list[joining.Joined] = []
    try:
        with progress_line() as progress:
            joined = joining.join(
                db, place, fingerprint, name, progress=progress, cut_short=so_far.append
            )
    except BaseException:
        if so_far:
            say(*so_far[-1].lines())
            _print(so_far[-1].synced, False, ok=False, ending=_CUT_SHORT)
        raise
    say(*joined.lines())
    return _report(joined.synced, False)


@site.command()
@json_option
@db_option
def laptops(as_json: bool, db: Path) -> None:
    """List when each other machine was last heard, as of the last sync or publish here."""
    heard = machines_heard(db)
    if as_json:
        print_json(msgspec.to_builtins(heard))
    elif heard:
        sites = {None: "unknown", 0: "none"}
        rows = ((h.name, local_minute(h.time), sites.get(h.site, h.site), h.machine) for h in heard)
        print_table(("Laptop", "Last heard", "Site", "Sends as"), rows)
    else:
        click.echo("No other machine has been heard yet. `torquepass sync` looks again.")


@site.command(name="list")
@json_option
def list_sites(as_json: bool) -> None:
    """List the site documents that this machine knows of. The last is in force."""
    known = editions()
    if as_json:
        print_json(msgspec.to_builtins([replace(one, people=msgspec.UNSET) for one in known]))
    elif known:
        rows = ((one.number, local_minute(one.published), one.supervisor) for one in known)
        print_table(("Site", "Published", "Supervisor"), rows)
        click.echo(f"Site {known[-1].number} is in force.")
    else:
        click.echo("No site is in force here. `torquepass site join` brings one.")
