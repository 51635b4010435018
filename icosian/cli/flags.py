"""The flags that several commands share."""

from collections.abc import Mapping
from typing import Annotated, Any

from typer import Option

from icosian.actors.errors import InputError


def option(metavar: str, help: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=help, show_default=False)


def switch(name: str, help: str) -> Any:
    return Option(name, help=help, show_default=False)


Json = Annotated[bool, switch("--json", "Print one JSON object.")]

Format = Annotated[
    str | None,
    option(
        "NAME",
        "The file's format, if it is misjudged: edgelist, adjlist, matrix, dimacs, hcp, metis, "
        "mtx, pajek, graph6, sparse6, gml, graphml, json or dot.",
    ),
]
Header = Annotated[bool | None, switch("--header/--no-header", "Whether a table has a header.")]
Columns = Annotated[str | None, option("A,B", "The columns of an edge's ends, by name or number.")]
Index = Annotated[int | None, option("K", "Which graph, from 1, of a file that holds several.")]
Weight = Annotated[
    str | None, option("COLUMN", "The file's column (by name or number) or attribute of weights.")
]

Model = Annotated[
    str | None,
    option(
        "NAME",
        "gnp (the default), gnm, regular, chung-lu; or ring, path, grid, complete, star, tree, "
        "hypercube.",
    ),
]
N = Annotated[int | None, option("N", "The number of nodes of a generated graph.", "--n")]
P = Annotated[float | None, option("P", "Its edge probability, in place of --delta.", "--p")]
Delta = Annotated[float | None, option("D", "Sets p = c ln n / n^delta. Default 0.5.")]
C = Annotated[float | None, option("C", "The c of that formula. Default 3.", "--c")]
GraphSeed = Annotated[int | None, option("S", "The graph's own seed. Default --seed.")]
Seed = Annotated[int, option("S", "The seed of all randomness. Default 0.")]

MaxAttempts = Annotated[int | None, option("K", "Attempts before giving up; 1 turns recovery off.")]
StepBudget = Annotated[
    float | None, option("F", "A class of s nodes may take F s ln s steps. Default 7.")
]
Colors = Annotated[int | None, option("K", "The number of color classes. Default: by the density.")]
QueueSize = Annotated[int | None, option("K", "Unread messages that an edge holds. Default 8.")]
MaxRounds = Annotated[int | None, option("R", "Fail if the run takes more rounds.")]
Audit = Annotated[bool, switch("--audit", "Measure each node's memory, and catch shared state.")]
Param = Annotated[list[str] | None, option("NAME=VALUE", "An argument of your own protocol.")]
Ids = Annotated[str | None, option("HOW", "sorted (the default), random, or a JSON file of ids.")]
StopWhenQuiet = Annotated[
    bool, switch("--stop-when-quiet", "End each wait once nothing is in flight.")
]


def given(flags: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return {name: flags[name] for name in names if flags.get(name) is not None}


def number_or_word(text: str | None) -> int | str | None:
    return int(text) if text is not None and text.isascii() and text.isdigit() else text


def items(values: list[str] | None) -> list[str]:
    """A flag's values, whether it was repeated or given a list with commas."""
    return [item.strip() for value in values or () for item in value.split(",") if item.strip()]


def integers(flag: str, values: list[str] | None) -> list[int]:
    try:
        return [int(item) for item in items(values)]
    except ValueError:
        raise InputError(f"{flag} takes whole numbers, not {','.join(values or ())!r}") from None


def params(values: list[str] | None) -> dict[str, str]:
    found: dict[str, str] = {}
    for value in values or ():
        name, equals, text = value.partition("=")
        if not equals or name in found:
            raise InputError(f"--param takes NAME=VALUE, once for each name, not {value!r}")
        found[name] = text
    return found


def round_range(flag: str, text: str | None) -> range | None:
    """A:B includes both ends, and either may be left out."""
    if text is None:
        return None
    first, last = text.split(":", 1) if ":" in text else (text, text)
    try:
        if rounds := range(int(first or 1), int(last or 2**62) + 1):
            return rounds
    except ValueError:
        pass
    raise InputError(f"{flag} takes A:B with A <= B, such as 10:20, not {text!r}")


def graph_spec(flags: Mapping[str, Any]) -> Any:
    from icosian.graphs.spec import GraphSpec

    if flags.get("graph") is not None and flags.get("graph_seed") is not None:
        raise InputError("--graph-seed does not go with --graph")
    seed = flags.get("seed", 0) if flags.get("graph_seed") is None else flags["graph_seed"]
    fields = given(flags, "format", "header", "index", "model", "n", "p", "delta", "c")
    if flags.get("columns") is not None:
        fields["columns"] = tuple(map(number_or_word, items([flags["columns"]])))
    weight = number_or_word(flags.get("weight"))
    return GraphSpec.of(fields | {"file": flags.get("graph"), "weight": weight, "seed": seed})
