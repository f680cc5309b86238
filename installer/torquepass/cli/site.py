"""`site`: publish the site, and see which one is in force."""

from pathlib import Path

import click
import msgspec

from torquepass.cli.options import db_option, json_option
from torquepass.cli.output import print_json, print_table, say
from torquepass.cli.passphrase import ask_passphrase
from torquepass.cli.wildcards import expand_place
from torquepass.site.editions import editions
from torquepass.text.errors import BadInput
from torquepass.text.local_time import local_minute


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
        counts = ", ".join(f"{part} {number:,}" for part, number in draft.counts.items())
        say(f"Site {draft.number} has the settings, and: {counts}.", *draft.remarks)
        publish_site(db, opened, draft, key, ask_passphrase(f"Passphrase of {key.name}"))
        say(
            f"Published site {draft.number} at {opened.address}. Each laptop that trusts "
            f"key {key.fingerprint} applies it at its next sync."
        )


@site.command(name="list")
@json_option
def list_sites(as_json: bool) -> None:
    """List the site documents that this machine knows of. The last is in force."""
    known = editions()
    if as_json:
        print_json(msgspec.to_builtins(known))
    elif known:
        rows = ((one.number, local_minute(one.published), one.supervisor) for one in known)
        print_table(("Site", "Published", "Supervisor"), rows)
        click.echo(f"Site {known[-1].number} is in force.")
    else:
        click.echo("No site is in force here. `torquepass sync PLACE` brings one.")
