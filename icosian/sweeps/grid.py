"""A sweep's trials: each cell of the grid, so many times."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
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
    """The row's `sweep` entry: its cell, the sweep's seed and the trial's number."""

    def request(self) -> Request:
        graph, options = GraphSpec(self.graph, self.seed), {**self.options, "seed": self.seed}
        return Request.named(self.algorithm, graph, options, self.params)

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
    cells = {identity(cell): (cell, trial) for cell, trial in _cells(axes, params, options)}
    if not cells:
        raise InputError("the grid is empty")
    if params and not any(trial.params for _, trial in cells.values()):
        raise InputError(f"{loading.params_option()} is for your own protocol")
    found = []
    for number, (cell, trial) in product(range(count), cells.values()):
        # Only the graph's settings count, so all algorithms of a cell meet the same graphs.
        digest = hashlib.sha256(identity([seed, number, *map(cell.get, _GRAPH)]).encode()).digest()
        place = {"cell": cell, "seed": seed, "trial": number}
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
        trial = Trial(algorithm, {key: asked[key] for key in _GRAPH}, given, params if own else {})
        yield jsonable(_cell(trial)), trial


def _cell(trial: Trial) -> Record:
    """Its settings, less the options at their defaults: a new option so changes no stored cell."""
    request = trial.request()  # Refuses a bad cell before any trial runs.
    about, options = request.about(loaded=False), dict(request.options)
    cell = {"algorithm": request.name, "variant": about["variant"]}
    cell |= {key: about["graph"].get(key) for key in ("model", "delta", "c")}
    cell |= {"p": GraphSpec(trial.graph).options["p"], "bandwidth": options["bandwidth"]}
    cell |= {"n": about["n"]}
    cell |= {
        k: options[k] for k in _SETTINGS if options[k] != _SETTINGS[k].default and k != "delta"
    }
    return cell | ({"params": bound} if (bound := about["options"].get("params")) else {})
