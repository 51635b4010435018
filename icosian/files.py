"""Output files: checked before a long run starts, and written whole or not at all."""

import gzip
import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import IO, Any

from icosian.actors.errors import InputError

PathLike = str | os.PathLike[str]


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


def _is_device(path: Path) -> bool:
    return path.exists() and not path.is_file() and not path.is_dir()


def _beside(path: Path) -> Path:
    return path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.part")


def check_outputs(
    outputs: Iterable[PathLike | None], inputs: Iterable[PathLike | None] = ()
) -> None:
    """Refuses a path that cannot be written, or that would destroy an input or another output."""
    taken = {Path(path).resolve(): "an input" for path in inputs if path}
    for output in outputs:
        if output is None:
            continue
        name = os.fspath(output)
        with writing(name):
            if name == "-":
                raise InputError("this output needs a file: for standard output, use /dev/stdout")
            if _is_device(Path(name)):
                continue
            path = Path(name).resolve()
            if path.is_dir():
                raise InputError("cannot write it: it is a directory", name)
            if path in taken:
                raise InputError(f"will not write it: it is also {taken[path]}", name)
            taken[path] = "another output"
            (probe := _beside(path)).touch()
            probe.unlink()


@contextmanager
def replacing(path: PathLike) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` only once it is complete."""
    with writing(path):
        if _is_device(Path(path)):
            with open(path, "wb") as file:
                yield file
            return
        target = Path(path).resolve()
        part = _beside(target)
        try:
            with open(part, "wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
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
