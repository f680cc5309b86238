"""Supervisors' private keys, each sealed under a passphrase.

PKCS #8, as `cryptography` writes it, stretches a passphrase only 2,048 times, which a stolen
laptop would not survive. So the key is sealed with AES-GCM under a key that scrypt derives.
"""

import os
import unicodedata
from pathlib import Path
from typing import Annotated, Literal

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.kdf.scrypt import Scrypt
from msgspec import Meta, json

from torquepass.files import paths
from torquepass.files.reading import read_json
from torquepass.files.writing import locked, replacing, when_free, write_json
from torquepass.signoff.trust import Signer, person, trust
from torquepass.site.home import own_files
from torquepass.text import field
from torquepass.text.errors import BadFile, BadInput, blaming

SHORTEST_PASSPHRASE = 8
SCRYPT_LOG_N = 17


class Key(Signer, frozen=True, kw_only=True):
    kdf: Literal["scrypt"]
    log_n: Annotated[int, Meta(ge=1, le=20)]
    salt: bytes
    nonce: Annotated[bytes, Meta(min_length=12, max_length=12)]
    sealed: bytes

    def unlock(self, passphrase: str) -> Ed25519PrivateKey:
        cipher = _cipher(passphrase, self.salt, self.log_n)
        try:
            seed = cipher.decrypt(self.nonce, self.sealed, _label(self.name, self.public_key))
        except InvalidTag as error:
            raise BadInput(
                f"that is not the passphrase of {self.name}'s key; "
                "nothing was signed, so try again",
                field="passphrase",
            ) from error
        return Ed25519PrivateKey.from_private_bytes(seed)


def own_keys() -> list[Key]:
    keys = (read_json(path, Key) for path in own_files("keys/*.json"))
    return sorted(keys, key=lambda key: person(key.name))


def find_key(name: str) -> Key:
    name = field("the supervisor's name", name)
    if (key := _key_of(name)) is None:
        raise BadInput(f"{name} has no key on this machine; make one with `torquepass key new`")
    return key


def unused_name(name: str) -> str:
    """`name` as a new key would carry it."""
    name = field("the supervisor's name", name)
    if key := _key_of(name):
        raise BadInput(
            f"{key.name} has a key already; if its passphrase is lost, move {_path(key)} away first"
        )
    return name


def new_key(name: str, passphrase: str, repeated: str) -> Key:
    """The machine that makes a key trusts it, unless the key has to wait for the site."""
    with blaming("name"):
        name = unused_name(name)
    if len(passphrase) < SHORTEST_PASSPHRASE:
        raise BadInput(
            f"the passphrase is too short; use {SHORTEST_PASSPHRASE} characters or more",
            field="passphrase",
        )
    if passphrase != repeated:
        raise BadInput("the two passphrases differ; type them again", field="passphrase")
    key = _seal(name, Ed25519PrivateKey.generate(), passphrase)
    with locked(_folder() / "keys"), replacing(_path(key)) as draft:
        unused_name(name)
        draft.touch(mode=0o600)
        when_free(lambda: draft.write_bytes(json.format(json.encode(key)) + b"\n"))
        # Before the key is in place, so that a failure never leaves one that is not trusted.
        trust(key)
    return key


def public_half(key: Signer) -> dict[str, str]:
    return {"name": key.name, "public_key": key.public_key}


def export_key(key: Signer, output: Path) -> None:
    if output.exists():
        raise BadFile(output, None, "exists already; name a new file")
    write_json(output, public_half(key))


def _key_of(name: str) -> Key | None:
    return next((key for key in own_keys() if person(key.name) == person(name)), None)


def _seal(name: str, private: Ed25519PrivateKey, passphrase: str) -> Key:
    public_key = private.public_key().public_bytes_raw().hex()
    salt, nonce = os.urandom(16), os.urandom(12)
    cipher = _cipher(passphrase, salt, SCRYPT_LOG_N)
    return Key(
        name=name,
        public_key=public_key,
        kdf="scrypt",
        log_n=SCRYPT_LOG_N,
        salt=salt,
        nonce=nonce,
        sealed=cipher.encrypt(nonce, private.private_bytes_raw(), _label(name, public_key)),
    )


def _cipher(passphrase: str, salt: bytes, log_n: int) -> AESGCM:
    # Keyboards differ in whether an accent is a character of its own.
    secret = unicodedata.normalize("NFC", passphrase).encode(errors="backslashreplace")
    return AESGCM(Scrypt(salt=salt, length=32, n=2**log_n, r=8, p=1).derive(secret))


def _label(name: str, public_key: str) -> bytes:
    """Sealed in with the key, so that a key whose file was given another name does not open."""
    return f"{name}\n{public_key}".encode()


def _folder() -> Path:
    return paths.home() / "keys"


def _path(key: Key) -> Path:
    return _folder() / f"{key.fingerprint}.json"
