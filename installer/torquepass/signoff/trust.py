"""The public keys that this machine trusts, each for one name."""

import hashlib
import unicodedata
from pathlib import Path
from typing import Annotated

import msgspec
from msgspec import Meta, Struct

from torquepass import paths
from torquepass.errors import BadFile, BadInput
from torquepass.files import read_json, read_text, write_json
from torquepass.log.store import fold
from torquepass.text import field


class Signer(Struct, frozen=True, kw_only=True):
    name: str
    public_key: Annotated[str, Meta(pattern=r"\A[0-9a-f]{64}\Z")]

    @property
    def fingerprint(self) -> str:
        """Short enough to read out over the telephone."""
        digits = hashlib.sha256(self.public_key.encode()).hexdigest()
        return "-".join(digits[start : start + 4] for start in range(0, 24, 4))


def person(name: str) -> str:
    """The same for every way of casing and spacing a name."""
    return "".join(c for c in fold(name) if unicodedata.category(c) != "Cf")


def trusted_signers() -> list[Signer]:
    signers = (read_json(path, Signer) for path in _folder().glob("*.json"))
    return sorted(signers, key=lambda signer: (person(signer.name), signer.public_key))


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
    write_json(_path(signer), Signer(name=signer.name, public_key=signer.public_key))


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
    _path(found[0]).unlink()
    return found[0]


def read_signer(path: Path) -> Signer:
    """From a file that `torquepass key export` wrote."""
    try:
        signer = msgspec.json.decode(read_text(path), type=Signer)
    except msgspec.DecodeError as error:
        problem = "is not a public key; make one with `torquepass key export`"
        raise BadFile(path, None, problem) from error
    return Signer(name=field(f"the name in {path}", signer.name), public_key=signer.public_key)


def _known(signer: Signer) -> Signer | None:
    path = _path(signer)
    known = read_json(path, Signer) if path.exists() else None
    return known if known and known.public_key == signer.public_key else None


def _folder() -> Path:
    return paths.home() / "trusted"


def _path(signer: Signer) -> Path:
    return _folder() / f"{signer.fingerprint}.json"
