"""Output files: checked before a long run starts, and written whole or not at all."""

import gzip
import inspect
import json
import os
import re
import secrets
import stat
import sys
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import IO, Any

from icosian.actors.errors import InputError

PathLike = str | os.PathLike[str]

_HEAD_BYTES = 1 << 22
_ROW_START = b'{"format": '
_ROW_END = re.compile(rb'"sweep": ?\{"(?:cell|code|seed|sources|trial)"')


def suffix_of(path: PathLike) -> str:
    """The extension in lower case, without any .gz."""
    return Path(os.fspath(path).lower().removesuffix(".gz")).suffix


@contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Turns a failure of the disk into an error that names the file."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write it: {error.strerror or error}", os.fspath(path)) from None


def write_all(file: IO[bytes], data: bytes, path: PathLike) -> None:
    """To an unbuffered file, which may take only a part at a time."""
    try:
        while data := data[file.write(data) :]:
            pass
    except OSError:  # Only now, since a trace writes in every round.
        with writing(path):
            raise


def _identity(file: PathLike | int) -> tuple[int, int] | None:
    """The same under every name, link and descriptor of a file. None if there is no such file."""
    try:
        found = os.stat(file)
    except (OSError, ValueError):
        return None
    return found.st_dev, found.st_ino


def _place(file: PathLike | int) -> tuple[int, int] | str | int:
    """Its identity or, for a file that is yet to be made, its full path."""
    return _identity(file) or (file if isinstance(file, int) else os.path.realpath(file))


def descriptor_of(path: PathLike) -> int | None:
    """1 for standard output, 2 for standard error and N for /dev/fd/N: what the shell opened."""
    if (identity := _identity(path)) is None:
        return None
    name = Path(path)
    numbered = name.name.isdecimal() and _identity(name.parent) == _identity("/dev/fd")
    candidates = [int(name.name)] if numbered else [1, 2]
    return next((number for number in candidates if _identity(number) == identity), None)


def _is_stream(path: PathLike) -> bool:
    """Whether it can only be added to: a device, a pipe, or a file that the shell opened."""
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        return False
    if stat.S_ISDIR(mode):
        raise InputError("cannot write it: it is a directory", os.fspath(path))
    return not stat.S_ISREG(mode) or descriptor_of(path) is not None


def _loaded_code() -> list[str]:
    """The program, its protocols and all that they import."""
    # Asking a lazy module in the usual way would load it.
    files = (inspect.getattr_static(one, "__file__", None) for one in list(sys.modules.values()))
    return [file for file in files if isinstance(file, str)]


def _beside(path: Path) -> Path:
    return path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.part")


def _is_locked(file: IO[bytes]) -> bool:
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        fcntl.flock(file, fcntl.LOCK_UN)
    except OSError as error:  # Some network file systems have no locks.
        return isinstance(error, BlockingIOError)
    return False


def _has_rows(head: bytes) -> bool:
    """Looser than reading them, since a damaged file's rows can still be rescued."""
    with suppress(zlib.error):
        head = zlib.decompressobj(wbits=31).decompress(head, _HEAD_BYTES)
    # Without zeros and byte order marks, ASCII is the same in each of Unicode's encodings.
    head = head.translate(None, b"\0\xef\xbb\xbf\xfe\xff").lstrip()
    if _ROW_END.search(head):
        return True
    try:
        json.JSONDecoder().raw_decode(head.decode("latin-1"))
    except (ValueError, RecursionError):  # A first row may be torn, or longer than the head.
        return head.startswith(_ROW_START)
    return False


def spare_sweeps(*outputs: PathLike | None) -> None:
    """Refuses a sweep's file, whose rows may be days of work.

    Every output passes this as it is opened. Call it earlier too, if long work comes first.
    """
    for path in outputs:
        if path is None or not os.path.isfile(path):
            continue
        with suppress(FileNotFoundError, PermissionError), open(path, "rb") as file:
            if _is_locked(file):
                raise InputError("will not write it: a sweep has locked it", os.fspath(path))
            if _has_rows(file.read(_HEAD_BYTES)):
                cause = "will not write it: it holds a sweep's rows, so name another file"
                raise InputError(cause, os.fspath(path))


def check_outputs(
    outputs: Iterable[PathLike | None], inputs: Iterable[PathLike | None] = ()
) -> None:
    """Refuses a path that cannot be written, or that would harm an input or another output.

    It changes no file. The input "-" is standard input, and loaded Python code is always an input.
    """
    read = {_place(0 if path == "-" else path) for path in inputs if path}
    written = set()
    for output in outputs:
        if output is None:
            continue
        name = os.fspath(output)
        with writing(name):
            if name == "-":
                raise InputError("this output needs a file: for standard output, use /dev/stdout")
            place, is_stream, is_file = _place(name), _is_stream(name), os.path.isfile(name)
            if is_stream and not is_file:  # A terminal or a pipe holds nothing to lose.
                continue
            if place in read or (is_file and place in map(_place, _loaded_code())):
                raise InputError("will not write it: it is also an input", name)
            if is_file and os.path.realpath(name).endswith(".py"):  # It may be imported later.
                raise InputError("will not write it: as Python source, it may be an input", name)
            if is_stream:
                continue
            path = Path(name).resolve()
            if is_file and not os.access(path, os.W_OK):
                raise InputError("cannot write it: it is read-only", name)
            if place in written:
                raise InputError("will not write it: it is also another output", name)
            written.add(place)
            (probe := _beside(path)).touch()
            probe.unlink()


def open_output(path: PathLike, buffering: int = -1) -> IO[bytes]:
    """For output that grows as the work goes. It empties a file, so call it as the work starts."""
    with writing(path):
        spare_sweeps(path)
        if (number := descriptor_of(path)) is None:
            return open(path, "wb", buffering)
        with suppress(AttributeError, ValueError):  # What was printed comes first, if it can.
            sys.stdout.flush()
        # Opening it by name would empty it, even after the shell's >>.
        return open(os.dup(number), "wb", buffering)


@contextmanager
def replacing(path: PathLike) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` only once it is complete. A stream is added to."""
    with writing(path):
        if _is_stream(path):
            with open_output(path) as file:
                yield file
            return
        target = Path(path).resolve()
        part = _beside(target)
        try:
            with open(part, "wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            spare_sweeps(path)  # At the last moment, since a sweep may have started meanwhile.
            if target.exists():
                part.chmod(target.stat().st_mode)
            part.replace(target)
        finally:
            part.unlink(missing_ok=True)


def write_lines(path: PathLike, lines: Iterable[str]) -> None:
    """In UTF-8, and gzipped if the name ends in .gz."""
    packed = os.fspath(path).lower().endswith(".gz")
    with replacing(path) as raw:
        stream: Any = gzip.GzipFile("", "wb", 6, raw, mtime=0) if packed else nullcontext(raw)
        with stream as file:
            file.writelines(f"{line}\n".encode() for line in lines)
