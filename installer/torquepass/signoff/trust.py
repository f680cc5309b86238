"""The public keys that this machine trusts, each for one name.

A key that is no longer trusted leaves a mark in `untrusted`. Without it, a site document would
bring the key back, and could not withdraw one that a laptop had trusted by itself.

Anyone can make a key on a laptop. So under another machine's site, a key whose private half is here
is trusted only if the site lists it.
"""

import hashlib
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from msgspec import Meta, Struct

from torquepass.files import paths
from torquepass.files.reading import DamagedFile, read_json
from torquepass.files.writing import when_free, write_json
from torquepass.site.home import laid_over, own_files, site_wins
from torquepass.text import field
from torquepass.text.errors import BadFile, BadInput
from torquepass.text.names import fold


class Signer(Struct, frozen=True, kw_only=True):
    name: str
    public_key: Annotated[str, Meta(pattern=r"\A[0-9a-f]{64}\Z")]

    @property
    def fingerprint(self) -> str:
        """Short enough to read out over the telephone."""
        digits = hashlib.sha256(self.public_key.encode()).hexdigest()
        return "-".join(digits[start : start + 4] for start in range(0, 24, 4))

    def has_signed(self, message: bytes, signature: str) -> bool:
        # Imported here, so that a log with no signatures never waits for it.
        from cryptography.exceptions import InvalidSignature
        from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

        with suppress(InvalidSignature, ValueError):
            key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(self.public_key))
            key.verify(bytes.fromhex(signature), message)
            return True
        return False


def person(name: str) -> str:
    """The same for every way of casing and spacing a name."""
    return "".join(c for c in fold(name) if unicodedata.category(c) != "Cf")


def trusted_signers() -> list[Signer]:
    withdrawn = {signer.public_key for signer in withdrawn_signers()}
    signers = (s for s in _signers("trusted") if s.public_key not in withdrawn)
    listed = (signer for signer in signers if not waits_for_site(signer))
    return sorted(listed, key=lambda signer: (person(signer.name), signer.public_key))


def withdrawn_signers() -> list[Signer]:
    return _signers("untrusted")


def waits_for_site(signer: Signer) -> bool:
    """Whether this machine can sign with the key, and the site in force does not list it."""
    return site_wins() and not site_wins(_name(signer)) and signer.fingerprint in _held_here()


def how_to_be_listed(signer: Signer) -> str:
    return (
        f"the site does not list key {signer.fingerprint} of {signer.name}, so its signatures are "
        "not trusted here; `torquepass key export` it, for the office to trust it and publish"
    )


def is_trusted(signer: Signer) -> bool:
    known = _known(signer)
    return known is not None and person(known.name) == person(signer.name)


def trust(signer: Signer) -> None:
    known = _known(signer)
    if known and not is_trusted(signer):
        raise BadInput(
            f"key {signer.fingerprint} is trusted as {known.name}'s, not {signer.name}'s; "
            "`torquepass key untrust` it first"
        )
    if site_wins(_name(signer, "untrusted")):
        raise BadInput(f"the site has withdrawn key {signer.fingerprint}; ask your supervisor")
    if waits_for_site(signer):
        raise BadInput(how_to_be_listed(signer))
    write_json(_path(signer), Signer(name=signer.name, public_key=signer.public_key))
    when_free(lambda: _path(signer, "untrusted").unlink(missing_ok=True))


def untrust(name_or_fingerprint: str) -> Signer:
    wanted = person(name_or_fingerprint)
    found = [one for one in trusted_signers() if wanted in {person(one.name), one.fingerprint}]
    if not found:
        raise BadInput(
            f"no trusted key is {name_or_fingerprint[:40]!r}; `torquepass key list` lists them"
        )
    if len(found) > 1:
        fingerprints = ", ".join(one.fingerprint for one in found)
        raise BadInput(f"{found[0].name} has several keys; name one of {fingerprints}")
    write_json(_path(found[0], "untrusted"), found[0])
    when_free(lambda: _path(found[0]).unlink(missing_ok=True))
    return found[0]


def read_signer(path: Path) -> Signer:
    """From a file that `torquepass key export` wrote."""
    try:
        signer = read_json(path, Signer)
    except DamagedFile as error:
        problem = "is not a public key; make one with `torquepass key export`"
        raise BadFile(path, None, problem) from error
    return Signer(name=field(f"the name in {path}", signer.name), public_key=signer.public_key)


def _known(signer: Signer) -> Signer | None:
    path = _deciding_files(signer.fingerprint).get(signer.fingerprint)
    if path is None or path.parent.name != "trusted" or waits_for_site(signer):
        return None
    known = read_json(path, Signer)
    return known if known.public_key == signer.public_key else None


def _held_here() -> Iterator[str]:
    """The fingerprints of the private keys. A file that was copied in can have any name."""
    for path in own_files("keys/*.json"):
        try:
            yield read_json(path, Signer).fingerprint
        except BadFile:
            yield path.stem


def _signers(folder: str) -> list[Signer]:
    files = (path for path in _deciding_files("*").values() if path.parent.name == folder)
    return [read_json(path, Signer) for path in files]


def _deciding_files(fingerprints: str) -> dict[str, Path]:
    """The file that trusts or withdraws each key that matches. Our own marks always count."""

    def files(layer: Path, folder: str) -> dict[str, Path]:
        return {path.stem: path for path in paths.files_in(layer / folder, f"{fingerprints}.json")}

    found = laid_over(lambda layer: files(layer, "trusted") | files(layer, "untrusted"))
    return {**found, **files(paths.home(), "untrusted")}


def _name(signer: Signer, folder: str = "trusted") -> str:
    return f"{folder}/{signer.fingerprint}.json"


def _path(signer: Signer, folder: str = "trusted") -> Path:
    return paths.home() / _name(signer, folder)
