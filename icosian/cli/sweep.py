"""`icosian sweep` and `icosian plot`."""

import os
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any

from typer import Argument

from icosian.actors.errors import InputError
from icosian.cli import flags, ranks
from icosian.cli.console import StatusLine, say, show, show_json, show_table, show_written
from icosian.cli.flags import option, switch
from icosian.runs.options import CycleOptions, GeneratorOptions
from icosian.runtime.declaring import ALGORITHM, OUTPUT
from icosian.runtime.options import ModelOptions

_DECLARED = flags.declared(
    GeneratorOptions,
    CycleOptions,
    ModelOptions,
    without=("graph_seed", "weight", "shuffle", "on_round", "crash", "adversary"),
)
_AXES = ("n", "delta", "c", "p", "model", "variant", "bandwidth")
_FLAGS = {name: flags.several(one) if name in _AXES else one for name, one in _DECLARED.items()}


@flags.with_flags(_FLAGS)
def sweep(
    algorithm: Annotated[
        list[str], option("NAMES", "Algorithms, or FILE.py:FUNCTION.", group=ALGORITHM)
    ],
    out: Annotated[str, option("FILE", "The JSON-lines file to fill, or to resume.", group=OUTPUT)],
    trials: Annotated[int, option("K", "Runs of each cell. Default 10.")] = 10,
    jobs: Annotated[int | None, option("K", "Processes. Default: all cores.")] = None,
    mpi: Annotated[bool, switch("--mpi", "Spread the trials over mpiexec's ranks.")] = False,
    csv: Annotated[
        str | None, option("FILE", "Also save the rows for a spreadsheet.", group=OUTPUT)
    ] = None,
    json: flags.Json = False,
    param: flags.Param = None,
    **asked: Any,
) -> None:
    """Run a grid of settings many times, and sum up the results.

    The same command resumes a sweep that was stopped.

    \b
      icosian sweep --algorithm dhc2,upcast --n 256,512 --delta 0.5,0.7 --out results.jsonl
    """
    if mpi and jobs is not None:
        raise InputError("--jobs does not go with --mpi: mpiexec -n sets the number of workers")
    settings = {"n": None, **flags.given(_FLAGS, asked), "algorithm": flags.items(algorithm)}
    settings |= {"trials": trials, "jobs": jobs, "params": flags.params(param)}
    with ranks.executor(mpi) as (leads, executor):
        if leads:
            _sweep(settings | {"executor": executor}, out, csv, json)


def _sweep(settings: dict[str, Any], out: str, csv: str | None, json: bool) -> None:
    from icosian import sweeps
    from icosian.files import check_outputs, descriptor_of
    from icosian.runs.loading import file_of
    from icosian.sweeps.export import write_csv

    check_outputs([out, csv], map(file_of, settings["algorithm"]))
    if descriptor_of(out) is not None and out != os.devnull:
        cause = "--out needs a regular file of its own, which the sweep reads back to resume"
        raise InputError(f"{cause}: to print the rows, add --csv /dev/stdout", out)
    with StatusLine() as line:
        try:
            rows = sweeps.sweep(**settings, out=out, progress=_progress(line))
        except KeyboardInterrupt:
            say(f"notice: the finished trials are in {out}, and the same command resumes")
            raise
    if csv:
        check_outputs([csv])  # The sweep has loaded what the protocols import.
        write_csv(rows, csv)
    if errors := [row for row in rows if row["status"] == "error"]:
        first = errors[0]["reason"]["message"]
        say(f"notice: {len(errors):,} of the trials failed; the first: {first}")
        say("notice: failed trials stay in the file. To run them anew, use another --out")
    (show_json if json else _show_summary)(sweeps.summarize(rows))


def _progress(line: StatusLine) -> Callable[[int, int], None]:
    resumed: list[int] = []

    def update(done: int, total: int) -> None:
        text = f"{done:,} of {total:,} trials"
        if not resumed:
            resumed.append(done)
            if done:
                say(f"notice: {text} are in the file already")
        elif not line.is_due():
            return
        else:
            left = int((time.monotonic() - line.started) * (total - done) / (done - resumed[0]))
            text += f", about {left // 60}:{left % 60:02} left"
        line.update(text)

    return update


def _show_summary(summary: Mapping[str, Sequence[Any]]) -> None:
    from icosian.protocols.catalog import titled
    from icosian.sweeps.stats import varying

    def settings(cell: Mapping[str, Any]) -> list[Any]:
        return [titled(cell[name]) if name == "algorithm" else cell.get(name) for name in names]

    def quartiles(spread: Any) -> str | None:
        return spread and "{1:,.0f} ({0:,.0f} to {2:,.0f})".format(*spread)

    cells = summary["cells"]
    names = list(dict.fromkeys(["algorithm", *varying([found["cell"] for found in cells]), "n"]))
    show("Success has a 95% Wilson interval. Counts are medians and quartiles of the successes.")
    table = [
        [
            *settings(found["cell"]),
            found["trials"],
            "{1:.0%} ({0:.0%} to {2:.0%})".format(*found["success"]),
            *(quartiles(found[count]) for count in ("rounds", "messages")),
        ]
        for found in cells
    ]
    show_table([*names, "trials", "success", "rounds", "messages"], table)
    if fits := summary["exponents"]:
        names.remove("n")
        table = [[*settings(fit["cell"]), f"n^{fit['exponent']:.2f}"] for fit in fits]
        show_table([*names, "rounds grow as"], table)


def plot(
    file: Annotated[str, Argument(metavar="FILE", help="A file from `icosian sweep`.")],
    out: Annotated[str, option("FILE", "A .png, .svg or .pdf file.")],
    x: Annotated[str, option("NAME", "A setting: n (the default), delta, c, ...", "--x")] = "n",
    y: Annotated[
        str, option("NAME", "rounds (the default), messages, success, a counter, ...", "--y")
    ] = "rounds",
) -> None:
    """Plot a sweep's counts or success rate against a setting.

    \b
      icosian plot results.jsonl --x n --y rounds --out rounds.png
    """
    from icosian import sweeps
    from icosian.files import check_outputs
    from icosian.sweeps import figures

    check_outputs([out], [file])
    figures.plot(sweeps.read(file), x, y, out)
    show_written(out, f"Wrote {out}.")
