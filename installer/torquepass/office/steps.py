"""How far a shutdown has come, step by step, and which step is next. Nothing of it is stored."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from enum import StrEnum
from pathlib import Path

from torquepass.catalog import load_catalog
from torquepass.joints.needs import JointState
from torquepass.joints.register import Joint, find_joints
from torquepass.log.rows import JobRow
from torquepass.log.store import Log, log_or_empty
from torquepass.office.handed import What, last_made, log_mark
from torquepass.people import read_people, state_of
from torquepass.records.attention import sift
from torquepass.records.filters import Filter, find_jobs
from torquepass.records.recall import recall_wrench
from torquepass.report.lives import tally
from torquepass.signoff.keys import own_keys
from torquepass.signoff.trust import is_trusted
from torquepass.site.changes import unpublished
from torquepass.site.editions import editions
from torquepass.site.settings import load_settings, own_path, stated_settings
from torquepass.sync.heard import machines_heard
from torquepass.sync.last_place import remembered_place, unsent
from torquepass.text import counted
from torquepass.text.errors import BadInput
from torquepass.text.local_time import local_minute
from torquepass.text.progress import Progress, quietly
from torquepass.work.items import read_items
from torquepass.work.recalls import look_at_recall
from torquepass.wrenches.facts import known_facts
from torquepass.wrenches.standing import standings


class Step(StrEnum):
    """In the order of a shutdown. The value is its name on screen."""

    KEY = "Key"
    SETTINGS = "Settings"
    WRENCHES = "Wrenches"
    PEOPLE = "People"
    WORK = "Work"
    PUBLISH = "Publish"
    LAPTOPS = "Laptops"
    SYNC = "Sync"
    JOINTS = "Joints"
    REVIEW = "Review, sign"
    RECALL = "Recall"
    DOSSIER = "Dossier"
    BACKUP = "Back up"


@dataclass(frozen=True, slots=True)
class StepState:
    words: str
    is_done: bool = False
    need: str = ""
    """What to do, if this step needs a person now."""
    is_trouble: bool = False
    was_done: bool = False
    is_urgent: bool = False


_SETUP = (Step.SETTINGS, Step.WRENCHES, Step.PEOPLE, Step.WORK, Step.PUBLISH)
# A recall comes before publishing, which then carries the work that it has listed.
_URGENCY = (
    Step.KEY,
    *_SETUP[:-1],
    Step.RECALL,
    Step.PUBLISH,
    Step.REVIEW,
    Step.JOINTS,
    Step.LAPTOPS,
    Step.SYNC,
    Step.DOSSIER,
    Step.BACKUP,
)


@dataclass(slots=True)
class Shutdown:
    steps: dict[Step, StepState] = field(default_factory=dict)

    @property
    def next(self) -> Step | None:
        """None when all is done. A step of the set-up that was passed over is not asked for."""
        done = [place for place, step in enumerate(_SETUP) if self._has_begun(step)]
        passed = _SETUP[: max(done, default=0)]
        for step in sorted(_URGENCY, key=lambda step: not self.steps[step].is_urgent):
            if self.steps[step].need and (self.steps[step].is_trouble or step not in passed):
                return step
        return None

    def _has_begun(self, step: Step) -> bool:
        state = self.steps[step]
        return state.is_done or state.was_done


def read_shutdown(log_path: Path, progress: Progress = quietly) -> Iterator[tuple[Step, StepState]]:
    """The quick steps come first. A file that cannot be read is the trouble of its own step."""
    reader = _Reader(log_path, progress)
    readers: dict[Step, Callable[[], StepState]] = {
        Step.KEY: _key,
        Step.SETTINGS: _settings,
        Step.WRENCHES: reader.wrenches,
        Step.PEOPLE: _people,
        Step.WORK: _work,
        Step.LAPTOPS: reader.laptops,
        Step.JOINTS: reader.joints,
        Step.SYNC: reader.sync,
        Step.REVIEW: reader.review,
        Step.RECALL: reader.recall,
        Step.PUBLISH: reader.publish,
        Step.DOSSIER: reader.dossier,
        Step.BACKUP: reader.backup,
    }
    for step, read in readers.items():
        try:
            yield step, read()
        except BadInput as error:
            yield step, StepState(str(error), need=f"Put this right: {error}", is_trouble=True)


def _key() -> StepState:
    keys = own_keys()
    if names := [key.name for key in keys if is_trusted(key)]:
        return StepState(", ".join(names), is_done=True)
    if keys:
        need = (
            "The site does not list your key. Save its public half for the site's office to trust."
        )
        return StepState(f"{keys[0].name}: not trusted", need=need, is_trouble=True)
    return StepState("none yet", need="Make your key. It signs the site and each job in your name.")


def _settings() -> StepState:
    if not (stated_settings() or own_path().exists()):
        need = "Set the company's name, its logo and the tolerances."
        return StepState("the defaults", need=need)
    now = load_settings()
    words = now.company or "no company name", "logo" if now.logo else "no logo"
    return StepState(f"{', '.join(words)}, ±{now.tolerances.full_percent:g} %", is_done=True)


def _people() -> StepState:
    if not (people := read_people()):
        need = "List the technicians, or go on to Work: with no list, anyone may do a job."
        return StepState("no list (optional)", need=need)
    lapsed = sum(state_of(person) == "lapsed" for person in people)
    return StepState(
        f"{len(people):,} listed" + f", {lapsed:,} lapsed" * bool(lapsed), is_done=True
    )


def _work() -> StepState:
    if items := read_items():
        return StepState(f"{counted(len(items), 'item')} on the list", is_done=True)
    return StepState("no list", need="Import the planner's list of work.")


class _Reader:
    """`joints` counts what the later steps go by."""

    def __init__(self, log_path: Path, progress: Progress) -> None:
        self._log_path, self._progress = log_path, progress
        self._states, self._ready = Counter[JointState](), 0
        self._stuck: list[str] = []
        self._recalled, self._rechecked = set[str](), ""
        self._jobs = self._to_redo = 0

    def wrenches(self) -> StepState:
        if not (found := standings(self._log_path)):
            return StepState("none yet", need="Import the lab's list of wrenches, or add each one.")
        unfit = Counter(one.status.lower() for one in found if one.out_of_service or one.overdue)
        words = [f"{len(found):,} registered", *(f"{n:,} {status}" for status, n in unfit.items())]
        return StepState(", ".join(words), is_done=True)

    def laptops(self) -> StepState:
        known = editions()
        if not (heard := machines_heard(self._log_path)):
            need = "On each laptop, choose Join and give the two lines below. Then sync here."
            return StepState("none heard yet", need=need if known else "")
        words, latest = f"{len(heard):,} heard", known[-1].number if known else 0
        if behind := [one.name for one in heard if one.site is not None and one.site < latest]:
            return StepState(f"{words}; not up to date: {', '.join(behind)}")
        oldest = heard[-1]
        return StepState(f"{words}; oldest: {oldest.name}, {local_minute(oldest.time)}", True)

    def joints(self) -> StepState:
        with log_or_empty(self._log_path) as log, closing(find_joints(log, Filter())) as found:
            for joint in found:
                self._progress("Reading the joints", 0, 1)
                self._states[joint.state] += 1
                self._ready += joint.is_ready
                self._note_recall(joint)
                if joint.state is JointState.REJECTED and not joint.waiting:
                    self._stuck.append(joint.name)
        if not self._states:
            return StepState("none yet")
        need = self._stuck and (
            f"The work on {self._stuck[0]} was rejected, and is not on the work list. Tell a crew "
            "to do it again, and sync."
        )
        return StepState(tally(self._states), self._is_all_ready, need or "")

    def _note_recall(self, joint: Joint) -> None:
        """The doubted jobs need no signature: that of the re-check closes their doubt."""
        jobs = [job.row for job in joint.life.standing]
        if any(entry.item.recall for entry in joint.waiting):
            self._recalled.update(row.job for row in jobs)
            self._to_redo += 1
        elif joint.state is JointState.IN_DOUBT and _is_unsigned_recheck(jobs[-1]):
            self._recalled.update(row.job for row in jobs if row.signoff == "approved")
            self._rechecked = joint.name

    @property
    def _is_all_ready(self) -> bool:
        return self._ready == self._states.total() > 0

    def sync(self) -> StepState:
        if not remembered_place(self._log_path):
            return StepState("after the first publishing")
        if waiting := unsent(self._log_path):
            is_urgent = self._states[JointState.REJECTED] > 0
            what = "hear of the rejected work" if is_urgent else "get your signatures and checks"
            need = f"Sync, so that the laptops {what}."
            return StepState(f"not sent yet: {waiting}", need=need, is_urgent=is_urgent)
        if self._is_all_ready:
            return StepState("all is sent", is_done=True)
        count = f"{self._ready:,} of {counted(self._states.total(), 'joint')}"
        need = f"When the crews have worked and pressed F5, sync here. Ready so far: {count}."
        return StepState("takes what the laptops have sent", need=need)

    def review(self) -> StepState:
        """A job whose joint is being recalled is left until the crews have been there."""
        waiting = recalled = 0
        with log_or_empty(self._log_path) as log:
            for row, needed in sift(log, find_jobs(log, Filter())):
                self._progress("Checking the jobs", 0, 1)
                self._jobs, waiting = self._jobs + 1, waiting + needed
                recalled += needed and row.job in self._recalled
        if not waiting:
            words = "nothing needs attention" if self._jobs else "no jobs yet"
            return StepState(words, is_done=self._jobs > 0)
        words = f"{counted(waiting, 'job')} for your attention"
        words += f", {recalled:,} of them under recall" if recalled else ""
        now = waiting - recalled
        need = f"Look over and sign {counted(now, 'job')}."
        if self._rechecked:
            need += f" On {self._rechecked}, sign the re-check, not the job that is in doubt."
        return StepState(words, need=need if now else "")

    def recall(self) -> StepState:
        with log_or_empty(self._log_path) as log:
            if not (failed := failed_wrenches(log)):
                return StepState("no wrench has failed")
            catalog, words = load_catalog(), f"failed: {', '.join(failed)}"
            for serial in failed:
                jobs = [one.job for one in recall_wrench(log, serial, None, training=False)]
                found = look_at_recall(log, catalog, serial, jobs, self._progress)
                if count := sum(one.action == "added" for one in found):
                    joints = counted(count, "joint")
                    need = (
                        f"Wrench {serial} has failed. Recall the {joints} that it leaves in doubt."
                    )
                    return StepState(f"{words}; {joints} to recall", need=need)
        if self._to_redo:
            return StepState(f"{words}; {counted(self._to_redo, 'joint')} on the work list")
        return StepState(f"{words}; nothing more to recall", is_done=not self._recalled)

    def publish(self) -> StepState:
        if not (known := editions()):
            need = "Publish the settings and the lists to a folder that the laptops can reach."
            return StepState("not yet", need=need)
        site = f"site version {known[-1].number}"
        with log_or_empty(self._log_path) as log:
            changed = ", ".join(unpublished(log))
        if changed:
            need = f"Publish again, so that the laptops get your changes: {changed}."
            return StepState(f"{site} lacks your changes: {changed}", need=need, was_done=True)
        return StepState(f"{site}, {local_minute(known[-1].published)}", is_done=True)

    def dossier(self) -> StepState:
        need = "Each joint is ready. Print the dossier for the customer."
        state = self._made("dossier", need if self._is_all_ready else "")
        return replace(state, is_done=state.is_done and self._is_all_ready)

    def backup(self) -> StepState:
        return self._made("backup", "Back up the log, to a stick or a share." if self._jobs else "")

    def _made(self, what: What, need: str) -> StepState:
        if not (made := last_made().get(what)):
            return StepState("not yet", need=need)
        with log_or_empty(self._log_path) as log:
            is_current = made.mark == log_mark(log)
        if is_current:
            return StepState(f"{Path(made.file).name}, {local_minute(made.time)}", is_done=True)
        return StepState(f"the log has changed since {local_minute(made.time)}", need=need)


def _is_unsigned_recheck(row: JobRow) -> bool:
    return row.work == "recheck" and row.signoff == "unsigned"


def failed_wrenches(log: Log) -> list[str]:
    known = known_facts(log)
    outages = (outage for key in known.with_outages() for outage in known.story(key).outages)
    return sorted({outage.fact.subject for outage in outages if outage.failed})
