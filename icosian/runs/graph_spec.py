"""A graph as the command line describes it: a file, or a model with a size and a density."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from icosian.actors.errors import InputError
from icosian.actors.wording import notify, spelled
from icosian.graphs import models, topologies
from icosian.graphs.formats import read
from icosian.graphs.graph import Graph, edges_of
from icosian.graphs.limits import check_memory, check_size
from icosian.runs.options import DELTA, C, FileOptions, GeneratorOptions, GraphOptions
from icosian.runtime.declaring import Natural, check, completed, options_of


def _regular(n: int, p: float, seed: int) -> Graph:
    degree = round(p * (n - 1)) if n % 2 == 0 else 2 * round(p * (n - 1) / 2)
    return models.regular(n, degree, seed)


def _chung_lu(n: int, p: float, seed: int) -> Graph:
    """Degrees with a power-law tail of exponent 3, scaled to the same expected number of edges."""
    check_size(n, edges := p * math.comb(n, 2))
    check_memory(n, 0)
    shape, low, high = np.arange(1, n + 1) ** -0.5, 1e-12, 4.0 * n * n
    for _ in range(40):
        middle = math.sqrt(low * high)
        too_few = models.expected_edges(middle * shape) < edges
        low, high = (middle, high) if too_few else (low, middle)
    return models.chung_lu(high * shape, seed)


_RANDOM: dict[str, Callable[[int, float, int], Graph]] = {
    "gnp": models.gnp,
    "gnm": lambda n, p, seed: models.gnm(n, round(p * math.comb(n, 2)), seed),
    "regular": _regular,
    "chung-lu": _chung_lu,
}


def _grid(n: int) -> Graph:
    rows = max(d for d in range(1, math.isqrt(n) + 1) if n % d == 0)
    if rows * rows != n:
        notify(f"{n} is no square, so the grid is {rows} by {n // rows}")
    return topologies.grid(rows, n // rows)


def _hypercube(n: int) -> Graph:
    return topologies.hypercube(n.bit_length() - 1)


_NAMED: dict[str, Callable[[int], Graph]] = {
    "ring": topologies.ring,
    "path": topologies.path,
    "grid": _grid,
    "complete": topologies.complete,
    "star": topologies.star,
    "tree": topologies.tree,
    "hypercube": _hypercube,
}


class GraphSpec:
    def __init__(self, given: Mapping[str, Any], seed: int = 0) -> None:
        """`given` has some `GraphOptions`. `seed` is the run's, and by default the graph's too."""
        self.options = options = completed(GraphOptions, given)
        self.n = options["n"]
        seed = check(spelled("seed"), Natural, seed)
        self._seed = seed if options["graph_seed"] is None else options["graph_seed"]

    def load(self) -> tuple[Graph, dict[str, Any]]:
        """The graph, and what a result should say of it."""
        described, options = self.describe(), self.options
        if options["graph"] is not None:
            graph = read(options["graph"], options["format"], options["weight"], **self._hints())
            return graph, described | {"format": edges_of(graph).file_format}
        assert self.n is not None
        if (model := described["model"]) in _NAMED:
            return _NAMED[model](self.n), described
        return _RANDOM[model](self.n, described["p"], self._seed), described

    def describe(self) -> dict[str, Any]:
        """Checks all that can be checked without the graph."""
        options = self.options
        if options["graph"] is not None:
            self._refuse(spelled("graph"), *options_of(GeneratorOptions))
            return {"file": options["graph"], "format": options["format"], **self._hints()}
        if self.n is None:
            raise InputError(
                f"name a graph: {spelled('graph', 'FILE')}, or {spelled('n', 100)} for a random one"
            )
        self._refuse(spelled("n"), "weight", *options_of(FileOptions))
        check_size(self.n)
        model = options["model"] or "gnp"
        if model in _NAMED:
            self._refuse(spelled("model", model), "p", "delta", "c")
            if model == "hypercube" and self.n & (self.n - 1):
                example = spelled("n", 1 << self.n.bit_length())
                raise InputError(f"a hypercube needs a power of 2, such as {example}")
            return {"model": model}
        if model not in _RANDOM:
            raise InputError(f"there is no model {model!r}: choose {', '.join(_RANDOM | _NAMED)}")
        density = self._density(self.n)
        check_size(self.n, density["p"] * math.comb(self.n, 2))
        return {"model": model, **density, "seed": self._seed}

    def _hints(self) -> dict[str, Any]:
        names = [name for name in options_of(FileOptions) if name != "format"]
        return {name: value for name in names if (value := self.options.get(name)) is not None}

    def _density(self, n: int) -> dict[str, Any]:
        delta, c, p = None, None, self.options["p"]
        if p is None:
            delta, c = self.options["delta"] or DELTA, self.options["c"] or C
            p = c * math.log(n) / n**delta
        else:
            self._refuse(spelled("p"), "delta", "c")
        if p > 1:
            where = f"n = {n}" + ("" if delta is None else f", delta = {delta:g}, c = {c:g}")
            notify(f"p = {p:.3g} is over 1, so it is cut to 1: the graph at {where} is complete")
        return {"delta": delta, "c": c, "p": min(p, 1.0)}

    def _refuse(self, chosen: str, *others: str) -> None:
        for name in others:
            if self.options.get(name) is not None:
                raise InputError(f"{spelled(name)} does not go with {chosen}")
