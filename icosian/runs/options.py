"""The options beside the model's: what a run is given, its algorithm's, and its graph's."""

import os
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, TypedDict

from annotated_types import Ge, Gt, Le, Lt

from icosian.runtime.declaring import (
    ALGORITHM,
    GRAPH,
    MODEL,
    WATCHING,
    Natural,
    Option,
    Positive,
    number_or_word,
)
from icosian.runtime.options import ModelOptions, Weight

DELTA, C = 0.5, 3.0
_FINITE = Lt(float("inf"))

Delta = Annotated[
    Annotated[float, Gt(0), Le(1)] | None,
    Option(
        GRAPH,
        float,
        "D",
        f"Sets p = c ln n / n^delta, and the paper's number of colors. Default {DELTA}.",
        rule="above 0, up to 1",
    ),
]


class RunOptions(ModelOptions, total=False):
    """The keywords of `run`. The record leaves out those that are declared here."""

    inputs: Annotated[
        Mapping[Any, Any] | None,
        Option(
            ALGORITHM,
            str,
            "FILE",
            "Each label's node.input: a JSON object, or FILE.py:FUNCTION of the graph and seed.",
            rule="a mapping from labels",
        ),
    ]
    log: Annotated[
        Any, Option(WATCHING, str, "FILE", "Write events as JSON lines; - shows them as text.")
    ]
    log_messages: Annotated[bool, Option(WATCHING, bool, "", "Log every message too.", False)]
    trace: Annotated[
        str | os.PathLike[str] | None,
        Option(WATCHING, str, "FILE", "Record every event and message.", rule="a path"),
    ]
    comm: Annotated[Any, Option(MODEL, None, "", "An mpi4py communicator.")]


class TrialOptions(TypedDict, total=False):
    """A user's functions around a run, as the command and sweeps take them."""

    inputs: Annotated[
        Callable[..., Any] | str | None,
        Option(
            ALGORITHM,
            str,
            "FILE.py:FUNCTION",
            "f(graph, seed) gives each label's node.input.",
            rule="a function of the graph and the seed",
        ),
    ]
    check: Annotated[
        Callable[..., Any] | str | None,
        Option(
            ALGORITHM,
            str,
            "FILE.py:FUNCTION",
            "f(graph, result) judges the result: False is wrong, and a mapping holds measures.",
            rule="a function of the graph and the result",
        ),
    ]


class CycleOptions(TypedDict, total=False):
    """For the bundled algorithms."""

    variant: Annotated[
        Literal["tuned", "paper"],
        Option(ALGORITHM, str, "NAME", "tuned, or paper for the paper's own rules.", "tuned"),
    ]
    colors: Annotated[
        Positive | None,
        Option(ALGORITHM, int, "K", "The number of color classes. Default: by delta or density."),
    ]
    max_attempts: Annotated[
        Positive | None,
        Option(ALGORITHM, int, "K", "Attempts before giving up; 1 turns recovery off."),
    ]
    step_budget: Annotated[
        float,
        Gt(0),
        Le(1e12),
        Option(
            ALGORITHM,
            float,
            "F",
            "A class of s nodes may take F s ln s steps.",
            default=7,
            rule="above 0, up to 1e12",
        ),
    ]
    delta: Delta


class FindCycleOptions(CycleOptions, RunOptions, total=False):
    """The keywords of `find_cycle`."""


def _columns(text: str) -> tuple[int | str, ...]:
    return tuple(number_or_word(item.strip()) for item in text.split(",") if item.strip())


class FileOptions(TypedDict, total=False):
    """How to read a graph file."""

    format: Annotated[
        str | None,
        Option(
            GRAPH,
            str,
            "NAME",
            "The file's format, if it is misjudged: edgelist, adjlist, matrix, dimacs, hcp, metis, "
            "mtx, pajek, graph6, sparse6, gml, graphml, gexf, json or dot.",
        ),
    ]
    header: Annotated[bool | None, Option(GRAPH, bool, "", "Whether a table has a header.")]
    columns: Annotated[
        tuple[str | Positive, ...] | None,
        Option(GRAPH, str, "A,B", "An edge's ends, by name or number.", from_flag=_columns),
    ]
    index: Annotated[
        Positive | None, Option(GRAPH, int, "K", "Which graph, from 1, of a file of several.")
    ]
    plain: Annotated[
        bool, Option(GRAPH, bool, "", "Drop the file's directions, fixed edges and times.", False)
    ]


class GeneratorOptions(TypedDict, total=False):
    """How to generate a graph."""

    n: Annotated[Positive | None, Option(GRAPH, int, "N", "The nodes of a generated graph.")]
    delta: Delta
    c: Annotated[
        Annotated[float, Gt(0), _FINITE] | None,
        Option(GRAPH, float, "C", f"The c of that formula. Default {C:g}.", rule="above 0"),
    ]
    p: Annotated[
        Annotated[float, Ge(0), Le(1)] | None,
        Option(GRAPH, float, "P", "The edge probability, in their place.", rule="from 0 to 1"),
    ]
    degree: Annotated[
        Annotated[float, Ge(0), _FINITE] | None,
        Option(GRAPH, float, "K", "The mean degree, in place of p.", rule="a number from 0"),
    ]
    model: Annotated[
        str | None,
        Option(
            GRAPH,
            str,
            "NAME",
            "gnp (the default), gnm, regular, chung-lu; or ring, path, grid, complete, star, tree, "
            "hypercube.",
        ),
    ]
    graph_seed: Annotated[
        Natural | None, Option(GRAPH, int, "S", "The graph's own seed. Default --seed.")
    ]
    random_weights: Annotated[
        bool, Option(GRAPH, bool, "", "Weigh the edges 1..m, in a random order.", False)
    ]


class _Source(TypedDict, total=False):
    graph: Annotated[
        str | Callable[..., Any] | None,
        Option(
            GRAPH,
            str,
            "FILE",
            "A graph file, - for stdin, or FILE.py:FUNCTION of n and the seed.",
            rule="a file's path, or a function of n and the seed",
        ),
    ]
    weight: Weight


class GraphOptions(_Source, FileOptions, GeneratorOptions, total=False):
    """A graph as the command and sweeps describe it."""
