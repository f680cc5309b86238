"""Tests of the build and of its zip. They need a network, so only `.ci/windows` runs them.

TORQUEPASS_TEST_ZIP names the zip that the build has made with no options.
"""

import hashlib
import os
import re
import struct
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from pathlib import Path

import pytest
from click.testing import CliRunner

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "installer" / "windows"))

import build  # noqa: E402
import conda_forge  # noqa: E402

PINS = tomllib.loads(conda_forge.PINS.read_text("utf-8"))
X64, X86 = b"\x64\x86", b"\x4c\x01"
# Wine has more DLLs than a new Windows has, such as msvcp140.dll. So a run cannot show this.
PART_OF_WINDOWS = re.compile(
    r"(api-ms-win-.*|advapi32|bcrypt|bcryptprimitives|crypt32|dwrite|gdi32|iphlpapi|kernel32|ntdll"
    r"|ole32|oleaut32|propsys|psapi|rpcrt4|secur32|shell32|shlwapi|user32|usp10|version|winmm"
    r"|ws2_32)\.dll"
)


def unzipped(bundle, target):
    with zipfile.ZipFile(bundle) as archive:
        archive.extractall(target)
    [folder] = target.iterdir()
    return folder


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return unzipped(os.environ["TORQUEPASS_TEST_ZIP"], tmp_path_factory.mktemp("zip"))


def sqlite_dll(major, minor, patch):
    return b"MZ\xbd\x04\xef\xfe\0\0\x01\0" + struct.pack("<4H", minor, major, 0, patch)


def embeddable(path, sqlite=(3, 51, 3), minor=13, machine=X64, without=None):
    """A made-up one, with only the files that the build reads."""
    files = {
        "python.exe": b"MZ".ljust(60) + struct.pack("<I", 64) + b"PE\0\0" + machine,
        f"python3{minor}._pth": b"import site\n",
        "LICENSE.txt": b"The terms.",
        "sqlite3.dll": sqlite_dll(*sqlite) if sqlite else b"MZ",
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name in files.keys() - {without}:
            archive.writestr(name, files[name])
    return path


def run(*arguments, status):
    done = CliRunner().invoke(build.build, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def test_each_package_has_its_licence(folder):
    conda = [Path(file).name.rsplit("-", 1)[0] for file in PINS["shipped"]]
    wheels = [path.stem for path in folder.glob("python/lib/*.dist-info")]
    texts = [path for path in folder.glob("licences/*/*") if path.stat().st_size > 200]

    def plain(names):
        return {name.lower().replace("_", "-") for name in names}

    [missing] = plain(conda + wheels) - plain(path.parent.name for path in texts)
    assert missing.startswith("torquepass-")


def test_each_library_inside_psycopg_has_its_licence(folder):
    libraries = {path.name.split("-")[0] for path in folder.glob("python/lib/psycopg*.libs/*")}
    assert libraries == {"libpq", "libssl", "libcrypto"}
    [licences] = folder.glob("licences/psycopg-binary-*")
    assert b"PostgreSQL Global Development Group" in (licences / "libpq-COPYRIGHT").read_bytes()
    assert b"Apache License" in (licences / "openssl-LICENSE.txt").read_bytes()


def test_no_file_names_a_folder_of_this_computer(folder):
    scratch = re.escape(tempfile.gettempdir()) + r"/tmp\w{8}/"
    ours = re.compile(f"{scratch}|{re.escape(str(ROOT))}/|{re.escape(sys.prefix)}/".encode())
    files = [path for path in folder.rglob("*") if path.is_file()]
    assert [path for path in files if ours.search(path.read_bytes())] == []


def test_each_dll_that_is_needed_is_in_the_zip_or_in_windows(folder):
    programs = [path for path in folder.rglob("*") if path.suffix in {".dll", ".pyd", ".exe"}]
    headers = subprocess.check_output(["x86_64-w64-mingw32-objdump", "-p", *programs])
    needed = {name.decode().lower() for name in re.findall(rb"DLL Name: (\S+)", headers)}
    assert "sqlite3.dll" in needed
    outside = needed - {path.name.lower() for path in programs}
    assert [name for name in outside if not PART_OF_WINDOWS.fullmatch(name)] == []


def test_the_east_asian_font_comes_with_no_code(folder):
    files = folder.glob("python/lib/noto_cjk_sans_jp_regular/**/*")
    assert [path.name for path in files] == ["NotoSansCJKjp-Regular.otf"]
    assert list(folder.rglob("*.pth")) == []


def test_a_sites_own_python_is_taken_with_a_warning_of_its_old_sqlite(tmp_path):
    python = embeddable(tmp_path / "embed.zip", sqlite=(3, 51, 2))
    sha256 = hashlib.sha256(python.read_bytes()).hexdigest().upper()
    options = ["--python-zip", python, "--sha256", sha256, "--extra", "postgres", "-o", tmp_path]
    command = [sys.executable, build.__file__, *options]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Warning: this Python has SQLite 3.51.2; one older than 3.51.3" in done.stderr
    assert "on trust" not in done.stderr
    folder = unzipped(done.stdout.strip(), tmp_path / "unzipped")
    assert (folder / "python/python313._pth").read_text("utf-8") == "python313.zip\n.\nlib\n"
    assert (folder / "licences/Python/LICENSE.txt").read_bytes() == b"The terms."
    for package in ("torquepass", "psycopg"):
        assert (folder / f"python/lib/{package}/__pycache__/__init__.cpython-313.pyc").exists()


@pytest.mark.parametrize(
    ("sqlite", "said"),
    [((3, 51, 3), None), ((3, 9, 9), "SQLite 3.9.9;"), (None, "version cannot be read")],
)
def test_only_a_sqlite_that_is_known_to_be_new_passes(tmp_path, sqlite, said):
    content = embeddable(tmp_path / "embed.zip", sqlite).read_bytes()
    build.cpython.from_embeddable(content, tmp_path / "python")
    fault = build.cpython.sqlite_fault(tmp_path / "python")
    assert said in fault if said else fault is None


@pytest.mark.parametrize(
    ("flaw", "said"),
    [
        ({"machine": X86}, "not an embeddable 64-bit CPython"),
        ({"minor": 10}, "3.11 or newer"),
        ({"without": "python.exe"}, "not an embeddable"),
        ({"without": "sqlite3.dll"}, "it lacks sqlite3.dll"),
        ({"without": "LICENSE.txt"}, "it lacks LICENSE.txt"),
    ],
)
def test_an_unfit_python_is_refused(tmp_path, flaw, said):
    python = embeddable(tmp_path / "embed.zip", **flaw)
    errors = run("--python-zip", python, "-o", tmp_path, status=1).stderr
    assert "is taken on trust" in errors
    assert said in errors


def test_wrong_options_are_refused(tmp_path):
    python, sha256 = embeddable(tmp_path / "embed.zip"), "0" * 64
    assert f"and not {sha256}" in run("--python-zip", python, "--sha256", sha256, status=1).stderr
    assert "--python-zip, which is not given" in run("--sha256", sha256, status=2).stderr
    assert "no extra 'postgress'" in run("--extra", "postgress", status=2).stderr


def test_a_package_with_another_hash_is_refused(tmp_path, monkeypatch):
    [file] = (file for file in PINS["shipped"] if "libffi" in file)
    monkeypatch.setattr(conda_forge, "PINS", tmp_path / "pins.toml")
    conda_forge.PINS.write_text(f'shipped."{file}" = "{"0" * 64}"', "utf-8")
    errors = run("-o", tmp_path, status=1).stderr
    assert f"{file} has the SHA-256 {PINS['shipped'][file]}, and not 000" in errors


def test_a_pinned_sqlite_that_is_too_old_stops_the_build(tmp_path, monkeypatch):
    monkeypatch.setattr(build.cpython, "SOUND_SQLITE", (4, 0, 0))
    assert "one older than 4.0.0" in run("-o", tmp_path / "dist", status=1).stderr
    assert not (tmp_path / "dist").exists()
