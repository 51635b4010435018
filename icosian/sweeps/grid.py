"""A sweep's trials: each cell of the grid, so many times."""

import hashlib
import inspect
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from icosian.actors.errors import InputError
from icosian.actors.wording import notify
from icosian.graphs.spec import GraphSpec
from icosian.hamilton.options import CycleOptions
from icosian.protocols import catalog
from icosian.runs import loading, records
from icosian.runs.records import Record
from icosian.runs.request import Attempt, Request
from icosian.runtime.options import RunOptions
from icosian.text import jsonable

AXES = ("algorithm", "variant", "model", "delta", "c", "p", "bandwidth", "n")
_GRAPH = ("model", "n", "delta", "c", "p")


@dataclass(frozen=True)
class Trial:
    request: Request
    place: Record
    """The row's `sweep` entry: its cell, the sweep's seed and the trial's number."""

    def perform(self) -> Record:
        try:
            return self._row(Attempt(self.request).perform())
        except Exception as error:
            return self.failed(records.of_error(error))

    def failed(self, ending: Record) -> Record:
        return self._row(records.whole(Attempt(self.request).about(loaded=False), ending))

    def _row(self, record: Record) -> Record:
        record.pop("cycle", None)
        return record | {"sweep": self.place}


def identity(place: Any) -> str:
    return json.dumps(place, sort_keys=True)


def trials(
    axes: Mapping[str, Any],
    count: int,
    seed: int,
    params: Mapping[str, Any],
    options: Mapping[str, Any],
) -> list[Trial]:
    """Trial by trial, so that a sweep which is cut short has covered all cells alike."""
    cells = {identity(cell): (cell, request) for cell, request in _cells(axes, params, options)}
    if not cells:
        raise InputError("the grid is empty")
    if params and not any(request.is_custom for _, request in cells.values()):
        raise InputError("--param is for your own protocol, FILE.py:FUNCTION")
    found = []
    for number, (cell, request) in product(range(count), cells.values()):
        # Only the graph's settings count, so all algorithms of a cell meet the same graphs.
        digest = hashlib.sha256(identity([seed, number, *map(cell.get, _GRAPH)]).encode()).digest()
        own = {"seed": int.from_bytes(digest[:5], "big")}
        graph, run = request.graph.model_copy(update=own), request.options.model_copy(update=own)
        place = {"cell": cell, "seed": seed, "trial": number}
        found.append(Trial(replace(request, graph=graph, options=run), place))
    return found


def _values(axis: Any) -> list[Any]:
    return list(axis) if isinstance(axis, Iterable) and not isinstance(axis, str) else [axis]


def _cells(
    axes: Mapping[str, Any], params: Mapping[str, Any], options: Mapping[str, Any]
) -> Iterator[tuple[Record, Request]]:
    for_cycles = {k: v for k, v in options.items() if k in CycleOptions.model_fields}
    for_runs = {k: v for k, v in options.items() if k not in for_cycles}
    for values in product(*(_values(axes[axis]) for axis in AXES)):
        asked = dict(zip(AXES, values, strict=True))
        name, function = asked["algorithm"], None
        if callable(name):
            name, function = _name_of(name), name
        custom = function is not None or loading.names_a_file(str(name))
        cycle = CycleOptions.of({} if custom else for_cycles | {"variant": asked["variant"]})
        if not custom and cycle.variant not in catalog.named(name).variants:
            notify(f"{name} has no variant {cycle.variant!r}, so that is left out")
            continue
        graph = GraphSpec.of({key: asked[key] for key in _GRAPH})
        run = RunOptions.of(for_runs | {"bandwidth": asked["bandwidth"]})
        request = Request(name, graph, run, cycle, params if custom else {}, function=function)
        about = Attempt(request).about(loaded=False)  # Refuses a bad cell before any trial runs.

        cell = {"algorithm": name, "variant": about["variant"], "model": about["graph"]["model"]}
        cell |= {key: about["graph"].get(key) for key in ("delta", "c")}
        cell |= {"p": graph.p, "bandwidth": run.bandwidth, "n": graph.n}
        for chosen in (cycle, run):
            cell |= chosen.model_dump(exclude_defaults=True)
        yield (
            jsonable(
                cell | ({"params": bound} if (bound := about["options"].get("params")) else {})
            ),
            request,
        )


def _name_of(function: Any) -> str:
    """As `icosian run` would take it, if the function has a file."""
    function = getattr(function, "func", function)
    file = inspect.getsourcefile(function) if inspect.isfunction(function) else None
    name = getattr(function, "__qualname__", type(function).__name__)
    return f"{os.path.relpath(file)}:{name}" if file and os.path.exists(file) else name
