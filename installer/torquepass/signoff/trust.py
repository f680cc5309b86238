"""The public keys that this machine trusts, each for one name.

A key that is no longer trusted leaves a mark in `untrusted`. Without it, a site document would
bring the key back, and could not withdraw one that a laptop had trusted by itself.
"""

import hashlib
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from msgspec import Meta, Struct

from torquepass.files import paths
from torquepass.files.reading import DamagedFile, read_json
from torquepass.files.writing import write_json
from torquepass.site.home import by_stem, layers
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
    signers = (signer for signer in _signers("trusted") if not _is_withdrawn(signer))
    return sorted(signers, key=lambda signer: (person(signer.name), signer.public_key))


def withdrawn_signers() -> list[Signer]:
    return [signer for signer in _signers("untrusted") if _is_withdrawn(signer)]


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
    winner = layers()[-1]
    if winner != paths.home() and _path(signer, "untrusted", winner).exists():
        raise BadInput(f"the site has withdrawn key {signer.fingerprint}; ask your supervisor")
    write_json(_path(signer), Signer(name=signer.name, public_key=signer.public_key))
    _path(signer, "untrusted").unlink(missing_ok=True)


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
    _path(found[0]).unlink(missing_ok=True)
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
    places = (_path(signer, "trusted", layer) for layer in reversed(layers()))
    path = next((path for path in places if path.exists()), None)
    known = read_json(path, Signer) if path and not _is_withdrawn(signer) else None
    return known if known and known.public_key == signer.public_key else None


def _is_withdrawn(signer: Signer) -> bool:
    """This machine's own mark always counts. Otherwise the winning layer that knows the key."""
    if _path(signer, "untrusted").exists():
        return True
    for layer in reversed(layers()):
        if _path(signer, "untrusted", layer).exists():
            return True
        if _path(signer, "trusted", layer).exists():
            break
    return False


def _signers(folder: str) -> list[Signer]:
    return [read_json(path, Signer) for path in by_stem(folder, "*.json").values()]


def _path(signer: Signer, folder: str = "trusted", layer: Path | None = None) -> Path:
    return (layer or paths.home()) / folder / f"{signer.fingerprint}.json"
