"""Laptops that sync, and places that a test can damage without the application's help."""

import gzip
import json

from support.logs import contents, sql
from torquepass.log.facts import Checked, put_facts, seal_fact
from torquepass.log.schema import TABLES
from torquepass.log.store import Log
from torquepass.sync.exchange import sync


class Laptop:
    def __init__(self, db):
        self.db = db

    def sync(self, place, **options):
        return sync(self.db, place.address, **options)

    def heads(self):
        return dict(sql(self.db, "SELECT job, last_hash FROM jobs"))

    def contents(self):
        return contents(self.db)

    def add(self, *facts):
        with Log(self.db, create=True) as log, log.writing():
            put_facts(log, facts)

    def facts(self):
        return {fact_hash for (fact_hash,) in sql(self.db, "SELECT hash FROM facts")}

    def delete(self, job):
        for table in TABLES:
            sql(self.db, f"DELETE FROM {table} WHERE job = ?", job)


class FolderPlace:
    def __init__(self, path):
        path.mkdir()
        self.path, self.address = path, str(path)

    def files(self):
        return sorted(self.path.glob("jobs/*/*.json.gz"), key=lambda file: file.name)

    def state(self):
        files = self.path.glob("jobs/*/*.gz")
        return {file: (file.read_bytes(), file.stat().st_mtime_ns) for file in files}

    def lose_fact(self, fact):
        for file in self.path.glob("jobs/*/*.facts.gz"):
            if fact.hash.encode() in gzip.decompress(file.read_bytes()):
                file.unlink()

    def cut(self, job, keep):
        """Removes every copy of the job that has more than `keep` events."""
        for file in self.files():
            histories = json.loads(gzip.decompress(file.read_bytes()))["histories"]
            if any(one["job"] == job and len(one["events"]) > keep for one in histories):
                file.unlink()


def how(changed):
    return {job.job: ", ".join(job.how) for job in changed}


def notices(synced):
    """Those that are more than a note."""
    return [(notice.kind, notice.job) for notice in synced.notices if notice.kind != "note"]


def check(number=0, **fields):
    """A fact: a good check of a wrench. Each number gives another."""
    usual = {"subject": "W-1", "time": "2026-03-02T07:00:00.000Z", "machine": "crew"}
    return seal_fact(Checked(**usual | {"passed": True, "tester": f"T-{number}"} | fields))
