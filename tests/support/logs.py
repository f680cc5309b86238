"""Looks into log files, and alters them, without the application's help."""

import copy
import sqlite3
from contextlib import closing

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from msgspec.structs import replace

from torquepass.log.chain import utc_now
from torquepass.log.schema import TABLES
from torquepass.machine.events import Signed
from torquepass.signoff.signatures import message
from torquepass.signoff.trust import Signer

_KEY = Ed25519PrivateKey.from_private_bytes(bytes(32))
SUPERVISOR = Signer(name="Supervisor A", public_key=_KEY.public_key().public_bytes_raw().hex())


def sql(path, statement, *values):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement, values).fetchall()


def contents(path):
    return {table: sql(path, f"SELECT * FROM {table} ORDER BY 1, 2, 3") for table in TABLES}


def fork(play):
    """The same job, free to go its own way."""
    twin = copy.copy(play)
    twin.changes = list(play.changes)
    return twin


def sign(play, decision="approved", **altered):
    """`altered` fields are changed after the signature is made."""
    play.time = play.time or utc_now()
    signed = Signed(
        decision=decision,
        comment="",
        supervisor=SUPERVISOR.name,
        public_key=SUPERVISOR.public_key,
        signature="",
    )
    signature = _KEY.sign(message(play.id, play.job.row.last_hash, play.time, signed))
    play.add(replace(signed, signature=signature.hex(), **altered))
    return play
