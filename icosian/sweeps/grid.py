"""A sweep's trials: each cell of the grid, so many times."""

import copy
import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from icosian.actors.errors import InputError
from icosian.actors.wording import notify
from icosian.protocols import catalog
from icosian.runs import loading, records
from icosian.runs.graph_spec import GraphSpec
from icosian.runs.options import CycleOptions
from icosian.runs.records import Record
from icosian.runs.request import Request
from icosian.runtime.declaring import completed, options_of
from icosian.runtime.options import ModelOptions
from icosian.sweeps import functions
from icosian.text import jsonable

AXES = ("algorithm", "variant", "model", "delta", "c", "p", "bandwidth", "n")
_GRAPH = ("model", "n", "delta", "c", "p")
_SETTINGS = options_of(CycleOptions) | options_of(ModelOptions)


@dataclass(frozen=True)
class Trial:
    algorithm: Any
    graph: Mapping[str, Any]
    options: Mapping[str, Any]
    params: Mapping[str, Any]
    seed: int = 0
    place: Record = field(default_factory=dict)
    """The row's `sweep` entry: its cell, the sweep's seed, the trial's number and any `code`."""

    def request(self) -> Request:
        graph, options = GraphSpec(self.graph, self.seed), {**self.options, "seed": self.seed}
        params = {name: _copied(value) for name, value in self.params.items()}
        if not callable(self.algorithm):
            return Request.named(self.algorithm, graph, options, params)
        protocol = loading.bind(self.algorithm, params)
        return Request(functions.name_of(self.algorithm), protocol, graph, options)

    def perform(self) -> Record:
        try:
            return self._row(self.request().record())
        except Exception as error:
            return self.failed(records.of_error(error))

    def failed(self, ending: Record) -> Record:
        return self._row(records.complete(self.request().about(loaded=False), ending))

    def _row(self, record: Record) -> Record:
        record.pop("cycle", None)
        return record | {"sweep": self.place}


def _copied(value: Any) -> Any:
    """So that what a trial does to a parameter reaches no other trial."""
    with suppress(TypeError, copy.Error):  # A lock or an open file has no copy.
        return copy.deepcopy(value)
    return value


def key(place: Record) -> str:
    """Rows with the same key are the same trial."""
    return identity([place["cell"], place["seed"], place["trial"]])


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
    cells: dict[str, tuple[Record, Trial]] = {}
    for cell, trial in _cells(axes, params, options):
        if cells.setdefault(identity(cell), (cell, trial))[1].place != trial.place:
            raise InputError(f"two different protocols are named {cell['algorithm']}: rename one")
    if not cells:
        raise InputError("the grid is empty")
    if params and not any(trial.params for _, trial in cells.values()):
        raise InputError(f"{loading.params_option()} is for your own protocol")
    found = []
    for number, (cell, trial) in product(range(count), cells.values()):
        # Only the graph's settings count, so all algorithms of a cell meet the same graphs.
        digest = hashlib.sha256(identity([seed, number, *map(cell.get, _GRAPH)]).encode()).digest()
        place = {"cell": cell, "seed": seed, "trial": number, **trial.place}
        found.append(replace(trial, seed=int.from_bytes(digest[:5], "big"), place=place))
    return found


def _values(axis: Any) -> list[Any]:
    return list(axis) if isinstance(axis, Iterable) and not isinstance(axis, str) else [axis]


def _cells(
    axes: Mapping[str, Any], params: Mapping[str, Any], options: Mapping[str, Any]
) -> Iterator[tuple[Record, Trial]]:
    for name in options:
        if name not in _SETTINGS:
            raise InputError(f"there is no option {name!r}")
    for values in product(*(_values(axes[axis]) for axis in AXES)):
        asked = dict(zip(AXES, values, strict=True))
        algorithm, own = asked["algorithm"], loading.is_own(asked["algorithm"])
        given = {**options, "bandwidth": asked["bandwidth"], "variant": asked["variant"]}
        if own:
            given = {k: v for k, v in given.items() if k not in options_of(CycleOptions)}
        elif (variant := completed(CycleOptions, given)["variant"]) not in catalog.named(
            algorithm
        ).variants:
            notify(f"{algorithm} has no variant {variant!r}, so that is left out")
            continue
        trial = Trial(algorithm, {k: asked[k] for k in _GRAPH}, given, params if own else {})
        cell = jsonable(_cell(trial))
        if callable(algorithm):
            trial = replace(trial, place={"code": functions.code_digest(algorithm)})
        yield cell, trial


def _cell(trial: Trial) -> Record:
    """Its settings, less the options at their defaults: a new option so changes no stored cell."""
    request = trial.request()  # Refuses a bad cell before any trial runs.
    about, options = request.about(loaded=False), dict(request.options)
    cell = {"algorithm": request.name, "variant": about["variant"]}
    cell |= {k: about["graph"].get(k) for k in ("model", "delta", "c")}
    cell |= {"p": GraphSpec(trial.graph).options["p"], "bandwidth": options["bandwidth"]}
    cell |= {"n": about["n"]}
    cell |= {
        k: options[k] for k in _SETTINGS if options[k] != _SETTINGS[k].default and k != "delta"
    }
    params, held = about["options"].get("params") or {}, {}
    if callable(trial.algorithm):
        held = functions.captured(trial.algorithm)
    keywords = getattr(trial.algorithm, "keywords", {})  # A partial's, which are among the params.
    given = {**keywords, **trial.params}
    own = {
        "params": {k: functions.shown(given[k], plain) for k, plain in params.items()},
        "captured": {k: v for k, v in held.items() if not (k in params and k in keywords)},
    }
    return cell | {name: values for name, values in own.items() if values}
