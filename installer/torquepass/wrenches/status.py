"""What a status such as `Pass` or `Scrapped` means for a wrench."""

from dataclasses import dataclass
from typing import Literal

from torquepass.sheets import Row, by_spelling, letters
from torquepass.text.errors import BadInput

Meaning = Literal["failed", "out", "expired", "ok"]

# The worst comes first. Each has English, German, French, Spanish, Italian and Dutch.
_WORDS: dict[Meaning, str] = {
    "failed": """fail, failed, failed calibration, nok, not ok, oot, out of tolerance, out of tol,
        out of spec, rejected, reject, non conforming, nio, nicht in Ordnung, nicht bestanden,
        durchgefallen, außer Toleranz, non conforme, refusé, hors tolérance, no conforme,
        rechazado, no apto, fuori tolleranza, afgekeurd""",
    "out": """out, out of service, not in service, inactive, not in use, do not use, scrap,
        scrapped, retired, withdrawn, disposed, obsolete, lost, missing, stolen, broken, damaged,
        defective, repair, in repair, out for repair, out for calibration, out for cal,
        out of cal, out of calibration, at lab, quarantine, quarantined, on hold, reference only,
        not calibrated, gesperrt, außer Betrieb, inaktiv, verschrottet, ausgemustert,
        ausgesondert, defekt, verloren, in Reparatur, in Kalibrierung, hors service, réformé,
        rebut, perdu, en réparation, fuera de servicio, baja, de baja, perdido, en reparación,
        fuori servizio, fuori uso, rottamato, dismesso, buiten gebruik, vermist""",
    "expired": """overdue, past due, expired, überfällig, abgelaufen, expiré, périmé, vencido,
        caducado, scaduto, verlopen""",
    "ok": """ok, pass, passed, good, active, in service, in use, available, issued, calibrated,
        valid, current, in tolerance, in tol, in spec, accepted, approved, adjusted,
        pass after adjustment, due, due soon, io, in Ordnung, bestanden, aktiv, freigegeben,
        gültig, kalibriert, einsatzbereit, in Betrieb, justiert, fällig, conforme, en service,
        actif, valide, activo, apto, aprobado, en servicio, vigente, attivo, idoneo, in uso,
        in servizio, goedgekeurd, actief, in gebruik""",
}
_MEANINGS = by_spelling(_WORDS)


@dataclass(frozen=True, slots=True)
class ServiceStatus:
    text: str
    meaning: Meaning

    @property
    def in_service(self) -> bool:
        return self.meaning in {"ok", "expired"}


def read_status(row: Row) -> ServiceStatus | None:
    """The worse of the columns `status` and `result`. None if both are empty."""
    found = []
    for column in ("status", "result"):
        if (text := row.text(column)).strip("-–—"):
            if letters(text) not in _MEANINGS:
                leave_out = "" if row.typed else f', or leave the column out: --column "{column}="'
                raise BadInput(
                    f"{column}: {text!r} is not known; "
                    f"write ok, out of service or failed{leave_out}"
                )
            found.append(ServiceStatus(text, _MEANINGS[letters(text)]))
    return min(found, key=lambda status: list(_WORDS).index(status.meaning), default=None)
