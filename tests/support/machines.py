"""Machines with a home folder each, on which a test does what people do, in its own process."""

import uuid

from support.jobs import Play
from support.signoff import PASSPHRASE, make_key, needing_attention, record_of
from support.wrenches import check, enrol, out_of_service
from torquepass.audit import Level
from torquepass.log.chain import utc_now
from torquepass.log.store import Log
from torquepass.machine.events import Started
from torquepass.records.copies import back_up
from torquepass.records.merge import merge_logs
from torquepass.sheets import Hints, read_table
from torquepass.signoff.trust import trust
from torquepass.site.editions import editions
from torquepass.site.publish import draft_site, publish_site
from torquepass.site.unpacking import ThisSite
from torquepass.sync.address import open_place
from torquepass.sync.exchange import sync
from torquepass.wrenches.facts import before_job, note_clock
from torquepass.wrenches.importing import import_wrenches
from torquepass.wrenches.lab_words import COLUMNS
from torquepass.wrenches.register import find_wrench
from torquepass.wrenches.setup import Setup


class Machine:
    """Each call makes it the machine in use, and it stays so."""

    def __init__(self, home, plan, monkeypatch):
        home.mkdir()
        self.home, self.db, self.key = home, home / "log.db", None
        self._plan, self._monkeypatch = plan, monkeypatch
        self.enrol(new=True)

    def use(self):
        self._monkeypatch.setenv("TORQUEPASS_HOME", str(self.home))
        return self

    def make_key(self):
        self.use()
        self.key = make_key()
        return self.key

    def trust(self, other):
        self.use()
        trust(other.key)

    def enrol(self, *serial, **typed):
        self.use()
        return enrol(*serial, **typed)

    def check(self, *reading, **more):
        self.use()
        return check(*reading, **more)

    def out_of_service(self, *serial):
        self.use()
        return out_of_service(*serial)

    def take_list(self, *rows, header="serial,certificate,calibrated,due,As Found,As Left"):
        path = self.use().home / "list.csv"
        path.write_text("\n".join((header, *rows)), encoding="utf-8")
        return import_wrenches(read_table(path, COLUMNS, Hints()), consent=False)

    def start(self, asset, serial="W-100"):
        """As the runner does, but with no port."""
        self.use()
        setup = Setup(connection=None, registered=find_wrench(serial))
        with Log(self.db, create=True) as log:
            started = Started(plan=self._plan, asset=asset, technician="Technician A")
            started = before_job(log, started, utc_now())
            setup.require_usable(log)
            note_clock(log, serial)
            wrench = setup.for_job(log)
        site = next(({"site": one.number, "site_id": one.id} for one in reversed(editions())), {})
        own = {"machine": started.machine, "after": started.after}
        return Play(self._plan, asset, wrench=wrench, **site, **own)

    def job(self, asset, serial="W-100"):
        return self.start(asset, serial).until().save(self.db).id

    def backup(self):
        path = self.use().home.with_name(f"{uuid.uuid4().hex}.db")
        with Log(self.db, create=True) as log:
            back_up(log, path)
        return path

    def merge(self, *others):
        files = [one.backup() if isinstance(one, Machine) else one for one in others]
        return merge_logs(self.use().db, files)

    def sync(self, place, take_all=True):
        return sync(self.use().db, place.address, take_all=take_all, site=ThisSite())

    def publish(self, place):
        with open_place(place.address) as opened:
            draft = draft_site(self.use().db, opened, self.key)
            publish_site(self.db, opened, draft, self.key, PASSPHRASE)

    def records(self):
        with Log(self.use().db, read_only=True) as log:
            jobs = [job for (job,) in log.rows("SELECT job FROM jobs ORDER BY asset, job")]
        return [record_of(self.db, job) for job in jobs]

    def doubts(self):
        """The words of each doubt, by the asset of each job that has any."""
        found = {r.row.asset: r.at_level(Level.DOUBT) for r in self.records()}
        return {asset: " ".join(f.text for f in some) for asset, some in found.items() if some}

    def attention(self):
        return needing_attention(self.use().db)
