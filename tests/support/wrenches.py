"""What a machine knows of its wrenches, and a clock that a test can set."""

from datetime import UTC, datetime, timedelta

from torquepass.audit.wrench_story import Use
from torquepass.files import paths
from torquepass.log import chain
from torquepass.records.wrench_checks import complete_check
from torquepass.sheets import Row
from torquepass.wrenches.checks import judge_check
from torquepass.wrenches.enrol import add_wrench
from torquepass.wrenches.facts import facts_at
from torquepass.wrenches.register import find_wrench

CLICK = {"model": "Click", "min": "5 Nm", "max": "200 Nm", "protocol": "manual"}
CLICK |= {"certificate": "CAL-2291", "due": "2098-03-31"}


def enrol(serial="W-100", *, new=False, **typed):
    return add_wrench(Row({"serial": serial, **(CLICK if new else {}), **typed}), consent=True)


def check(reading, serial="W-100", tester=""):
    made = judge_check(find_wrench(serial), "100 Nm", [str(reading)], tester)
    return complete_check(made, paths.default_log())


def out_of_service(serial="W-100"):
    return facts_at(None).story(serial).out_of_service(find_wrench(serial).certificate)


def trouble(time, certificate="C-1", serial="W-100"):
    found = facts_at(None).story(serial).troubles(Use("a job", time, certificate))
    return ", and ".join(words for _, words in found)


class Clock:
    """It moves on by a second each time that it is read, so no two times are the same."""

    def __init__(self, monkeypatch):
        self.true, self.off = datetime(2026, 3, 2, 12, tzinfo=UTC), timedelta()
        monkeypatch.setattr(chain, "datetime", self)

    def now(self, zone):
        self.true += timedelta(seconds=1)
        return self.true + self.off

    def wait(self, **time):
        self.true += timedelta(**time)

    def set_off(self, **time):
        self.off = timedelta(**time)
