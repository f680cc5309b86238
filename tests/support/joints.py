"""Jobs that are started as a face starts them, and the joints that come of them."""

from msgspec.structs import replace

from support.jobs import WRENCH
from support.work import RING, play_of
from torquepass.catalog import load_catalog
from torquepass.joints.register import read_joints
from torquepass.log.store import Log
from torquepass.plan.build import Request, build_plan
from torquepass.records.filters import Filter
from torquepass.records.recall import recall_wrench
from torquepass.work.recalls import plan_recall
from torquepass.work.starting import Labels, job_on_joint


def next_job(db, asset="CV-1", work="install", device=RING, **labels):
    catalog = load_catalog()
    return job_on_joint(
        db, catalog, Request(catalog.find(device), work, {}), Labels(asset, **labels)
    )


def cautions(order):
    return order.cautions(build_plan(load_catalog(), order.request))


def start(db, *what, wrench="W-100", time=None, **more):
    """The job is not yet stored."""
    order = next_job(db, *what, **more)
    started = order.first_event(build_plan(load_catalog(), order.request), "Technician A")
    return play_of(started, time, wrench=replace(WRENCH, serial=wrench))


def do(db, *what, **more):
    return start(db, *what, **more).until().save(db).id


def joints(db, **chosen):
    return list(read_joints(db, Filter(**chosen)))


def joint_states(db, **chosen):
    return [(joint.name, joint.state) for joint in joints(db, **chosen)]


def recall(db, serial="W-100"):
    with Log(db, read_only=True) as log:
        jobs = [touched.job for touched in recall_wrench(log, serial)]
        found = plan_recall(log, load_catalog(), serial, jobs)
    return [(one.item.joint_name, one.item.work, one.action) for one in found]
