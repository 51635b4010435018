"""msgpack, with extensions for integers over 64 bits and for ids."""

from collections.abc import Callable
from typing import Any

import msgpack

BIG_INTEGER = 1
"""The extension type. Its data is big-endian two's complement."""

NODE_ID = 2
"""Marks an id inside a compound field of a trace, so that a reader can show its label."""


class Id(int):
    """An integer that was stored as a node's id."""

    __slots__ = ()


def marked(id: int) -> Any:
    return msgpack.ExtType(NODE_ID, id.to_bytes(8 if id >> 32 else 4, "big"))


_READING = {"use_list": False, "strict_map_key": False, "unicode_errors": "surrogatepass"}


def packer(convert: Callable[[Any], Any]) -> Callable[[Any], bytes]:
    """`convert` turns anything else that msgpack does not know into something that it does."""

    def default(value: Any) -> Any:
        if isinstance(value, int):
            data = value.to_bytes(value.bit_length() // 8 + 1, "big", signed=True)
            return msgpack.ExtType(BIG_INTEGER, data)
        return convert(value)

    pack: Callable[[Any], bytes] = msgpack.Packer(
        default=default, unicode_errors="surrogatepass"
    ).pack
    return pack


def _extension(code: int, data: bytes) -> int:
    if code == NODE_ID:
        return Id.from_bytes(data, "big")
    if code != BIG_INTEGER:
        raise ValueError(f"unknown msgpack extension {code}")
    return int.from_bytes(data, "big", signed=True)


def unpack(data: bytes) -> Any:
    """Arrays come back as tuples."""
    return msgpack.unpackb(data, ext_hook=_extension, **_READING)


def unpacker(file: Any, most_bytes: int) -> Any:
    return msgpack.Unpacker(file, ext_hook=_extension, max_buffer_size=most_bytes, **_READING)
