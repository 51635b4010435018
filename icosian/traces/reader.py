"""Reads a trace, one round at a time."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import msgpack
import pydantic

from icosian.actors.errors import InputError
from icosian.actors.events import Event
from icosian.actors.wording import as_option, notify
from icosian.declaring import Positive, check
from icosian.files import PathLike
from icosian.traces import checksum
from icosian.traces.events import Namesake, impossible_names, kind_of
from icosian.traces.framing import checked_records
from icosian.traces.story import Rotation
from icosian.traces.writer import FORMAT, MAGIC

_UNREADABLE = (ValueError, TypeError, msgpack.UnpackException)
_SIGNS_OF_DAMAGE = (*_UNREADABLE, LookupError, AttributeError, OverflowError)


class Send(NamedTuple):
    """One message from `node` to each of `to`. `bits` is the cost of one copy."""

    node: int
    to: tuple[int, ...]
    type: str
    bits: int
    phase: str
    fields: dict[str, Any]


RawSends = tuple[tuple[Any, ...], ...]
"""As stored: each has the sender, the receivers, the type, the bits, the phase and the values."""


@dataclass
class Legend:
    """What the numbers of types and phases stand for, as far as the file has been read."""

    path: str
    types: list[dict[str, Any]] = field(default_factory=list)
    phases: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Round:
    """A round in which something was logged, sent or dropped. Nodes are ids, as in the log."""

    round: int
    events: list[dict[str, Any]]
    arrivals: dict[tuple[int, int], int]
    """For each sender and receiver whose message is delayed, the round in which it arrives."""
    dropped: tuple[tuple[int, int], ...]
    """The sender and the receiver of each message that arrives in this round and is turned away."""
    _raw: RawSends = field(repr=False)
    _legend: Legend = field(repr=False, compare=False)

    @property
    def engine_events(self) -> list[dict[str, Any]]:
        """Those of `events` that are not the protocol's own, whatever names it logs."""
        return [event for event in self.events if kind_of(event) is not Event]

    @property
    def sends(self) -> list[Send]:
        """In the order of the senders."""
        types, phases = self._legend.types, self._legend.phases
        with reporting_damage(self._legend.path):
            return [
                Send(
                    node,
                    to,
                    kind["name"],
                    bits,
                    phases[phase],
                    dict(zip(kind["fields"], values, strict=True)),
                )
                for node, to, number, bits, phase, values in self._raw
                for kind in [types[number]]
            ]


class _Header(pydantic.BaseModel):
    format: int
    version: str
    algorithm: str
    variant: str | None
    seed: int
    graph: dict[str, Any]
    options: dict[str, Any]
    n: int
    m: int
    labels: tuple[Any, ...]
    edges: tuple[int, ...] | None
    ids: tuple[int, ...] | None = None
    ports: tuple[tuple[int, ...], ...] | None = None


class Trace:
    """Iterate over it for its rounds, as often as you like. Memory holds one round."""

    def __init__(self, path: PathLike) -> None:
        self._path = os.fspath(path)
        self._legend = Legend(self._path)
        self._noticed = False
        self.result: dict[str, Any] | None = None
        """The run's JSON record, once an iteration has reached it. None if the run was cut off."""
        with self._records() as records:
            try:
                header = next(records, None)
            except InputError:
                raise
            except _UNREADABLE:
                header = None
        if not isinstance(header, dict) or header.get("magic") != MAGIC:
            cause = "this is not a trace, or its header is cut off or damaged"
            raise InputError(
                f"{cause}: a run with {as_option('trace', 'FILE')} makes one", self._path
            )
        if "format" in header and header["format"] not in range(1, FORMAT + 1):
            cause = f"this trace has format {header['format']!r}, and this Icosian reads up to"
            raise InputError(f"{cause} {FORMAT}: upgrade to a newer version", self._path)
        with reporting_damage(self._path):
            _Header.model_validate(header)
            labels = header["labels"]
            if header.get("ids"):
                labels = dict(zip(header["ids"], labels, strict=True))
        for key in ("checksum", *checksum.PLACEHOLDER):
            header.pop(key, None)
        self.header: dict[str, Any] = header
        self.labels: tuple[Any, ...] | Mapping[int, Any] = labels
        """The label of each id. Under `id_space` it is a mapping."""

    def __iter__(self) -> Iterator[Round]:
        types: list[dict[str, Any]] = []
        phases: list[str] = []
        last, impossible = 0, impossible_names(self.header)
        with self._records() as records, reporting_damage(self._path):
            next(records)
            for record in records:
                if "result" in record:
                    self.result = dict(record["result"])
                    break
                types += record.get("types", ())
                phases += record.get("phases", ())
                self._legend.types = max(self._legend.types, types, key=len)
                self._legend.phases = max(self._legend.phases, phases, key=len)
                last = record["round"]
                events = [
                    {"event": event, "round": last, "node": node, "phase": phases[phase], **fields}
                    for node, phase, event, fields in record.get("events", ())
                ]
                unmarked = [at for at, event in enumerate(events) if event["event"] in impossible]
                for at in {*record.get("own", ()), *unmarked}:
                    events[at] = Namesake(events[at])
                arrivals = {(u, v): round for u, v, round in record.get("arrivals", ())}
                dropped = record.get("dropped", ())
                yield Round(last, events, arrivals, dropped, record["sends"], self._legend)
            self._notice(last)

    def rotation(self, k: int, color: int | None = None) -> Rotation:
        """The k-th rotation in the log's order, from 1; with `color`, among that color's."""
        from icosian.traces.rotation import rotation  # It reads traces itself.

        with reporting_damage(self._path):
            return Rotation(**rotation(self, check("k", Positive, k), color))

    def _repr_html_(self) -> str:
        """For Jupyter: the replay page."""
        from icosian.view.page import embedded  # The page builds on traces, so it loads late.

        with reporting_damage(self._path):
            return embedded(self)

    def _notice(self, last: int) -> None:
        if self._noticed:
            return
        self._noticed = True
        if self.result is None:
            notify(f"{self._path}: the run was cut off, and the trace ends after round {last}")
        elif self.result["status"] in ("error", "wrong"):
            round = self.result["reason"].get("round", last)
            notify(f"{self._path}: the run failed in round {round}")

    @contextmanager
    def _records(self) -> Iterator[Iterator[Any]]:
        try:
            with open(self._path, "rb") as file:
                yield checked_records(file, self._path)
        except OSError as error:
            raise InputError(f"cannot read it: {error.strerror or error}", self._path) from None


@contextmanager
def reporting_damage(path: str) -> Iterator[None]:
    """For code that relies on the records' shape."""
    try:
        yield
    except InputError:
        raise
    except _SIGNS_OF_DAMAGE as error:
        cause = f"the trace is damaged ({type(error).__name__} in a record)"
        raise InputError(cause, path) from error


def ids_of(trace: Trace) -> Sequence[int]:
    """Rising, as the header's labels and ports are."""
    return trace.header.get("ids") or range(len(trace.labels))


def legend_of(trace: Trace) -> Legend:
    return trace._legend  # noqa: SLF001


def raw_sends(round: Round) -> RawSends:
    return round._raw  # noqa: SLF001


def with_sends(round: Round, sends: Iterable[tuple[Any, ...]]) -> Round:
    return replace(round, _raw=tuple(sends))


def read(path: PathLike) -> Trace:
    """Opens a trace that `trace=` or `--trace` wrote."""
    return Trace(path)
