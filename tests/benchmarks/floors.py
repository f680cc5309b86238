"""The least that any program must do for each figure: python floors.py store|screen ARGUMENT..."""

import sys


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


if __name__ == "__main__":
    {"store": store, "screen": screen}[sys.argv[1]](*sys.argv[2:])
