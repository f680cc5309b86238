"""Holds what a release stored against what is read from it now."""

import msgspec


def like(now, then):
    """`now`, without the fields that a later release has added."""
    if isinstance(then, dict):
        return {name: like(now[name], then[name]) for name in then}
    if isinstance(then, list):
        return [like(*pair) for pair in zip(now, then, strict=True)]
    return now


def assert_read_whole(read, stored):
    """A decoder passes over a field that it does not know, so each one is looked for."""
    assert like(msgspec.json.decode(msgspec.json.encode(read)), stored) == stored
