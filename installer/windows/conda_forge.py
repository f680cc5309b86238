"""Fetches the packages that conda-forge.toml pins, and refuses one with another hash."""

import asyncio
import hashlib
import tempfile
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Literal

import click
from rattler import Channel, Client
from rattler.networking import RetryMiddleware
from rattler.package_streaming import PackageArchive, download_bytes

PINS = Path(__file__).with_name("conda-forge.toml")
_TIME_LIMIT_S = 900


@dataclass(frozen=True)
class Package:
    name: str
    version: str
    files: dict[PurePosixPath, bytes]
    """Links are left out. What describes the package lies in the folder `info`."""


def fetch_group(group: Literal["shipped", "compiler", "inside_psycopg"]) -> list[Package]:
    pins = tomllib.loads(PINS.read_text(encoding="utf-8"))[group]
    return [fetch(file, sha256) for file, sha256 in pins.items()]


@cache
def fetch(file: str, sha256: str) -> Package:
    content = require_hash(asyncio.run(_download(file)), sha256, f"conda-forge's {file}")
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, PurePosixPath(file).name)
        path.write_bytes(content)
        name, version, _build = path.name.rsplit("-", 2)
        return Package(name, version, asyncio.run(_read(path)))


def require_hash(content: bytes, sha256: str, name: str) -> bytes:
    found = hashlib.sha256(content).hexdigest()
    if found != sha256.strip().lower():
        raise click.ClickException(f"{name} has the SHA-256 {found}, and not {sha256}")
    return content


async def _download(file: str) -> bytes:
    client = Client([RetryMiddleware()], timeout=_TIME_LIMIT_S)
    try:
        return await download_bytes(client, f"{Channel('conda-forge').base_url}{file}")
    except (OSError, RuntimeError) as error:
        raise click.ClickException(
            f"{file} cannot be fetched from conda-forge ({error}); check the network and any proxy"
        ) from error


async def _read(path: Path) -> dict[PurePosixPath, bytes]:
    archive = await PackageArchive.from_path(path)
    return {
        PurePosixPath(entry.name): await entry.read()
        for section in (archive.stream("info"), archive.stream("pkg"))
        async for entry in section
        if entry.is_file
    }
