"""A real PostgreSQL server on loopback, the installed one or else conda-forge's.

Run as a script, it starts one and runs a command with its port in TORQUEPASS_TEST_POSTGRES.
"""

import asyncio
import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import psycopg

PASSWORD = "Zq7-s3cret"


class Database:
    """A new, empty database. `address` is its owner's, who needs no password."""

    def __init__(self, port, options=""):
        self.port, self.name = port, f"site_{secrets.token_hex(4)}"
        with psycopg.connect(f"postgresql://owner@127.0.0.1:{port}/postgres") as server:
            server.autocommit = True
            server.execute(f"CREATE DATABASE {self.name} {options}")
        self.address = self.address_of("owner")

    def address_of(self, account):
        return f"postgresql://{account}@127.0.0.1:{self.port}/{self.name}"

    def sql(self, statement, *values, account="owner"):
        with psycopg.connect(self.address_of(account), autocommit=True) as connection:
            cursor = connection.execute(statement, values or None)
            return cursor.fetchall() if cursor.description else None

    def state(self):
        return [self.sql(f"SELECT * FROM {table} ORDER BY 1, 2") for table in ("parcels", "events")]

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


@contextmanager
def running_server(durable=False):
    """Gives its port. Unless it is `durable`, it does not wait for the disk."""
    with tempfile.TemporaryDirectory(prefix="torquepass-postgres-") as name:
        folder, account = Path(name), {}
        programs, data, port = _programs(folder / "programs"), folder / "data", free_port()
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            shutil.chown(folder, "nobody")
            account = {"user": "nobody", "extra_groups": []}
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


if __name__ == "__main__":
    with running_server() as server_port:
        os.environ["TORQUEPASS_TEST_POSTGRES"] = str(server_port)
        sys.exit(subprocess.call(sys.argv[1:]))
