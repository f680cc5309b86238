"""A failed check is told, even where nothing can be written."""

import os

import pytest

from support.cli import printed_json, torquepass
from support.wrenches import enrol

pytestmark = pytest.mark.posix
CHECK = "wrench", "check", "W-100", "--target", "100 Nm", "--reading"


def with_room(most_bytes):
    import resource

    return {
        "preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes,) * 2),
        # Python would keep a compiled module that the limit has cut short.
        "env": os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
    }


def test_a_failure_that_cannot_be_stored_says_so():
    enrol(new=True)
    said = torquepass(*CHECK, "120", status=1, **with_room(0)).stdout
    assert "W-100 FAILED" in said
    assert "could NOT be stored" in said
    assert "passed" not in torquepass(*CHECK, "100", status=2, **with_room(0)).stdout


def test_a_failure_that_only_the_list_of_checks_could_take_reaches_the_log_later(home):
    enrol(new=True)
    assert "now out of service" in torquepass(*CHECK, "120", status=1, **with_room(1000)).stdout
    torquepass(*CHECK, "100")
    (home / "wrench-checks.jsonl").unlink()
    assert "it gave 120" in printed_json("wrench", "list")[0]["out_of_service"]
