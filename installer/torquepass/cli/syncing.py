"""`sync`."""

from pathlib import Path

import click
import msgspec

from torquepass.cli.options import db_option, json_option
from torquepass.cli.output import print_json, say
from torquepass.cli.progress import progress_line
from torquepass.cli.wildcards import expand_place
from torquepass.site.unpacking import ThisSite
from torquepass.sync import exchange
from torquepass.text import printable
from torquepass.text.errors import BadInput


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
    with progress_line() as progress:
        synced = exchange.sync(db, place, take_all=take_all, site=ThisSite(), progress=progress)
    if as_json:
        print_json({"ok": synced.ok} | msgspec.to_builtins(synced))
    else:
        # What needs attention comes last, where it does not scroll away.
        say(*synced.lines(attention=False), *synced.lines(attention=True))
        warning = "" if synced.ok else " The last lines above need your attention."
        click.echo(f"{printable(synced.place)}: {synced.counts}.{warning}")
    return 0 if synced.ok else 1
