"""The headings and the status words of a lab's list.

The languages are English, German, French, Spanish, Italian and Dutch.
"""

import re
from dataclasses import dataclass, replace
from typing import Literal

from torquepass.sheets import Columns, Row, by_spelling, letters
from torquepass.sheets.grid import CELL_LIMIT
from torquepass.text.errors import bad_field

_ALIASES = {
    "serial": """serial number, serial no, serial nr, serial num, S/N, ser no, Seriennummer,
        Seriennr, Ser-Nr, Fabriknummer, numéro de série, n° de série, no de série, n° série,
        número de serie, numero di serie, matricola, serienummer""",
    "model": "model number, model no, Modell, modèle, modelo, modello",
    "range": """torque range, measuring range, Messbereich, Drehmomentbereich, Bereich, plage,
        plage de mesure, étendue de mesure, rango, rango de medida, campo di misura, bereik,
        meetbereik""",
    "min": """minimum, min torque, torque min, range min, range from, Messbereich von, mini,
        couple min, mínimo, minimo""",
    "max": """maximum, max torque, torque max, range max, range to, Messbereich bis, maxi,
        couple max, máximo, massimo""",
    "unit": "units, UOM, Einheit, unité, unidad, unità, eenheid",
    "certificate": """certificate number, certificate no, cert, cert no, cert number, cert ID,
        cal cert, cal cert no, calibration certificate, calibration certificate number,
        calibration certificate no, Kalibrierschein, Kalibrierschein-Nr, Kalibrierscheinnummer,
        Zertifikat, Zertifikat-Nr, Zertifikatsnummer, certificat, n° de certificat, n° certificat,
        numéro de certificat, certificado, n° de certificado, n° certificado, certificato,
        n° certificato, numero certificato, certificaat, certificaatnummer""",
    "calibrated": """cal date, calibration date, date calibrated, calibrated on, last cal,
        last cal date, last calibration, last calibration date, last calibrated,
        date of calibration, Kalibrierdatum, letzte Kalibrierung, kalibriert am, Prüfdatum,
        letzte Prüfung, date d'étalonnage, dernier étalonnage, fecha de calibración,
        última calibración, data taratura, data di taratura, ultima taratura, kalibratiedatum""",
    "due": """due date, date due, cal due, cal due date, calibration due, calibration due date,
        next cal, next cal date, next cal due, next due, next due date, next calibration,
        next calibration date, next calibration due, nächste Kalibrierung, nächste Prüfung,
        fällig, fällig am, Fälligkeit, Fälligkeitsdatum, prochain étalonnage, échéance,
        date d'échéance, próxima calibración, vencimiento, fecha de vencimiento, scadenza,
        prossima taratura, volgende kalibratie, vervaldatum""",
    "status": "Zustand, statut, état, estado, stato",
    "result": """cal result, calibration result, as left, as left condition, as left result,
        as left status, as returned, condition as left, condition returned, Ausgangszustand,
        nach Justage, état final, après ajustage, estado final, pass/fail, Ergebnis, Prüfergebnis,
        résultat, resultado, esito, resultaat""",
    "as_found": """as found, as found condition, as found result, as found status, as received,
        condition as found, condition received, received condition, found, Eingangszustand,
        Eingangsprüfung, Zustand bei Eingang, Anlieferungszustand, vor Justage, état initial,
        état à la réception, avant ajustage, estado inicial, como se encontró, antes del ajuste,
        stato iniziale, come trovato, aangetroffen, toestand bij ontvangst""",
    "preset": """preset torque, preset value, preset to, fixed torque, Festwert, fest eingestellt,
        couple préréglé, par preajustado, coppia pretarata""",
    "restriction": """restrictions, restricted, restricted use, use restriction, use restrictions,
        usage restriction, usage restrictions, restrictions on use, restriction of use,
        Einschränkung, Einschränkungen, Nutzungseinschränkung, Verwendungseinschränkung,
        restriction d'utilisation, restrictions d'utilisation, restricción, restricciones,
        restricciones de uso, restrizione, restrizioni, beperking, beperkingen""",
    "limitation": """limitations, limited, limited use, limited cal, limited calibration,
        use limitation, use limitations, limitation of use, limitations of use, cal limitation,
        cal limitations, calibration limitation, calibration limitations, Beschränkung,
        Beschränkungen, limitación, limitaciones, limitazione, limitazioni, limitazioni d'uso""",
    "pulls": "pull count",
    "gauge_due": "gauge due date",
}
# The best comes first. A lab's own number for a tool will do if the list has no serial number.
_FALLBACKS = {
    "serial": """tool ID, tool no, tool number, asset ID, asset no, asset number, asset tag,
        equipment ID, gage ID, gauge ID, Prüfmittelnummer, Prüfmittel-Nr, Ident-Nr,
        Inventarnummer, Inventar-Nr, ID""",
    "model": """Typ, type, tipo, part number, description, Bezeichnung, désignation, descripción,
        descrizione, omschrijving""",
    "range": "capacity, capacité, capacidad",
    "certificate": "report no, report number",
    "due": "valid until, expiry, expiry date, expiration date, expires, recall date, gültig bis",
    "status": "cal status, calibration status, tool status",
    "restriction": """restriction/limitation, restrictions/limitations, limitation/restriction,
        limitations/restrictions, restrictions/remarks, restrictions/notes, limitations/remarks,
        limitations/notes""",
    "step": """scale step, step size, scale increment, increment, increments, graduation,
        graduations, scale graduation, grad, scale division, scale divisions, scale interval,
        Skalenteilung, Skalenteilungswert, Skalenwert, Skaleneinteilung, Teilung, Schrittweite,
        incrément, échelon, graduación, incremento, división de escala, graduazione,
        schaalverdeling, resolution, Auflösung, resolución, risoluzione, resolutie""",
}
# These say what a tool is, where they do not have to stand in for its model.
_SECONDS = {
    "description": """description, item description, equipment description, tool description,
        instrument description, asset description, nomenclature, Bezeichnung, Beschreibung,
        Benennung, Gerätebezeichnung, Prüfmittelbezeichnung, désignation, libellé, descripción,
        denominación, descrizione, denominazione, omschrijving, beschrijving""",
    "type": """type, tool type, equipment type, instrument type, asset type, item type, gage type,
        gauge type, device type, Typ, Art, Prüfmittelart, Prüfmitteltyp, Geräteart, Gerätetyp,
        type d'instrument, tipo, tipo de equipo, tipo de instrumento, tipo strumento, soort""",
    "instrument": """instrument, instrument name, equipment, equipment name, tool, tool name,
        device, item name, name, Gerät, Gegenstand, Kalibriergegenstand, Prüfmittel, Messmittel,
        appareil, équipement, outil, instrumento, equipo, herramienta, strumento, gereedschap""",
    "category": """category, class, family, group, kind, Kategorie, Gruppe, catégorie, famille,
        categoría, familia, famiglia, categorie""",
}
NAMING_COLUMNS = ("description", "instrument", "type", "model", "category")
"""The one that says best what a tool is comes first."""
_WITHOUT_ALIASES = ("protocol", "port", "wrench_unit", "baud", "framing", "pull_limit")


COLUMNS = Columns(
    required=("serial", "certificate", "due"),
    optional={*_ALIASES, *_SECONDS, *_WITHOUT_ALIASES, "chart", "gauge", "step"}.__contains__,
    aliases=by_spelling(_ALIASES),
    fallbacks=by_spelling(_FALLBACKS),
    seconds=by_spelling(_SECONDS),
    dates=("due", "calibrated", "gauge_due"),
    dispensable=("step",),
    can_be_chosen=True,
)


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
        valid, current, in tolerance, in tol, in spec,
        within tolerance, in Toleranz, accepted, approved, adjusted,
        pass after adjustment, passed after adjustment, pass adjusted, passed calibration, in cal,
        conforming, conforms, compliant, meets spec, within spec, within specification,
        serviceable, frei, verwendbar, conform, due, due soon,
        io, in Ordnung, bestanden, aktiv, freigegeben,
        gültig, kalibriert, einsatzbereit, in Betrieb, justiert, fällig, conforme, en service,
        actif, valide, activo, apto, aprobado, en servicio, vigente, attivo, idoneo, in uso,
        in servizio, goedgekeurd, actief, in gebruik""",
}
_MEANINGS = by_spelling(_WORDS)
_NO_RESTRICTION = by_spelling(
    {
        True: """none, no, n, n/a, nil, 0, false, not applicable, no restriction, no restrictions,
        no limitation, no limitations, unrestricted, not restricted, unlimited, full range, keine,
        nein, ohne, entfällt, falsch, keine Einschränkung, keine Einschränkungen, aucune, aucun,
        néant, non, sans, sans objet, s/o, RAS, ninguna, ninguno, no aplica, sin restricciones,
        nessuna, nessuno, geen, nee, n.v.t."""
    }
)
_LONGEST_REMARK = 200
_RANGE_HEADINGS = tuple(by_spelling({"range": f"range, {_ALIASES['range']}"}))


@dataclass(frozen=True, slots=True)
class ServiceStatus:
    text: str
    meaning: Meaning
    is_assumed: bool = False
    """The word is not known, or is a restriction, and so is taken as out of service."""

    @property
    def in_service(self) -> bool:
        return self.meaning in {"ok", "expired"}


def is_range_heading(heading: str) -> bool:
    """Under Capacity, or a heading that is not known, one figure may be the top of a range."""
    name = letters(heading)
    return name.startswith(_RANGE_HEADINGS) and not re.search("[ck]apa|max|upto|bis", name)


def read_status(row: Row) -> ServiceStatus | None:
    """The worst of the status, the result and any restriction. None if all are empty."""
    found = []
    for column in ("status", "result"):
        if text := _remark(row, column):
            meaning = _MEANINGS.get(letters(text))
            if row.typed and not meaning:
                raise bad_field(
                    column, f"{text!r} is not known; write ok, out of service or failed"
                )
            found.append(ServiceStatus(text, meaning or "out", is_assumed=not meaning))
    worst = min(found, key=lambda status: list(_WORDS).index(status.meaning), default=None)
    texts = (_remark(row, column) for column in ("restriction", "limitation"))
    if limits := "; ".join(t for t in texts if t and letters(t) not in _NO_RESTRICTION):
        if worst and not worst.in_service:
            return replace(worst, text=f"{worst.text} ({limits})")
        return ServiceStatus(f"restricted ({limits})", "out", is_assumed=True)
    return worst


def _remark(row: Row, column: str) -> str:
    """Empty for a dash. A lab's long remark is cut short, and does not refuse its list."""
    text = row.text(column, CELL_LIMIT)[:_LONGEST_REMARK]
    return text if text.strip("-–—/. ") else ""


def read_as_found(row: Row) -> ServiceStatus | None:
    """None if the cell is empty. A list's other words, such as `New`, are left to a person."""
    text = row.text("as_found")
    if meaning := _MEANINGS.get(letters(text)):
        return ServiceStatus(text, meaning)
    if text and row.typed:
        raise bad_field("as_found", f"{text!r} is not known; write ok or failed", name="as found")
    return None
