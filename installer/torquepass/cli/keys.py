"""`key`: supervisors' keys, and which of them this machine trusts."""

from collections.abc import Iterable
from pathlib import Path

import click

from torquepass.cli.input import ask_passphrase, at_terminal
from torquepass.cli.options import json_option
from torquepass.cli.output import print_json, print_table, say
from torquepass.signoff.keys import (
    export_key,
    find_key,
    new_key,
    own_keys,
    public_half,
    unused_name,
)
from torquepass.signoff.trust import (
    Signer,
    how_to_be_listed,
    is_trusted,
    read_signer,
    trusted_signers,
    waits_for_site,
)
from torquepass.signoff.trust import trust as trust_signer
from torquepass.signoff.trust import untrust as untrust_signer


@click.group(no_args_is_help=False)
def key() -> None:
    """Make supervisors' keys, and choose which to trust."""


@key.command()
@click.argument("name")
def new(name: str) -> None:
    """Make a key for a supervisor, and trust it on this machine.

    Under another machine's site, it is trusted only once the site lists it.

    With no terminal, the passphrase is the first line of standard input.
    """
    name = unused_name(name)
    passphrase = ask_passphrase("New passphrase", new=True)
    made = new_key(name, passphrase, ask_passphrase("Again") if at_terminal() else passphrase)
    click.echo(f"Made key {made.fingerprint} for {made.name}. A lost passphrase cannot be reset.")
    _warn_of_unlisted([made])


@key.command(name="list")
@json_option
def list_keys(as_json: bool) -> None:
    """List the keys that this machine holds or trusts."""
    own: dict[str, Signer] = {held.public_key: held for held in own_keys()}
    signers = {signer.public_key: signer for signer in trusted_signers()} | own
    rows = [(s.name, s.fingerprint, is_trusted(s), s.public_key in own) for s in signers.values()]
    if as_json:
        fields = ("name", "fingerprint", "trusted", "private")
        print_json([dict(zip(fields, row, strict=True)) for row in rows])
    elif rows:
        worded = (
            (name, mark, *("yes" if f else "no" for f in flags)) for name, mark, *flags in rows
        )
        print_table(("Name", "Fingerprint", "Trusted", "Signs here"), worded)
        _warn_of_unlisted(own.values())
    else:
        click.echo("No keys. Make one with `torquepass key new NAME`.")


@key.command()
@click.argument("name")
@click.option("-o", "--output", type=click.Path(path_type=Path), help="Default: standard output.")
def export(name: str, output: Path | None) -> None:
    """Write the public half of a key, for other machines to trust."""
    held = find_key(name)
    if output is None:
        print_json(public_half(held))
        return
    export_key(held, output)
    click.echo(f"Wrote the public half of key {held.fingerprint}.")


@key.command()
@click.argument("file", type=click.Path(path_type=Path))
def trust(file: Path) -> None:
    """Trust the key in a file that `key export` wrote."""
    signer = read_signer(file)
    trust_signer(signer)
    click.echo(f"Trusted key {signer.fingerprint} as {signer.name}'s. Check it with them.")


@key.command()
@click.argument("name_or_fingerprint")
def untrust(name_or_fingerprint: str) -> None:
    """Stop trusting a key. Everything that it signed then shows as untrusted."""
    signer = untrust_signer(name_or_fingerprint)
    click.echo(f"Key {signer.fingerprint} of {signer.name} is no longer trusted.")


def _warn_of_unlisted(keys: Iterable[Signer]) -> None:
    for signer in filter(waits_for_site, keys):
        say(f"Warning: {how_to_be_listed(signer)}.")
