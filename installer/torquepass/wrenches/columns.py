"""The columns of a wrench list, and the headings that labs give them.

The languages are English, German, French, Spanish, Italian and Dutch.
"""

from torquepass.sheets import Columns, by_spelling

_ALIASES = {
    "serial": """serial number, serial no, serial nr, serial num, S/N, ser no, Seriennummer,
        Seriennr, Ser-Nr, Fabriknummer, numéro de série, n° de série, no de série, n° série,
        número de serie, numero di serie, matricola, serienummer""",
    "model": "model number, model no, Modell, Typ, modèle, modelo, modello",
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
    "result": """cal result, calibration result, as left, pass/fail, Ergebnis, Prüfergebnis,
        résultat, resultado, esito, resultaat""",
    "pulls": "pull count",
    "gauge_due": "gauge due date",
}
# The best comes first. A lab's own number for a tool will do if the list has no serial number.
_FALLBACKS = {
    "serial": """tool ID, tool no, tool number, asset ID, asset no, asset number, asset tag,
        equipment ID, gage ID, gauge ID, Prüfmittelnummer, Prüfmittel-Nr, Ident-Nr,
        Inventarnummer, Inventar-Nr, ID""",
    "model": """type, tipo, part number, description, Bezeichnung, désignation, descripción,
        descrizione, omschrijving""",
    "range": "capacity, capacité, capacidad",
    "certificate": "report no, report number",
    "due": "valid until, expiry, expiry date, expiration date, expires, recall date, gültig bis",
    "status": "cal status, calibration status, tool status",
}
_WITHOUT_ALIASES = ("protocol", "port", "wrench_unit", "baud", "framing", "pull_limit")


COLUMNS = Columns(
    required=("serial", "certificate", "due"),
    optional={*_ALIASES, *_WITHOUT_ALIASES, "chart", "gauge"}.__contains__,
    aliases=by_spelling(_ALIASES),
    fallbacks=by_spelling(_FALLBACKS),
    dates=("due", "calibrated", "gauge_due"),
    can_be_chosen=True,
)
