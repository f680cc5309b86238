import json
import os

import pytest

from support.cli import printed_json, refusal, torquepass
from support.signoff import PASSPHRASE, SUPERVISOR, make_key
from torquepass.signoff.keys import find_key, new_key, own_keys
from torquepass.signoff.trust import Signer, is_trusted, read_signer, trust, untrust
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
