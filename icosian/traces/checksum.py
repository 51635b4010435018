"""The last two entries of a record: `crc`, for all the bytes before it, and `end`."""

import zlib

PLACEHOLDER = {"crc": 0xFFFFFFFF, "end": True}
"""Packs to the size of a tail. `end` keeps a record from ending in a zero byte."""

_BEFORE, _AFTER = b"\xa3crc\xce", b"\xa3end\xc3"
TAIL_BYTES = len(_BEFORE) + 4 + len(_AFTER)


def sealed(record: bytes) -> bytes:
    """A packed record, with the right tail in place of the one that it has."""
    body = memoryview(record)[:-TAIL_BYTES]
    return b"".join((body, _BEFORE, zlib.crc32(body).to_bytes(4, "big"), _AFTER))


def is_tail(data: bytes) -> bool:
    return len(data) == TAIL_BYTES and data.startswith(_BEFORE) and data.endswith(_AFTER)
