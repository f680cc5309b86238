"""The settings that a job ran under, against those of the site at that time."""

from collections.abc import Iterator, Sequence

from msgspec import Struct

from torquepass.audit.evidence import Evidence, Heard
from torquepass.audit.finding import Code, Context, Finding
from torquepass.machine.events import Started
from torquepass.plan.tolerances import Tolerances, WrenchChecks
from torquepass.site.editions import Edition, edition_then

_LAXER = "The work was done to wider limits than the company's own: {}."


class RanUnder(Struct, frozen=True, kw_only=True, array_like=True):
    time: str
    training: bool
    site: int
    site_id: str
    tolerances: Tolerances
    wrench_checks: WrenchChecks
    by_laps: bool
    """A whole lap was confirmed with one answer."""


def ran_under(evidence: Evidence) -> RanUnder:
    first = evidence.history[0]
    started = first.event
    assert isinstance(started, Started)
    return RanUnder(
        time=first.stored.time,
        training=started.training,
        site=started.site,
        site_id=started.site_id,
        tolerances=started.plan.tolerances,
        wrench_checks=started.wrench_checks or WrenchChecks(),
        by_laps=any(map(_is_by_lap, evidence.pulls.values())),
    )


def findings(ran: RanUnder, context: Context) -> Iterator[Finding]:
    used, site = ran.tolerances, edition_then(context.editions, ran.time, ran.site_id)
    if site and not ran.training:
        found = list(_against_site(ran, site, context.editions))
    elif wider := _wider(used, context.tolerances):
        told = f"The job ran with wider tolerances than this machine's: {wider}."
        found = [Finding(Code.WIDER_TOLERANCES, 1, told, plain=_LAXER.format(wider))]
    else:
        found = []
    yield from found
    doubted = any(one.code in {Code.WIDER_TOLERANCES, Code.NOT_THE_SITES} for one in found)
    if not doubted and (wider := _wider(used, Tolerances())):
        yield Finding(Code.OWN_TOLERANCES, 1, f"Tolerances are wider than the defaults: {wider}.")


def _is_by_lap(heard: Heard) -> bool:
    return heard.event.in_lap is not None and not heard.pull.under_nm


def _against_site(ran: RanUnder, site: Edition, known: Sequence[Edition]) -> Iterator[Finding]:
    used, checks, under = ran.tolerances, ran.wrench_checks, _under(ran, site, known)
    by_laps = ran.by_laps and site.screw_by_screw
    laps = "laps confirmed whole, not screw by screw" if by_laps else ""
    if laxer := ", ".join(
        filter(None, (_wider(used, site.tolerances), _laxer(checks, site), laps))
    ):
        told = f"The job ran with other settings than those of site {site.number}: {laxer}."
        yield Finding(Code.NOT_THE_SITES, 1, f"{told} {under}".strip(), plain=_LAXER.format(laxer))
        return
    if under:
        plain = "The laptop did not have the company's latest settings. Its limits were no wider."
        yield Finding(Code.OTHER_SITE, 1, under, plain=plain)
    if narrower := _narrower(used, site.tolerances):
        told = f"The job ran with narrower tolerances than site {site.number}'s: {narrower}."
        plain = f"The work was done to narrower limits than the company's own: {narrower}."
        yield Finding(Code.STRICTER, 1, told, plain=plain)


def _under(ran: RanUnder, site: Edition, known: Sequence[Edition]) -> str:
    """Empty if the job's machine had this site."""
    if ran.site_id == site.id:
        return ""
    if not ran.site:
        return f"The job's machine had no site, though site {site.number} was published."
    if any(one.id == ran.site_id for one in known):
        return f"The job's machine had site {ran.site}, though {site.number} was published."
    return f"The job's machine had a site {ran.site} that this machine does not have."


def _wider(used: Tolerances, usual: Tolerances) -> str:
    """Every tolerance lets more pass as it grows."""
    return ", ".join(text for text, excess in _differences(used, usual) if excess > 0)


def _narrower(used: Tolerances, usual: Tolerances) -> str:
    return ", ".join(text for text, excess in _differences(used, usual) if excess < 0)


def _differences(used: Tolerances, usual: Tolerances) -> Iterator[tuple[str, float]]:
    for name in used.__struct_fields__ if used != usual else ():
        one, other = getattr(used, name), getattr(usual, name)
        yield f"{name} {one:g}, not {other:g}", one - other


def _laxer(used: WrenchChecks, site: Edition) -> str:
    """Only where the site requires checks."""
    wanted = site.wrench_checks
    if not wanted.daily:
        return ""
    if not used.daily:
        return "no daily wrench check"
    if wanted.daily_for_hydraulic and not used.daily_for_hydraulic:
        return "no daily check of hydraulic wrenches"
    if used.tolerance_percent > wanted.tolerance_percent:
        return f"wrench checks to {used.tolerance_percent:g} %, not {wanted.tolerance_percent:g} %"
    return ""
