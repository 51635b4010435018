"""A user's file as text, however it was packed or encoded."""

import gzip
import io
import json
import os
import re
import sys
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from typing import IO, Any, TypeVar

import charset_normalizer

from icosian.actors.errors import InputError
from icosian.actors.wording import as_option, brief, counted
from icosian.files import suffix_of
from icosian.graphs import limits
from icosian.graphs.graph import Reading

T = TypeVar("T")

_CHUNK = 1 << 20
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]
_XML_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]*?encoding\s*=\s*["'](?!(?i:utf))([\w.-]+)""")
_PACKED = {
    b"PK\x03\x04": "a zip file or a spreadsheet: unpack it, or save it as CSV",
    b"\xfd7zXZ": "packed with xz: unpack it, or use gzip",
    b"BZh91AY": "packed with bzip2: unpack it, or use gzip",
}


@dataclass
class Hints:
    """What the user has said about a file. None was left to be guessed."""

    forced: bool = False
    """The format was named."""
    header: bool | None = None
    columns: Sequence[str | int] | None = None
    index: int | None = None
    separator: str | None = None

    @property
    def of_a_table(self) -> list[str]:
        """Those that were given, of the options that only a table takes."""
        given = {"header": self.header, "columns": self.columns, "separator": self.separator}
        return [name for name, value in given.items() if value is not None]


@dataclass
class Source:
    name: str
    suffix: str
    text: str
    line: int | None = None
    """Where the reader is, for its errors."""
    hints: Hints = field(default_factory=Hints)
    verbatim: str = ""
    """The text with its no-break spaces, which in `text` are plain ones, as pasted text needs."""
    reading: Reading | None = None

    def lines(self) -> Iterator[str]:
        """Every line, while `line` follows along. Never all in memory at once."""
        text, start, number = self.text, 0, 0
        while start < len(text):
            end = text.find("\n", start + _CHUNK) + 1 or len(text)
            for line in text[start:end].removesuffix("\n").split("\n"):
                self.line = number = number + 1
                yield line
            start = end
        self.line = None

    def words(self, comments: str = "") -> Iterator[list[str]]:
        """The words of each line that has any and is no comment."""
        return (
            words
            for line in self.lines()
            if (words := line.split()) and words[0][0] not in comments
        )

    def json(self) -> Any:
        try:
            return json.loads(self.text)
        except RecursionError:
            raise InputError("it is nested too deeply") from None
        except ValueError as error:
            cause = f"bad JSON: {getattr(error, 'msg', error)}"
            raise InputError(cause, line=getattr(error, "lineno", None)) from None

    def pick(self, graphs: Sequence[T]) -> T:
        """The one graph of a file that may hold several."""
        index = self.hints.index
        if not graphs:
            raise InputError("it holds no graph")
        if (index is None and len(graphs) > 1) or index not in (None, *range(1, len(graphs) + 1)):
            held = counted(len(graphs), "graph")
            raise InputError(
                f"it holds {held}: pick one with {as_option('index', 1)}, or a later one"
            )
        return graphs[(index or 1) - 1]


@contextmanager
def opened(path: str | os.PathLike[str]) -> Iterator[Source]:
    """Reads a file, or standard input for "-", and adds its name and line to any `InputError`."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a path is a string or a Path, not {brief(path)}")
    name = os.fspath(path)
    source = Source("standard input" if path == "-" else name, suffix_of(name), "")
    try:
        source.verbatim = _tidy(_decode(_bytes(path)))
        source.text = source.verbatim.replace("\xa0", " ")
        yield source
    except MemoryError:
        raise InputError("reading it takes more memory than there is", source.name) from None
    except InputError as error:
        raise InputError(error.args[0], source.name, error.line or source.line) from None


def _bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
            if path != "-":
                _check_length(os.fstat(file.fileno()).st_size)
            data = b"".join(_chunks(file))
        if data.startswith(b"\x1f\x8b"):
            for _ in _chunks(gzip.GzipFile(fileobj=io.BytesIO(data))):  # Measures, keeping nothing.
                pass
            data = gzip.decompress(data)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"the gzip data is damaged or cut short ({error})") from None
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror or error}") from None
    for magic, kind in _PACKED.items():
        if data.startswith(magic):
            raise InputError(f"this is {kind}")
    return data


def _chunks(file: IO[bytes] | gzip.GzipFile) -> Iterator[bytes]:
    total = line = 0
    while chunk := file.read(_CHUNK):
        _check_length(total := total + len(chunk))
        # A chunk is far below the limit, so only a line that spans chunks can pass it.
        ends = [at for end in b"\n\r" for at in (chunk.find(end), chunk.rfind(end)) if at >= 0]
        if line + min(ends, default=len(chunk)) > limits.MAX_LINE_BYTES:
            raise InputError(f"a line is over the limit of {limits.MAX_LINE_BYTES:,} bytes")
        line = len(chunk) - max(ends) - 1 if ends else line + len(chunk)
        yield chunk


def _check_length(size: int) -> None:
    if size > limits.MAX_FILE_BYTES:
        raise InputError(f"unpacked, it is over the limit of {limits.MAX_FILE_BYTES:,} bytes")


def _decode(data: bytes) -> str:
    # The forms of UTF show in the bytes, and editors change them without the declaration.
    if declared := _XML_ENCODING.match(data):
        try:
            return data.decode(encoding := declared[1].decode())
        except (LookupError, UnicodeError):
            raise InputError(
                f"it cannot be read in the encoding that it declares, {brief(encoding)}"
            ) from None
    # An empty sample leaves the choice to the mark, then to what decodes, UTF-8 first.
    # A sample would be judged as prose, which misreads graph6 and short tables.
    match = charset_normalizer.from_bytes(
        data, steps=1, chunk_size=0, cp_isolation=_ENCODINGS, preemptive_behaviour=False
    ).best()
    if match is None or "\0" in str(match):
        raise InputError(
            "this is not text in UTF-8, Windows-1252, or UTF-16 with a byte-order mark: "
            "save it as UTF-8"
        )
    return str(match)


def _tidy(text: str) -> str:
    """One kind of line end, without the marks of joined files."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\n\ufeff", "\n").removesuffix("\x1a")
