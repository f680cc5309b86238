"""What the link needs from an open port."""

from typing import Protocol

READ_WAIT_S = 0.1


class Port(Protocol):
    """An open byte stream. `read` and `write` raise `OSError` once it is lost."""

    def read(self) -> bytes:
        """Whatever has arrived, as soon as there is any. Empty after `READ_WAIT_S` of silence."""

    def write(self, data: bytes) -> None:
        """Send without waiting. What a stalled tool has no room for is dropped."""

    def close(self) -> None: ...
