"""Splits a trace file into its records, and holds each against its checksum."""

import os
from collections.abc import Iterator
from typing import IO, Any

from icosian import codec
from icosian.actors.errors import InputError
from icosian.traces import checksum


class _Unpadded:
    """A file without the zeros that a crash may leave at its end, which would pass for values."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._position = 0
        self.size = file.seek(0, os.SEEK_END)
        while self.size:
            start = max(0, self.size - 4096)
            self.size = start + len(self.between(start, self.size).rstrip(b"\0"))
            if self.size > start:
                break

    def between(self, start: int, end: int) -> bytes:
        self._file.seek(start)
        return self._file.read(end - start)

    def read(self, size: int) -> bytes:
        data = self.between(self._position, min(self._position + size, self.size))
        self._position += len(data)
        return data


def checked_records(raw: IO[bytes], path: str) -> Iterator[Any]:
    file = _Unpadded(raw)
    # No record is longer than its file, whatever length it claims.
    unpacker = codec.unpacker(file, max(1 << 20, file.size))
    start, has_checksums = 0, False
    for record in unpacker:
        if start == 0 and isinstance(record, dict):
            # Either key is enough, so that damage to one cannot turn the checks off.
            has_checksums = "checksum" in record or "crc" in record
        end = unpacker.tell()
        if has_checksums and (data := file.between(start, end)) != checksum.sealed(data):
            cause = f"the record at byte {start:,} does not match its checksum"
            raise InputError(f"the trace is damaged ({cause})", path)
        start = end
        yield record
    # A file that was cut off inside a record would not end as a record does.
    if start < file.size and checksum.is_tail(
        file.between(max(start, file.size - checksum.TAIL_BYTES), file.size)
    ):
        raise InputError(f"the trace is damaged (the record at byte {start:,} has no end)", path)
