"""A real PostgreSQL server on loopback, the installed one or else conda-forge's.

Run as a script, it starts one and runs a command with its port in TORQUEPASS_TEST_POSTGRES.
"""

import asyncio
import os
import secrets
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psycopg

PASSWORD = "Zq7-s3cret"
EVIDENCE = "events WHERE right(job, 6) != '.heard'"
"""All events but the greetings, which come with the hour."""


class Database:
    """A new, empty database. `address` is its owner's, who needs no password."""

    def __init__(self, port, options=""):
        self.port, self.name = port, f"site_{secrets.token_hex(4)}"
        self._on_the_server(f"CREATE DATABASE {self.name} {options}")
        self.address = self.address_of("owner")

    def drop(self):
        self._on_the_server(f"DROP DATABASE {self.name} WITH (FORCE)")

    def _on_the_server(self, statement):
        address = f"postgresql://owner@127.0.0.1:{self.port}/postgres"
        with psycopg.connect(address, autocommit=True) as server:
            server.execute(statement)

    def address_of(self, account):
        return f"postgresql://{account}@127.0.0.1:{self.port}/{self.name}"

    def sql(self, statement, *values, account="owner"):
        with psycopg.connect(self.address_of(account), autocommit=True) as connection:
            cursor = connection.execute(statement, values or None)
            return cursor.fetchall() if cursor.description else None

    def state(self):
        return [self.sql(f"SELECT * FROM {table} ORDER BY 1, 2") for table in ("parcels", EVIDENCE)]

    def lose_fact(self, fact):
        self.sql("DELETE FROM events WHERE data = %s", fact.data)

    def cut(self, job, keep):
        self.sql("DELETE FROM events WHERE job = %s AND seq > %s", job, keep)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def _programs(folder):
    """PostgreSQL's programs. They are brought into `folder` unless they are on the PATH."""
    if installed := shutil.which("initdb"):
        return Path(installed).resolve().parent
    import rattler

    async def bring():
        system = rattler.VirtualPackage.detect()
        found = await rattler.solve(
            ["conda-forge"], ["postgresql>=15,<19"], virtual_packages=system
        )
        await rattler.install(found, folder, show_progress=False)

    asyncio.run(bring())
    return folder / "bin"


def _not_root(folder):
    """Options for a process that works in `folder`. Neither program runs as root."""
    if os.geteuid():
        return {}
    shutil.chown(folder, "nobody")
    return {"user": "nobody", "extra_groups": []}


@contextmanager
def running_server(durable=False):
    """Gives its port. Unless it is `durable`, it does not wait for the disk."""
    with tempfile.TemporaryDirectory(prefix="torquepass-postgres-") as name:
        folder, account = Path(name), _not_root(name)
        programs, data, port = _programs(folder / "programs"), folder / "data", free_port()
        subprocess.run(
            [programs / "initdb", data, "-Uowner", "-EUTF8", "--no-locale", "--no-sync", "-Atrust"],
            check=True,
            stdout=subprocess.DEVNULL,
            cwd=folder,
            **account,
        )
        (data / "pg_hba.conf").write_text(
            "host all owner 127.0.0.1/32 trust\nhost all all 127.0.0.1/32 scram-sha-256\n", "ascii"
        )
        options = ["-h", "127.0.0.1", "-p", str(port), "-k", "", f"--fsync={durable}"]
        with (folder / "server.log").open("wb") as output:
            server = subprocess.Popen(
                [programs / "postgres", "-D", data, *options],
                stderr=output,
                cwd=folder,
                **account,
            )
        try:
            while subprocess.call([programs / "pg_isready", "-qh127.0.0.1", f"-p{port}"]):
                assert server.poll() is None, (folder / "server.log").read_text("utf-8")
                time.sleep(0.05)
            yield port
        finally:
            server.send_signal(signal.SIGQUIT)
            server.wait()


@contextmanager
def running_pooler(server_port):
    """pgbouncer in transaction mode, with one connection for all its clients. Gives its port."""
    with tempfile.TemporaryDirectory(prefix="torquepass-pgbouncer-") as name:
        folder, account, port = Path(name), _not_root(name), free_port()
        (folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={server_port} user=owner\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            "auth_type = any\npool_mode = transaction\ndefault_pool_size = 1\n",
            "ascii",
        )
        with (folder / "pooler.log").open("wb") as output:
            pooler = subprocess.Popen(
                ["pgbouncer", "pgbouncer.ini"], stderr=output, cwd=folder, **account
            )
        try:
            while True:
                assert pooler.poll() is None, (folder / "pooler.log").read_text("utf-8")
                with (
                    suppress(ConnectionRefusedError),
                    socket.create_connection(("127.0.0.1", port)),
                ):
                    break
                time.sleep(0.05)
            yield port
        finally:
            pooler.kill()
            pooler.wait()


class StallingProxy:
    """Passes one connection on to a database, and falls silent once the client sends `word`."""

    def __init__(self, database, word):
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._server_port, self._word, self.stalled = database.port, word, threading.Event()
        port = self._listener.getsockname()[1]
        self.address = database.address.replace(f":{database.port}/", f":{port}/")
        self.address += "?sslmode=disable&gssencmode=disable"
        threading.Thread(target=self._serve, daemon=True).start()

    def _serve(self):
        with (
            suppress(OSError),
            self._listener,
            self._listener.accept()[0] as client,
            socket.create_connection(("127.0.0.1", self._server_port)) as server,
        ):
            while True:
                source = select.select([client, server], [], [])[0][0]
                if not (data := source.recv(65536)):
                    return
                if source is client and self._word in data:
                    self.stalled.set()
                if not self.stalled.is_set():
                    (server if source is client else client).sendall(data)


if __name__ == "__main__":
    with running_server() as server_port:
        os.environ["TORQUEPASS_TEST_POSTGRES"] = str(server_port)
        sys.exit(subprocess.call(sys.argv[1:]))
