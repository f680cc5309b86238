"""A site document: one line of JSON that signs all that follows it, then the site as JSON."""

import re
from collections.abc import Callable
from typing import Annotated

import msgspec
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from msgspec import Meta, Struct

from torquepass.files.reading import DECODE_ERRORS, Versioned, decode_versioned
from torquepass.signoff.trust import Signer, is_trusted
from torquepass.site.editions import Edition
from torquepass.text import NAME_LIMIT, printable
from torquepass.text.errors import BadInput

FILE_LIMIT = 2000

_FORMAT = 1
_LONGEST_HEADER = 2000
# No name can hold a separator, a colon or a leading dot, so none leads out of the site's folder.
_STEM = r"(?!(?i:con|prn|aux|nul|com\d|lpt\d) *\.)\w[\w .,()+&-]{0,119}"
_FILE_NAME = re.compile(
    rf"(settings|wrenches|figures|work|people)\.json|logo|catalogs/{_STEM}\.csv"
    rf"|(procedures|formats)/{_STEM}\.toml|(un)?trusted/[0-9a-f-]{{29}}\.json"
)


class Site(Struct, frozen=True, kw_only=True):
    editions: Annotated[list[Edition], Meta(min_length=1)]
    """This one comes last. The audit holds each job to the one of its time."""
    files: Annotated[dict[str, bytes], Meta(max_length=FILE_LIMIT)]

    @property
    def edition(self) -> Edition:
        return self.editions[-1]


class _Header(Versioned):
    supervisor: Annotated[str, Meta(max_length=NAME_LIMIT)]
    public_key: Annotated[str, Meta(pattern=r"\A[0-9a-f]{64}\Z")]
    signature: Annotated[str, Meta(pattern=r"\A[0-9a-f]{128}\Z")]


def seal(site: Site, private: Ed25519PrivateKey) -> bytes:
    body, name = msgspec.json.encode(site), site.edition.supervisor
    public_key = private.public_key().public_bytes_raw().hex()
    header = _Header(_FORMAT, name, public_key, private.sign(_message(name, body)).hex())
    return msgspec.json.encode(header) + b"\n" + body


def unseal(content: bytes, trusts: Callable[[Signer], bool] = is_trusted) -> Site:
    """Raises `BadInput`. The body is not parsed until a trusted key is known to have signed it."""
    signer = signer_of(content)
    if not trusts(signer):
        # Only the start of the fingerprint: one that is copied from here would prove nothing.
        problem = (
            f"this machine does not trust key {signer.fingerprint[:4]}-... as "
            f"{printable(signer.name)}'s. If it is your supervisor's, ask the office for its "
            "fingerprint, and"
        )
        raise BadInput(
            f"{problem} run `torquepass site join PLACE --fingerprint FINGERPRINT`",
            in_form=f"{problem} join the site with it",
        )
    try:
        site = msgspec.json.decode(content.partition(b"\n")[2], type=Site)
    except DECODE_ERRORS as error:
        raise _unreadable(error) from error
    if site.edition.supervisor != signer.name:
        raise BadInput("it names another supervisor than the one who signed it")
    check_names(site)
    return site


def check_names(site: Site) -> None:
    seen = set()
    for name in site.files:
        # Windows takes two names that differ in letter case for one.
        if not _FILE_NAME.fullmatch(name) or name.casefold() in seen:
            raise BadInput(
                f"a site cannot carry a file called {name[:150]!r}; give it a name of its own, "
                "of letters, digits and -"
            )
        seen.add(name.casefold())


def signer_of(content: bytes) -> Signer:
    """The key that really signed it, whether trusted or not. Raises `BadInput`."""
    line, _, body = content.partition(b"\n")
    try:
        if (header := decode_versioned(line[:_LONGEST_HEADER], _Header, _FORMAT)) is None:
            raise BadInput("it was published by a newer torquepass; upgrade to use it")
    except DECODE_ERRORS as error:
        raise _unreadable(error) from error
    signer = Signer(name=header.supervisor, public_key=header.public_key)
    if not signer.has_signed(_message(header.supervisor, body), header.signature):
        raise BadInput("its signature does not match: it was changed after signing")
    return signer


def _unreadable(error: Exception) -> BadInput:
    return BadInput(f"it cannot be read ({str(error)[:200]}); publish it again")


def _message(supervisor: str, body: bytes) -> bytes:
    """Its first line keeps it apart from a job's sign-off. Released documents depend on it."""
    return f"torquepass site 1\n{supervisor}\n".encode() + body
