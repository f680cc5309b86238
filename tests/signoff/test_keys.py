import hashlib
import json
import os
import shutil
import textwrap

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from support.cli import printed_json, refusal, torquepass
from support.signoff import PASSPHRASE, SUPERVISOR, make_key
from torquepass.files.writing import write_json
from torquepass.signoff.keys import find_key, new_key, own_keys
from torquepass.signoff.trust import (
    Signer,
    is_trusted,
    read_signer,
    trust,
    trusted_signers,
    untrust,
    withdrawn_signers,
)
from torquepass.site.home import InForce, in_force_path, site_root
from torquepass.text.errors import BadInput


def test_a_new_key_is_sealed_at_full_cost_and_trusted_here(home):
    torquepass("key", "new", "Τεχνικός", input=f"{PASSPHRASE}\r\n")
    key = find_key("ΤΕΧΝΙΚΌΣ")
    seed = key.unlock(PASSPHRASE).private_bytes_raw()
    [file] = (home / "keys").glob("*.json")
    assert key.log_n >= 17
    assert seed not in key.sealed
    assert os.name != "posix" or file.stat().st_mode & 0o077 == 0
    assert printed_json("key", "list") == [
        {"name": "Τεχνικός", "fingerprint": key.fingerprint, "trusted": True, "private": True}
    ]


def test_a_key_is_never_overwritten():
    first = make_key()
    with pytest.raises(BadInput, match="has a key already"):
        make_key(" supervisor  a")
    assert own_keys() == [first]


@pytest.mark.parametrize(
    ("passphrase", "repeated", "problem"),
    [("short", "short", "too short"), (PASSPHRASE, "another one", "differ")],
)
def test_a_poor_passphrase_makes_no_key(home, passphrase, repeated, problem):
    with pytest.raises(BadInput, match=problem):
        new_key(SUPERVISOR, passphrase, repeated)
    assert not list(home.iterdir())


def test_a_key_whose_file_was_given_another_name_does_not_open(home):
    make_key()
    [file] = (home / "keys").glob("*.json")
    file.write_bytes(file.read_bytes().replace(b"Supervisor A", b"Supervisor B"))
    with pytest.raises(BadInput, match="not the passphrase"):
        find_key("Supervisor B").unlock(PASSPHRASE)


def test_a_public_key_travels_to_another_machine(tmp_path, monkeypatch):
    key, file = make_key(), tmp_path / "a.json"
    torquepass("key", "export", SUPERVISOR, "-o", file)
    assert json.loads(file.read_bytes()) == {"name": SUPERVISOR, "public_key": key.public_key}
    monkeypatch.setenv("TORQUEPASS_HOME", str(tmp_path / "office"))
    assert not is_trusted(key)
    assert key.fingerprint in torquepass("key", "trust", file).stdout
    assert is_trusted(key)
    torquepass("key", "untrust", key.fingerprint.upper())
    assert not is_trusted(key)


def test_export_overwrites_nothing(tmp_path):
    make_key()
    file = tmp_path / "taken"
    file.write_bytes(b"precious")
    assert "exists already" in refusal("key", "export", SUPERVISOR, "-o", file)
    assert file.read_bytes() == b"precious"


def test_trust_binds_a_key_to_one_name():
    renamed = Signer(name="Supervisor B", public_key=make_key().public_key)
    assert not is_trusted(renamed)
    with pytest.raises(BadInput, match="trusted as Supervisor A's"):
        trust(renamed)


def test_untrust_never_guesses_between_keys():
    key = make_key()
    trust(Signer(name=SUPERVISOR, public_key="ab" * 32))
    with pytest.raises(BadInput, match=key.fingerprint):
        untrust(SUPERVISOR)
    with pytest.raises(BadInput, match="no trusted key"):
        untrust("Supervisor B")


@pytest.mark.parametrize("content", [b"", b"[]", b'{"name": "A", "public_key": "../x"}'])
def test_a_file_that_is_no_public_key_is_refused(tmp_path, content):
    file = tmp_path / "key.json"
    file.write_bytes(content)
    with pytest.raises(BadInput, match="is not a public key"):
        read_signer(file)


OTHER = Signer(name="Supervisor B", public_key="ab" * 32)


def receive_site(*, trusted=(), untrusted=()):
    folder = site_root() / "000001-abc"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for kind, signers in (("trusted", trusted), ("untrusted", untrusted)):
        for signer in signers:
            public = Signer(name=signer.name, public_key=signer.public_key)
            write_json(folder / kind / f"{signer.fingerprint}.json", public)
    write_json(in_force_path(), InForce(latest=folder.name, received=folder.name))


def test_under_a_site_a_key_that_signs_here_is_trusted_only_if_listed():
    key = make_key()
    trust(OTHER)
    receive_site()
    assert (is_trusted(key), is_trusted(OTHER), trusted_signers()) == (False, True, [OTHER])
    with pytest.raises(BadInput, match="the site does not list"):
        trust(key)
    receive_site(trusted=[key])
    assert is_trusted(key)
    assert [signer.name for signer in trusted_signers()] == [SUPERVISOR, OTHER.name]


@pytest.mark.parametrize(
    "change", [lambda file: file.rename(file.with_stem("mine")), lambda file: file.write_bytes(b"")]
)
def test_renaming_or_damaging_the_private_half_earns_no_trust(home, change):
    key = make_key()
    trust(OTHER)
    receive_site()
    change(home / "keys" / f"{key.fingerprint}.json")
    assert (is_trusted(key), is_trusted(OTHER)) == (False, True)


def test_either_side_can_withdraw_a_key(home):
    receive_site(trusted=[OTHER])
    assert untrust("supervisor b") == OTHER
    assert (is_trusted(OTHER), trusted_signers(), withdrawn_signers()) == (False, [], [OTHER])
    trust(OTHER)
    assert (is_trusted(OTHER), withdrawn_signers()) == (True, [])
    receive_site(untrusted=[OTHER])
    assert (is_trusted(OTHER), trusted_signers(), withdrawn_signers()) == (False, [], [OTHER])
    with pytest.raises(BadInput, match="the site has withdrawn"):
        trust(OTHER)


def test_untrust_moves_the_file_and_trust_moves_it_back(home):
    for change, folder in ((trust, "trusted"), (lambda key: untrust(key.name), "untrusted")) * 2:
        change(OTHER)
        assert [path.parent.name for path in home.glob("*/*.json")] == [folder]


def test_a_file_that_holds_another_key_than_its_name_says_trusts_nothing(home):
    swapped = Signer(name=OTHER.name, public_key="cd" * 32)
    write_json(home / "trusted" / f"{OTHER.fingerprint}.json", swapped)
    assert not is_trusted(OTHER)


def test_a_fingerprint_is_as_released():
    digits = hashlib.sha256(b"ab" * 32).hexdigest()[:24]
    assert OTHER.fingerprint.split("-") == textwrap.wrap(digits, 4)


def test_a_key_opens_as_the_manual_describes(home):
    key = new_key(SUPERVISOR, "cafe\u0301 12a", "cafe\u0301 12a")
    secret = hashlib.scrypt(
        "caf\xe9 12a".encode(), salt=key.salt, n=2**17, r=8, p=1, dklen=32, maxmem=2**28
    )
    label = f"{SUPERVISOR}\n{key.public_key}".encode()
    private = Ed25519PrivateKey.from_private_bytes(
        AESGCM(secret).decrypt(key.nonce, key.sealed, label)
    )
    assert key.has_signed(b"text", private.sign(b"text").hex())
    assert not key.has_signed(b"other", private.sign(b"text").hex())
    assert (key.log_n, len(key.salt)) == (17, 16)
    file = home / "keys" / f"{key.fingerprint}.json"
    assert os.name != "posix" or file.stat().st_mode & 0o777 == 0o600


def test_a_passphrase_needs_eight_characters(monkeypatch):
    monkeypatch.setattr("torquepass.signoff.keys.SCRYPT_LOG_N", 4)
    with pytest.raises(BadInput, match="too short"):
        new_key(SUPERVISOR, "1234567", "1234567")
    assert new_key(SUPERVISOR, "12345678", "12345678") == find_key(SUPERVISOR)
    with pytest.raises(BadInput, match="has no key on this machine"):
        find_key(OTHER.name)
