"""A shutdown of 40 joints: an office, three laptops that sync, and the troubles of a real one."""

import random

from msgspec.structs import replace

from support.machines import Machine
from support.places import FolderPlace
from support.signoff import decide
from support.work import BUSH, DISC, RING, entries, import_lines, play_of
from support.wrenches import Clock
from torquepass.catalog import load_catalog
from torquepass.log.chain import utc_now
from torquepass.log.store import Log
from torquepass.plan.build import build_plan
from torquepass.records.filters import Filter, find_jobs
from torquepass.work.starting import Labels, job_for_item
from torquepass.wrenches.facts import before_job
from torquepass.wrenches.register import find_wrench
from torquepass.wrenches.setup import Setup

ORDER = "WO-7100"
REASON = "Drill out screw 1"


def work_rows():
    """Twelve pulleys with a ring at each end, ten gearboxes, five fans, and a pump to take off."""
    ends = ("drive end", "non-drive end")
    rows = [f"CV-{n},{end},{RING},install" for n in range(101, 113) for end in ends]
    rows += [f"GB-{n},,{DISC},install" for n in range(1, 11)]
    rows += [f"FAN-{n},,{BUSH},install" for n in range(1, 6)]
    rows += [f"PUMP-7,,{DISC},removal"]
    return ["asset,position,device,work,work order", *(f"{row},{ORDER}" for row in rows)]


class Shutdown:
    def __init__(self, folder, monkeypatch):
        self.clock, self.place = Clock(monkeypatch), FolderPlace(folder / "stick")
        self.catalog, self._scatter = load_catalog(), random.Random(1)
        names = ("office", "a", "b", "c")
        self.office, *self.laptops = (Machine(folder / name, None, monkeypatch) for name in names)
        self.office.make_key()
        for serial in ("W-101", "W-102"):
            self.office.enrol(serial, new=True)
        for laptop in self.laptops:
            laptop.trust(self.office)
        import_lines(self.office.use().db, self.catalog, *work_rows())
        self.office.sync(self.place)
        self.publish()

    def publish(self):
        self.office.publish(self.place)
        self.sync()

    def sync(self):
        for _ in range(2):
            for laptop in self.laptops:
                laptop.sync(self.place, take_all=False)
            self.office.sync(self.place)

    def open_work(self, crew):
        return [e for e in entries(self.laptops[crew].use().db) if e.is_open and not e.item.follows]

    def do(self, crew, item):
        """As the runner does, but with no port. Crew n has wrench W-10n."""
        db, part = self.laptops[crew].use().db, f"B-{self._scatter.randrange(1000, 9999)}"
        order = job_for_item(
            db, self.catalog, item, Labels(item.asset, part=part * (item.work == "install"))
        )
        plan = build_plan(self.catalog, order.request)
        with Log(db, create=True) as log:
            started = before_job(
                log, order.first_event(plan, f"Technician {'ABC'[crew]}"), utc_now()
            )
            wrench = Setup(connection=None, registered=find_wrench(f"W-10{crew}")).for_job(log)
        play = play_of(started, wrench=replace(wrench, protocol="tohnichi", min_nm=1))
        while asked := play.prompt:
            if asked.target_nm is None:
                play.step()
            else:
                torque_nm = round(asked.target_nm * self._scatter.uniform(0.99, 1.01), 1)
                play.pull(torque_nm, 40 if asked.kind == "tighten" else 0)
        self.clock.wait(minutes=20)
        return play.save(db).id

    def sign_all(self):
        db = self.office.use().db
        with Log(db, read_only=True) as log:
            rows = list(find_jobs(log, Filter(status="unsigned")))
        for row in rows:
            decide(db, row.job, self.office.key, comment="")
        self.sync()

    def first_round(self):
        """Every item is done, one is rejected, and then W-102 is found to give too little."""
        jobs = [
            self.do(0 if n % 2 else 1 if n % 4 else 2, e.item)
            for n, e in enumerate(self.open_work(0))
        ]
        self.sync()
        decide(self.office.use().db, jobs[1], self.office.key, "rejected", REASON)
        self.sign_all()
        self.laptops[2].check(91, "W-102")
        self.sync()

    def rework(self):
        """The office has listed the recall. The other two crews do all that is open."""
        self.publish()
        for n, entry in enumerate(self.open_work(0)):
            self.do(n % 2, entry.item)
        self.sync()
        self.sign_all()
