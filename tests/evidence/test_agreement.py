"""After any order of work on three machines, those that have exchanged their logs agree."""

import os
import random
from contextlib import suppress

from support.forked import killed
from support.logs import sql
from support.signoff import decide, make_key
from torquepass.log.store import Log
from torquepass.records.merge import merge_logs
from torquepass.records.restore import restore_log
from torquepass.records.verify import verify_log
from torquepass.signoff.trust import trust
from torquepass.text.errors import BadInput
from torquepass.wrenches.facts import facts_at

STEPS = 30


def pytest_generate_tests(metafunc):
    metafunc.parametrize("seed", range(metafunc.config.getoption("--orders")))


class Site:
    """W-100 is only checked and put back, so that a test can work out its doubts. W-200 has all."""

    def __init__(self, seed, machines, place, clock):
        self.chance, self.machines, self.place, self.clock = (
            random.Random(seed),
            machines,
            place,
            clock,
        )
        self.has_site, self.wrong_clocks = seed % 2, seed % 3 == 2
        self.backups, self.jobs, self.checks, self.count = [], set(), set(), 0
        self.office = office = machines[0].use()
        office.key = make_key()
        for machine in machines:
            machine.enrol("W-200", new=True)
            trust(office.key)
            self.backups.append(machine.backup())
        if self.has_site:
            office.publish(place)

    def step(self):
        chance = self.chance
        machine = chance.choice(self.machines).use()
        self.count += 1
        self.clock.wait(hours=chance.choice([1, 1, 30]))
        self.clock.set_off(days=chance.choice([0, 0, 0, 2, -2, 400]) if self.wrong_clocks else 0)
        ways = [self.sync, self.sync, self.merge, self.restore, self.check, self.check, self.change]
        action = chance.choice([*ways, self.job, self.job, self.job, self.back, self.approve])
        if action in ways and chance.random() < 0.3 and hasattr(os, "fork"):
            killed(lambda: action(machine), int(10 ** chance.uniform(1, 4)))
        else:
            # A wrench may be out of service, or the site's to change.
            with suppress(*[BadInput] * (action in (self.job, self.back, self.change))):
                action(machine)

    def job(self, machine):
        self.jobs.add(machine.job(f"CV-{self.count}", self.chance.choice(["W-100", "W-200"])))

    def check(self, machine):
        reading, serial = (
            self.chance.choice([100, 100, 120]),
            self.chance.choice(["W-100", "w- 200"]),
        )
        self.checks.add(machine.check(reading, serial).check.time)

    def back(self, machine):
        machine.enrol(self.chance.choice(["W-100", "W-200"]), status="ok")

    def change(self, machine):
        new = {"certificate": f"C-{self.count}", "due": f"{2100 + self.count}-01-01"}
        changes = [new, new | {"as_found": "failed"}, {"status": "lost"}]
        machine.enrol("W-200", **self.chance.choice(changes))
        if self.has_site and machine is self.office:
            machine.publish(self.place)

    def approve(self, machine):
        for record in self.office.records()[-2:]:
            decide(self.office.db, record.row.job, self.office.key)

    def sync(self, machine):
        machine.sync(self.place)

    def merge(self, machine):
        source = self.chance.choice(self.machines)
        self.backups.append(source.backup())
        machine.merge(self.backups[-1])

    def restore(self, machine):
        restore_log(machine.db, self.chance.choice(self.backups))

    def exchange(self, by_sync):
        self.clock.set_off()
        for machine in self.machines:
            machine.use()
            merge_logs(machine.db, sorted(machine.home.glob("*-rescued.db")))
        for machine in (*self.machines, *self.machines):
            if by_sync:
                machine.sync(self.place)
            else:
                machine.merge(*(one for one in self.machines if one is not machine))


def test_all_that_have_exchanged_their_logs_agree(seed, machines, place, clock):
    site = Site(seed, machines, place, clock)
    for _ in range(STEPS):
        site.step()
    site.exchange(by_sync=site.has_site or seed % 4)
    seen = [
        ({one.row.job: one.findings for one in machine.records()}, machine.attention())
        for machine in machines
    ]
    assert seen[0] == seen[1] == seen[2]
    assert seen[0][0].keys() == site.jobs
    for machine in machines:
        with Log(machine.use().db, read_only=True) as log:
            assert not verify_log(log).problems
        assert site.checks <= {time for (time,) in sql(machine.db, "SELECT time FROM facts")}
    if not site.wrong_clocks:
        assert_right_doubts(machines[0])


def assert_right_doubts(machine):
    """A failure doubts an earlier job if, and only if, no good check lies between them."""
    records = [one for one in machine.records() if one.readings[0].wrench == "W-100"]
    checks = facts_at(machine.db).story("W-100").checks
    for record in records:
        later = [check for check in checks if check.time > record.readings[-1].time]
        good = next((check.time for check in later if check.passed), "never")
        causes = {one.cause for one in record.findings if "may have been wrong" in one.text}
        assert causes == {check.time for check in later if check.time < good}
        if causes and not record.signature:
            assert record.row.asset in machine.attention()
