"""A graph as the command line describes it: a file, or a model with a size and a density."""

import math
from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from icosian.actors.errors import InputError
from icosian.actors.wording import notify
from icosian.graphs import models, topologies
from icosian.graphs.formats import read
from icosian.graphs.graph import Graph
from icosian.graphs.limits import check_memory, check_size
from icosian.runtime.options import Checked, Natural, Positive

DELTA, C = 0.5, 3.0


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


class GraphSpec(Checked):
    """What is None was not given."""

    file: str | None = None
    format: str | None = None
    weight: str | Positive | None = None
    header: bool | None = None
    columns: tuple[str | Positive, ...] | None = None
    index: Positive | None = None
    model: str | None = None
    n: Positive | None = None
    p: Annotated[float | None, Field(ge=0, allow_inf_nan=False, description="from 0 to 1")] = None
    delta: Annotated[float | None, Field(gt=0, le=1, description="above 0, up to 1")] = None
    c: Annotated[float | None, Field(gt=0, allow_inf_nan=False, description="above 0")] = None
    seed: Natural = 0

    def load(self) -> tuple[Graph, dict[str, Any]]:
        """The graph, and what a result should say of it."""
        described = self.describe()
        if self.file is not None:
            graph = read(self.file, self.format, self.weight, **self._hints())
            return graph, described | {"format": graph._format}
        assert self.n is not None
        if (model := described["model"]) in _NAMED:
            return _NAMED[model](self.n), described
        return _RANDOM[model](self.n, described["p"], self.seed), described

    def describe(self) -> dict[str, Any]:
        """Checks all that can be checked without the graph."""
        if self.file is not None:
            self._refuse("--graph", "model", "n", "p", "delta", "c")
            return {"file": self.file, "format": self.format, **self._hints()}
        if self.n is None:
            raise InputError("name a graph: --graph FILE, or --n N for a random one")
        self._refuse("--n", "format", "weight", "header", "columns", "index")
        check_size(self.n)
        model = self.model or "gnp"
        if model in _NAMED:
            self._refuse(f"--model {model}", "p", "delta", "c")
            if model == "hypercube" and self.n & (self.n - 1):
                raise InputError(
                    f"a hypercube needs a power of 2 for --n, such as {1 << self.n.bit_length()}"
                )
            return {"model": model}
        if model not in _RANDOM:
            raise InputError(f"there is no model {model!r}: choose {', '.join(_RANDOM | _NAMED)}")
        density = self._density(self.n)
        check_size(self.n, density["p"] * math.comb(self.n, 2))
        return {"model": model, **density, "seed": self.seed}

    def _hints(self) -> dict[str, Any]:
        return self.model_dump(include={"header", "columns", "index"}, exclude_none=True)

    def _density(self, n: int) -> dict[str, Any]:
        delta, c, p = None, None, self.p
        if p is None:
            delta, c = self.delta or DELTA, self.c or C
            p = c * math.log(n) / n**delta
        else:
            self._refuse("--p", "delta", "c")
        if p > 1:
            where = f"n = {n}" + ("" if delta is None else f", delta = {delta:g}, c = {c:g}")
            notify(f"p = {p:.3g} is over 1, so it is cut to 1: the graph at {where} is complete")
        return {"delta": delta, "c": c, "p": min(p, 1.0)}

    def _refuse(self, chosen: str, *others: str) -> None:
        for name in others:
            if getattr(self, name) is not None:
                raise InputError(f"--{name} does not go with {chosen}")
