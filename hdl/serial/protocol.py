"""The serial protocol's constants and layouts, shared by the gateware and the host.

Numbers are little-endian. The framing and the header are the same in every version, so that a host can
always learn which version a board speaks.
"""

import re
import zlib
from enum import IntEnum
from struct import Struct

VERSION = 1
DEFAULT_BAUD = 1_000_000
BUFFER_BYTES = 2048
"""How much the board stores of the requests that wait their turn, as they are on the wire."""

FLAG, ESCAPE, ESCAPE_MASK = 0x7E, 0x7D, 0x20
CRC_BYTES = 4

HEADER = Struct("<BBI")
"""Version, kind, sequence number. A response repeats the sequence number of its request."""
IDENTITY = Struct("<32sIIH")
"""Digest, checks, variables, buffer bytes."""
TAG_BYTES = 4
"""An answer opens with this much of the digest, which gives away a board reloaded in mid-run."""
STATUS_BYTES = 6
"""After the tag come the core's `m_axis_tuser`, of this size, and its `m_axis_tdata`."""

RECORD_BYTES = 544
"""The most that the records of one request to a streaming core take, and those of its response."""
STORED_ROUNDS = 1024
REGISTER_WRITE, REGISTER_READ, WORD = Struct("<BI"), Struct("<B"), Struct("<I")
REPLAY_ORDER, REPLAY_OUTCOME = Struct("<HH"), Struct("<II")
"""Laps and cycles between rounds; the checksum of the replies and the cycles that it all took."""

RESPONSE_BIT = 0x80
_ESCAPED = re.compile(re.escape(bytes([ESCAPE])) + b".", re.DOTALL)


class Kind(IntEnum):
    IDENTIFY = 0x01
    DECODE = 0x02
    IDENTITY = RESPONSE_BIT | IDENTIFY
    ANSWER = RESPONSE_BIT | DECODE
    # For a streaming core. The body is a ticket of one byte, and then records. A request with the ticket of
    # the one before is answered again and not carried out again.
    OPEN = 0x08
    ROUNDS = 0x09
    WRITE = 0x0A
    READ = 0x0B
    STORE = 0x0C
    REPLAY = 0x0D
    NOT_OPEN = 0xFF


def record_sizes(round_bytes: int, output_bytes: int) -> dict[Kind, tuple[int, int]]:
    """The bytes of one record in a request of each kind, and those that it adds to the response."""
    return {
        Kind.ROUNDS: (1 + round_bytes, STATUS_BYTES + output_bytes),
        Kind.WRITE: (REGISTER_WRITE.size, 1),
        Kind.READ: (REGISTER_READ.size, WORD.size),
        Kind.STORE: (1 + round_bytes, 0),
        Kind.REPLAY: (REPLAY_ORDER.size, REPLAY_OUTCOME.size),
    }


def replay_checksum(checksum: int, reply: int) -> int:
    """Takes in one more reply: its tuser, and above that its tdata."""
    folded = 0
    while reply:
        folded, reply = folded ^ reply & 0xFFFF_FFFF, reply >> 32
    return ((checksum << 1 | checksum >> 31) + folded) & 0xFFFF_FFFF


def _escaped(byte: int) -> tuple[bytes, bytes]:
    return bytes([byte]), bytes([ESCAPE, byte ^ ESCAPE_MASK])


def frame(message: bytes) -> bytes:
    """What goes on the wire for `message`: flag, message and CRC-32 with escapes, flag."""
    content = message + zlib.crc32(message).to_bytes(CRC_BYTES, "little")
    return bytes([FLAG]) + content.replace(*_escaped(ESCAPE)).replace(*_escaped(FLAG)) + bytes([FLAG])


class FrameReader:
    """Finds the intact messages in a stream of bytes, and counts the `damaged` frames between them."""

    def __init__(self, longest_message: int) -> None:
        self._limit = 2 * (longest_message + CRC_BYTES) + 1
        self._pending = b""
        self.damaged = 0

    def feed(self, received: bytes) -> list[bytes]:
        *frames, pending = (self._pending + received).split(bytes([FLAG]))
        self._pending = pending[: self._limit]  # Endless noise must not fill the memory.
        messages = []
        for content in filter(None, frames):
            content = _ESCAPED.sub(lambda pair: bytes([pair[0][1] ^ ESCAPE_MASK]), content)
            message, crc = content[:-CRC_BYTES], int.from_bytes(content[-CRC_BYTES:], "little")
            if len(message) >= HEADER.size and zlib.crc32(message) == crc:
                messages.append(message)
            else:
                self.damaged += 1
        return messages
