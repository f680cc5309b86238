"""What bytes that were read at 8N1 say about the sender's baud rate and framing."""

from .frames import PADDING, STX

BAUDS = (9600, 115200, 19200, 38400, 57600, 4800, 2400, 1200)

_TEXT = bytes(range(0x20, 0x7F)) + PADDING + STX + b"\t"
_DOTS_AND_DEGREES = "·⋅°".encode()
_SURE = 0.9


def read_as_text(data: bytes) -> tuple[bytes, str | None] | None:
    """The text, and the framing if it has seven data bits. None for what is not text."""
    if _is_text(data):
        return data, None
    # With seven data bits, the parity bit or the second stop bit arrives as the top bit.
    text = bytes(byte & 0x7F for byte in data)
    if _is_text(text):
        parities = {byte.bit_count() % 2 for byte in data}
        if all(byte & 0x80 for byte in data):
            return text, "7N2"
        if len(parities) == 1:
            return text, "7O1" if 1 in parities else "7E1"
    return None


def likely_baud(garbled: bytes, read_at: int) -> int:
    """The rate to try next.

    Each bit from a sender that is n times slower is read as n equal bits. A faster sender shows
    nothing, but at the highest rate every sender is slower.
    """
    for baud in sorted(BAUDS):
        if read_at % baud == 0 and 1 < (times := read_at // baud) <= 12:
            fitting = sum(_has_runs_of(byte, times) for byte in garbled)
            if fitting >= _SURE * len(garbled):
                return baud
    return max(BAUDS)


def _is_text(data: bytes) -> bool:
    other = data.translate(None, _TEXT)
    plain = not other.translate(None, _DOTS_AND_DEGREES) and len(other) <= 6
    return plain and any(byte in b"0123456789" for byte in data)


def _has_runs_of(byte: int, length: int) -> bool:
    bits = [0, *(byte >> n & 1 for n in range(8))]  # The start bit, then the lowest bit first.
    return all(bit == bits[n - n % length] for n, bit in enumerate(bits))
