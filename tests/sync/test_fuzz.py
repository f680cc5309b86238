"""Parcels, facts and site documents with odd content, under the right digests and signature."""

import json
import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import sealed
from support.places import notices

TARGETS = [sealed.parcels, sealed.facts, sealed.sites]
ODD = [
    *(None, True, False, 0, -1, 2**31, 2**63, 10**30, 1e-320, 1e308, -0.5, [], {}, [[]], [""]),
    *("", " ", "\0", "\ud800", "\x1b[2J\n", "{0}[/]%s", "İ" * 3000, "../x", "facts", "N·m"),
    *("0001-01-01", "9999-12-31", "0000-00-00T00:00:00.000Z", "9999-12-31T23:59:59.999Z"),
    *("0001-01-01T00:00:00.000Z", "2026-02-30T25:61:61Z", "2026-03-02T........Z"),
]


@pytest.fixture(scope="session")
def seeds():
    return sealed.seeds()


def slots(value):
    """Each place in a JSON value: the list or object, and the index or key."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from slots(value[key])


def mutate(content, chance):
    every = list(slots(content))
    if not every:
        return
    (holder, key), (other, other_key) = chance.choice(every), chance.choice(every)
    old, way = holder[key], chance.randrange(8)
    if way == 0:
        del holder[key]
    elif way == 1:
        holder[key] = json.loads(json.dumps(other[other_key]))
    elif way == 2 and isinstance(old, str):
        at = chance.randrange(len(old) + 1)
        holder[key] = f"{old[:at]}{chance.choice(ODD)}{old[at + chance.randrange(9) :]}"
    else:
        alike = [odd for odd in ODD if isinstance(odd, str) == isinstance(old, str)]
        holder[key] = json.loads(json.dumps(chance.choice(alike if way > 3 else ODD)))


@pytest.mark.parametrize("target", TARGETS)
def test_sound_content_is_taken(target, seeds, home):
    synced = target(seeds[target], home)
    assert ("skipped", None) not in notices(synced)
    assert synced.taken or synced.facts_taken == 6 or "Site 4 is now" in str(synced.notices)


@pytest.mark.parametrize("target", TARGETS)
@settings(max_examples=int(os.environ.get("TORQUEPASS_TEST_EXAMPLES", "60")))
@given(chance=st.randoms(use_true_random=True))
def test_fuzzed_content_ends_no_sync(target, seeds, monkeypatch, chance):
    content = json.loads(seeds[target])
    for _ in range(chance.randint(1, 2)):
        mutate(content, chance)
    with tempfile.TemporaryDirectory() as folder:
        monkeypatch.setenv("TORQUEPASS_HOME", folder)
        synced = target(json.dumps(content).encode(), Path(folder))
    assert {kind for kind, _ in notices(synced)} <= {"skipped", "wrench failed"}
