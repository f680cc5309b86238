"""The least that any program must do for each figure: python floors.py NAME ARGUMENT..."""

import sys

READINGS = """
    SELECT asset, designation, work, technician, readings.*, status, signoff, site_supplied,
        training, work_order
    FROM jobs CROSS JOIN readings USING (job) ORDER BY started DESC, job DESC, seq"""


def lines(port):
    """Whole lines, read as fast as pyserial allows."""
    import serial

    link, waiting = serial.Serial(port, timeout=0.1), b""
    yield b"ready"
    while True:
        waiting += link.read(link.in_waiting or 1)
        *whole, waiting = waiting.split(b"\r\n")
        yield from whole


def store(port, path):
    import sqlite3

    log = sqlite3.connect(path, isolation_level=None)
    log.execute("PRAGMA journal_mode = WAL")
    log.execute("PRAGMA synchronous = FULL")
    log.execute("CREATE TABLE readings (raw BLOB)")
    for line in lines(port):
        log.execute("INSERT INTO readings VALUES (?)", (line,))
        print("verdict", flush=True)


def screen(port=None):
    import threading

    from textual.app import App
    from textual.widgets import Label

    class Bare(App):
        def compose(self):
            self.label = Label("New job", markup=False)
            yield self.label

        def on_mount(self):
            if port:
                threading.Thread(target=self.read, daemon=True).start()

        def read(self):
            for line in lines(port):
                torque = f"{float(line.split(b',')[2]):g}" if b"," in line else "none yet"
                self.call_from_thread(self.label.update, f"LAST {torque} N·m")

    Bare().run()


def rows(log, query):
    import sqlite3

    return sqlite3.connect(log).execute(query)


def as_csv(log, output):
    import csv

    with open(output, "w", encoding="utf-8", newline="") as file:  # noqa: PTH123
        csv.writer(file).writerows(rows(log, READINGS))


def as_xlsx(log, output):
    import xlsxwriter

    with xlsxwriter.Workbook(output, {"constant_memory": True, "use_zip64": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows(log, READINGS)):
            sheet.write_row(number, 0, row)


def verify(log):
    import hashlib
    import json

    before = ""
    for job, seq, time, kind, data, stored in rows(log, "SELECT * FROM events ORDER BY job, seq"):
        content = f"{before if seq > 1 else ''}\n{job}\n{seq}\n{time}\n{kind}\n{data}"
        before = hashlib.sha256(content.encode()).hexdigest()
        assert before == stored
        json.loads(data)


if __name__ == "__main__":
    FLOORS = {"store": store, "screen": screen, "csv": as_csv, "xlsx": as_xlsx, "verify": verify}
    FLOORS[sys.argv[1]](*sys.argv[2:])
