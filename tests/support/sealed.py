"""Fuzz targets that seal any content rightly, so that it gets past digests and signatures.

Each takes JSON and an empty folder, which must be the home in use, and syncs a new machine with a
place that has this content. Nothing in a place may end a sync, and the log must verify afterwards.
"""

import base64
import gzip
import hashlib
import json
import tarfile
from contextlib import suppress
from datetime import date
from functools import cache
from pathlib import Path

import msgspec
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from support.jobs import Play, plan_for
from torquepass.catalog import load_catalog
from torquepass.log import facts as kinds
from torquepass.log.chain import digest
from torquepass.log.store import Log
from torquepass.records.findings import context_of, job_findings
from torquepass.records.verify import verify_log
from torquepass.signoff.trust import Signer, trust
from torquepass.site.unpacking import ThisSite
from torquepass.sync.address import open_place
from torquepass.sync.exchange import sync

_KEY = Ed25519PrivateKey.from_private_bytes(bytes(32))
_SIGNER = Signer(name="Supervisor A", public_key=_KEY.public_key().public_bytes_raw().hex())
_ODD_SHAPE = ValueError, LookupError, TypeError, AttributeError, RecursionError
"""Content that cannot be sealed goes to the place as it is."""


def parcels(data, folder):
    """Each event is `[time, kind, data]`, where the data is not quoted."""
    with suppress(*_ODD_SHAPE):
        content = json.loads(data)
        for history in content["histories"]:
            previous = ""
            for seq, event in enumerate(history["events"], 1):
                event[2] = json.dumps(event[2])
                previous = digest(previous, history["job"], seq, *event[:3])
                event.append(previous)
        data = json.dumps(content).encode()
    packed = gzip.compress(data, 1)
    _put(folder / f"place/jobs/crew/1-{hashlib.sha256(packed).hexdigest()[:24]}.json.gz", packed)
    return _sync(folder)


def facts(data, folder):
    """A list of facts. They meet a job that used their wrench."""
    with suppress(*_ODD_SHAPE):
        events = ([fact["time"], fact["kind"], fact] for fact in json.loads(data))
        histories = [{"job": kinds.FACTS, "open": False, "events": [one]} for one in events]
        data = json.dumps({"format": 1, "histories": histories}).encode()
    _job().save(folder / "log.db")
    return parcels(data, folder)


def sites(data, folder):
    """A document's body, in which each file is a text, or else JSON that is not quoted."""
    with suppress(*_ODD_SHAPE):
        body = json.loads(data)
        for name, file in body["files"].items():
            text = file if isinstance(file, str) else json.dumps(file)
            body["files"][name] = base64.b64encode(text.encode()).decode()
        data = json.dumps(body).encode()
    signature = _KEY.sign(f"torquepass site 1\n{_SIGNER.name}\n".encode() + data).hex()
    header = {"format": 1, "supervisor": _SIGNER.name, "public_key": _SIGNER.public_key}
    trust(_SIGNER)
    _job().save(folder / "log.db")
    with open_place(str(folder / "place"), make=True) as place:
        place.put_document(4, json.dumps(header | {"signature": signature}).encode() + b"\n" + data)
    return _sync(folder)


def seeds():
    """Sound content for each target."""
    play = _job()
    events = [[one.stored.time, one.stored.kind, one.event] for one in play.changes]
    parcel = {"format": 1, "histories": [{"job": "0" * 32, "open": True, "events": events}]}
    found = {parcels: parcel, facts: _facts(), sites: _site_of_release_2_0()}
    return {target: msgspec.json.encode(content) for target, content in found.items()}


@cache
def _job():
    return Play(plan_for(load_catalog()), time="2026-03-02T08:00:00.000Z").until("tighten", screw=8)


def _facts():
    def on(day):
        return {"subject": "W-100", "time": f"2026-03-0{day}T09:00:00.000Z", "machine": "crew"}

    found = {"certificate": "CAL-2291", "due": date(2099, 1, 1), "jobs": ("0" * 32,)}
    figures = {"target_nm": 100, "readings_nm": (101, 120), "unit": "lbf·ft", "error_percent": 20}
    doubt = kinds.DoubtedTime(
        last_good_check=on(1)["time"], earlier_certificates=("CAL-1",), calibration_noted=""
    )
    lab = {"earlier": ("CAL-1",), "earlier_due": {"CAL-1": date(2026, 1, 1)}, "gauge": "G-1"}
    return [
        kinds.Checked(**on(1), passed=True, tester="T-1"),
        kinds.Checked(**on(3), **found, **figures, passed=False, tolerance_percent=4),
        kinds.PutBack(**on(4), ends=(on(3)["time"],), by_site=True),
        kinds.TakenOut(**on(5), **found, reason="It fell", failed=True, doubt=doubt, copied=True),
        kinds.Calibrated(**on(6), **found, **lab, as_found="failed", day=date(2026, 3, 5)),
        kinds.ClockSetBack(**on(7), later=(on(8)["time"],)),
    ]


def _site_of_release_2_0():
    with tarfile.open(Path(__file__).parents[1] / "corpus" / "site-2.0.tar.xz") as archive:
        [name] = (name for name in archive.getnames() if name.startswith("folder/site/000004"))
        body = json.loads(archive.extractfile(name).read().partition(b"\n")[2])
    for name, file in body["files"].items():
        text = base64.b64decode(file).decode()
        body["files"][name] = json.loads(text) if name.endswith(".json") else text
    return body


def _put(path, content):
    path.parent.mkdir(parents=True)
    path.write_bytes(content)


def _sync(folder):
    synced = sync(folder / "log.db", str(folder / "place"), take_all=True, site=ThisSite())
    with Log(folder / "log.db", read_only=True) as log:
        assert not verify_log(log).problems
        for row in list(log.job_rows("")):
            job_findings(log, row.job, context_of(log))
    assert all(line.isprintable() for line in synced.lines(attention=True))
    return synced
