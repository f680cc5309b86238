"""The audit of stored jobs, with what this machine knows."""

from collections.abc import Iterable

from torquepass.audit import Code, Context, Finding, Level, worst
from torquepass.log.derive import BrokenHistory
from torquepass.log.store import Log
from torquepass.records.record import read_record
from torquepass.site.editions import editions
from torquepass.site.settings import load_settings
from torquepass.text.names import fold
from torquepass.wrenches.register import read_register
from torquepass.wrenches.setup import MIN_GAP_S


def this_machine() -> Context:
    register = {fold(wrench.serial): wrench for wrench in read_register()}

    def wrench_trouble(serial: str, time: str, certificate: str) -> str:
        wrench = register.get(fold(serial))
        return wrench.trouble_at(time, certificate) if wrench else ""

    return Context(
        tolerances=load_settings().tolerances,
        editions=editions(),
        min_gap_s=MIN_GAP_S,
        wrench_trouble=wrench_trouble,
    )


def job_findings(log: Log, job_id: str, context: Context) -> list[Finding]:
    try:
        return read_record(log, job_id, context).findings
    except BrokenHistory as broken:
        return [Finding(Code.BROKEN_CHAIN, broken.seq, f"Event {broken.seq} {broken.problem}.")]


def jobs_that_facts_may_doubt(log: Log, context: Context) -> set[str]:
    return set()


def needs_a_look(findings: Iterable[Finding]) -> bool:
    return worst(findings) in {Level.FAULT, Level.DOUBT}
