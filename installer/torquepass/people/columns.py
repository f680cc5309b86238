"""The headings and words of an HR or training list."""

from torquepass.sheets import Columns, by_spelling

LAST_NAME = "last name, surname, family name, Nachname, Familienname, Zuname"

_HEADINGS = {
    "name": f"""name, full name, employee name, technician name, staff name, worker name,
        display name, Mitarbeitername, vollständiger Name, Name Vorname, Nachname Vorname,
        Vorname Nachname, Vor- und Nachname, {LAST_NAME}""",
    "first_name": "first name, first names, given name, given names, forename, Vorname, Vornamen",
    "badge": """badge, badge id, badge no, badge nr, badge number, badge code, card, card id,
        card no, card number, id card, rfid, Ausweis, Ausweisnummer, Ausweis Nr, Ausweis ID,
        Werksausweis, Kartennummer, Karten Nr""",
    "until": """until, qualified until, qualified to, qualified through, valid until, valid to,
        valid till, valid through, valid thru, certified until, trained until, expiry, expiry date,
        expires, expires on, expiration, expiration date, date of expiry, qualification expiry,
        qualification expires, qualification valid until, certificate expiry, certificate expires,
        certification expiry, cert expiry, training expiry, training expires, training valid until,
        gültig bis, qualifiziert bis, Qualifikation bis, Qualifikation gültig bis,
        Schulung gültig bis, Unterweisung gültig bis, Zertifikat gültig bis, befähigt bis, Ablauf,
        Ablaufdatum, läuft ab, läuft ab am""",
    "status": """status, employment status, employee status, staff status, Mitarbeiterstatus,
        Beschäftigungsstatus""",
    "left_on": """left on, leaving date, date left, date of leaving, termination date, exit date,
        Austritt, Austrittsdatum, ausgeschieden am""",
}
# These can also mean something else, so the user is told when one is taken.
_FALLBACKS = {
    "name": f"""{LAST_NAME}, technician, fitter, employee, person, worker, participant,
        Mitarbeiter, Mitarbeiterin, Mitarbeitende, Monteur, Techniker, Teilnehmer""",
    "badge": """employee id, employee no, employee number, emp id, emp no, staff id, staff no,
        staff number, personnel no, personnel number, Personalnummer, Personal Nr, Pers Nr,
        Mitarbeiternummer, Mitarbeiter Nr, id""",
    "until": """renewal date, renewal due, refresher due, next training, next due, due date, due,
        Gültigkeit, nächste Schulung, nächste Unterweisung, fällig, fällig am, bis""",
    "status": "active, employed, aktiv, training status",
}

# A last name stands for the name where a file has no whole one. It is an alias as well, so that
# `--column last_name=HEADING` is understood.
COLUMNS = Columns(
    ("name",),
    _HEADINGS.__contains__,
    by_spelling(_HEADINGS),
    by_spelling(_FALLBACKS),
    dates=("until", "left_on"),
    can_be_chosen=True,
)

STATUS = by_spelling(
    {
        "stays": """active, employed, current, valid, qualified, certified, trained, passed,
            completed, ok, yes, y, x, true, 1, on leave, leave, parental leave, sick leave,
            contractor, temporary, permanent, expiring, expiring soon, due soon, aktiv, beschäftigt,
            gültig, qualifiziert, bestanden, ja, j, wahr, beurlaubt, Elternzeit, extern""",
        "lapsed": "expired, lapsed, overdue, abgelaufen, überfällig",
        "left": """left, leaver, left company, left the company, inactive, not active, terminated,
            resigned, retired, dismissed, former, withdrawn, suspended, revoked, blocked,
            not qualified, no, n, false, 0, ausgeschieden, ausgetreten, inaktiv, nicht aktiv,
            entlassen, ehemalig, Rente, in Rente, Ruhestand, gesperrt, nein, falsch""",
    }
)
NO_END = by_spelling(
    {True: "never, no expiry, none, unlimited, indefinite, permanent, unbefristet, unbegrenzt"}
)
NOTHING = by_spelling({True: "-, n/a, k.A., none, kein, keine, keiner"})
