"""`icosian run`: its flags, and the order of its work."""

import os
import sys
from contextlib import ExitStack, redirect_stdout
from typing import Annotated, Any

from typer import Argument

from icosian.actors.errors import InputError
from icosian.cli import flags, ranks
from icosian.cli.console import Exit, say, show_json
from icosian.cli.flags import given, option, switch

_STATUS = {"found": Exit.DONE, "done": Exit.DONE, "error": Exit.FAULT}


def run(
    algorithm: Annotated[
        str,
        Argument(
            metavar="ALGORITHM",
            help="dra, dhc1, dhc2, upcast, collect, insertion, or your own FILE.py:FUNCTION.",
        ),
    ],
    graph: Annotated[str | None, option("FILE", "A graph file, or - for standard input.")] = None,
    format: flags.Format = None,
    header: flags.Header = None,
    columns: flags.Columns = None,
    index: flags.Index = None,
    weight: flags.Weight = None,
    n: flags.N = None,
    delta: flags.Delta = None,
    c: flags.C = None,
    p: flags.P = None,
    model: flags.Model = None,
    seed: flags.Seed = 0,
    graph_seed: flags.GraphSeed = None,
    param: flags.Param = None,
    inputs: Annotated[str | None, option("FILE", "A JSON object: each label's node.input.")] = None,
    ids: flags.Ids = None,
    stop_when_quiet: flags.StopWhenQuiet = False,
    variant: Annotated[
        str | None, option("NAME", "tuned (the default), or paper for its own rules.")
    ] = None,
    colors: flags.Colors = None,
    max_attempts: flags.MaxAttempts = None,
    step_budget: flags.StepBudget = None,
    bandwidth: Annotated[
        str | None, option("BITS", "Bits a message: a number, auto (8 words) or unlimited.")
    ] = None,
    queue_size: flags.QueueSize = None,
    max_rounds: flags.MaxRounds = None,
    audit: flags.Audit = False,
    shuffle: Annotated[int | None, option("S", "Wake the nodes in a random order.")] = None,
    mpi: Annotated[bool, switch("--mpi", "Spread the nodes over mpiexec's ranks.")] = False,
    json: flags.Json = False,
    out: Annotated[
        str | None, option("FILE", "Save the cycle: a label a line, or a TSPLIB .tour.")
    ] = None,
    save_graph: Annotated[
        str | None, option("FILE", "Save the graph, under the same labels.")
    ] = None,
    log: Annotated[
        str | None, option("FILE", "Write events as JSON lines; - shows them as text.")
    ] = None,
    trace: Annotated[str | None, option("FILE", "Record every event and message.")] = None,
    log_messages: Annotated[bool, switch("--log-messages", "Log every message too.")] = False,
    log_event: Annotated[list[str] | None, option("NAMES", "Log only these events.")] = None,
    log_node: Annotated[list[str] | None, option("IDS", "Log only these nodes.")] = None,
    log_color: Annotated[list[str] | None, option("COLORS", "Log only these colors.")] = None,
    log_rounds: Annotated[str | None, option("A:B", "Log only these rounds.")] = None,
) -> Exit:
    """Run an algorithm on a graph, and print its counts.

    \b
      icosian run dhc2 --n 4096 --delta 0.5 --seed 1
      icosian run dra --n 200 --delta 1 --log - --log-event rotation
      icosian run FILE.py:FUNCTION --n 1000 --p 0.02

    --variant, --colors, --max-attempts, --step-budget and --out are for the bundled algorithms;
    --param, --inputs, --weight and --stop-when-quiet serve your own.

    Exit status: 0 done, 1 no cycle, 2 bad input, 3 the protocol failed, 130 interrupted.
    """
    asked = dict(locals())
    with ranks.collective(mpi) as group:
        return _run(asked, group)


def _run(asked: dict[str, Any], group: Any) -> Exit:
    from icosian.cli import watch
    from icosian.graphs.writing import write
    from icosian.runs.request import Attempt

    request = request_of(asked)
    only = watch.log_filter(asked)
    if group and asked["graph"] == "-":
        raise InputError("--graph - cannot work across ranks: only one has standard input")
    if group and group.rank:  # Only rank 0 writes.
        asked |= {"out": None, "save_graph": None, "log": None}
    _check_outputs(asked, request)
    with ExitStack() as stack:
        if asked["json"]:  # A protocol's own prints must not spoil the JSON.
            stack.enter_context(redirect_stdout(sys.stderr))
        attempt = Attempt(request)
        graph = attempt.graph  # Read before the log is opened, which empties that file.
        if strays := [id for id in only.nodes if not 0 <= id < graph.n]:
            raise InputError(f"--log-node takes ids, 0..{graph.n - 1}, not {min(strays)}")
        if asked["save_graph"] is not None:
            write(graph, asked["save_graph"])
        observers = watch.observers(stack, asked["log"], asked["log_messages"], only)
        record = attempt.perform(observers, asked["trace"], group)
    _report(asked, record, graph)
    return _STATUS.get(record["status"], Exit.NO_CYCLE)


def _check_outputs(asked: dict[str, Any], request: Any) -> None:
    from icosian.files import check_outputs
    from icosian.graphs.writing import writer_for

    if asked["out"] is not None and request.is_custom:
        raise InputError("--out saves a cycle: for your protocol's outputs, use --json > FILE")
    if asked["save_graph"] is not None:
        writer_for(asked["save_graph"])
    log = None if asked["log"] == "-" else asked["log"]
    check_outputs([asked["out"], asked["trace"], asked["save_graph"], log], request.files())


def _report(asked: dict[str, Any], record: dict[str, Any], graph: Any) -> None:
    from icosian.cli import summary
    from icosian.graphs.formats.tours import write_cycle

    out = asked["out"]
    if record["status"] == "error":
        say(f"error: {record['reason']['message']}")
    if asked["json"]:
        show_json(record)
    elif record["status"] != "error":
        summary.show_record(record)
    if out is not None and record["cycle"] is not None:
        write_cycle(graph, record["cycle"], out)
    elif out is not None:
        say(f"notice: there is no cycle to save, so {out} was not written")


def request_of(asked: dict[str, Any]) -> Any:
    from icosian.hamilton.options import CycleOptions
    from icosian.runs.request import Request
    from icosian.runtime.options import RunOptions

    numbers = {name: flags.number_or_word(asked[name]) for name in ("bandwidth", "weight")}
    ids_file = None if asked["ids"] in (None, "sorted", "random") else asked["ids"]
    if ids_file is not None and not os.path.exists(ids_file):
        raise InputError(f"--ids takes sorted, random or a JSON file, not {ids_file!r}")
    options = given(asked | numbers | ({"ids": None} if ids_file else {}), *RunOptions.model_fields)
    return Request(
        asked["algorithm"],
        flags.graph_spec(asked),
        RunOptions.of(options),
        CycleOptions.of(given(asked, *CycleOptions.model_fields)),
        flags.params(asked["param"]),
        asked["inputs"],
        ids_file,
    )
