"""`icosian bench`: its flags, the order of its work, and its table."""

import sys
from contextlib import redirect_stdout
from functools import partial
from typing import Annotated, Any

from typer import Argument

from icosian.actors.errors import InputError
from icosian.cli import flags, ranks, run
from icosian.cli.console import Exit, StatusLine, say, show, show_json, show_table
from icosian.cli.flags import option
from icosian.privacy import short_names

_USUAL_N = 1024

_FLAGS = {k: v for k, v in run.FLAGS.items() if k not in ("log", "log_messages", "trace")}


@flags.with_flags(_FLAGS)
def bench(
    workloads: Annotated[
        list[str] | None,
        Argument(
            metavar="WORKLOAD",
            help="flood, token, gossip, wave, small, a bundled algorithm, or your own "
            "FILE.py:FUNCTION. Default: the first five and dhc2.",
            show_default=False,
        ),
    ] = None,
    repeat: Annotated[int, option("K", "The runs of each workload. Default 3.")] = 3,
    against: Annotated[
        str | None, option("FILE", "Add the ratios to the rates that --json gave earlier.")
    ] = None,
    param: flags.Param = None,
    mpi: run.Mpi = False,
    json: flags.Json = False,
    **asked: Any,
) -> Exit:
    """Measure rounds and messages a second.

    \b
      icosian bench
      icosian bench FILE.py:FUNCTION --n 2000 --p 0.01 --repeat 5
      icosian bench --json > before.json; icosian bench --against before.json

    flood, token, gossip, wave and small are fixed. The flags that `run` has too are for
    the other workloads; with neither --graph nor --n, their graph has 1024 nodes.
    """
    from icosian.benchmark import baseline, measuring
    from icosian.benchmark.workloads import FIXED

    if repeat < 1:
        raise InputError(f"--repeat must be at least 1, not {repeat}")
    names = list(dict.fromkeys(workloads or [*FIXED, "dhc2"]))
    with ranks.collective(mpi) as group:
        saved = {} if against is None else baseline.read(against)
        # A protocol's own prints must not spoil the report.
        with redirect_stdout(sys.stderr), StatusLine() as line:
            entries = _measure(names, repeat, _chosen(names, param, asked, group), line)
        if entries is None:
            return Exit.FAULT
        if against is not None:
            entries = [one | {"ratios": baseline.ratios(one, saved, against)} for one in entries]
        (show_json if json else _show_report)(measuring.report(entries, repeat))
    return Exit.DONE


def _chosen(
    names: list[str], param: list[str] | None, asked: dict[str, Any], group: Any
) -> dict[str, Any]:
    """The subjects that take the flags of `run`. Bad input shows here, before anything runs."""
    from icosian.benchmark.measuring import Subject
    from icosian.benchmark.workloads import FIXED
    from icosian.protocols.catalog import ALGORITHMS, titled
    from icosian.runs.loading import is_own

    own = [name for name in names if name not in FIXED]
    for name in own:
        if name not in ALGORITHMS and not is_own(name):
            choices = ", ".join([*FIXED, *map(titled, ALGORITHMS), "or your own FILE.py:FUNCTION"])
            raise InputError(f"there is no workload {name!r}: choose {choices}")
    given = [*flags.given(_FLAGS, asked), *["param"] * bool(param)]
    if given and not own:
        raise InputError(
            f"--{given[0].replace('_', '-')} is for a bundled algorithm or FILE.py:FUNCTION: "
            f"the workload {names[0]} is fixed"
        )
    if group and own != names:
        raise InputError("--mpi is for bundled algorithms and FILE.py:FUNCTION: name only those")
    if asked["graph"] is None and asked["n"] is None:
        asked = asked | {"n": _USUAL_N}
    requests = {name: run.request_of(name, param, asked) for name in own}
    subjects = {}
    for name, request in requests.items():
        request.graph = graph = requests[own[0]].graph  # Standard input can be read only once.
        subjects[name] = Subject(name, graph.n, graph.m, partial(request.record, ranks=group))
    return subjects


def _measure(
    names: list[str], repeat: int, chosen: dict[str, Any], line: StatusLine
) -> list[dict[str, Any]] | None:
    """An entry for each name, or None once a protocol has failed."""
    from icosian.benchmark import measuring

    entries, short = [], short_names(names)
    for place, name in enumerate(names, 1):
        progress = f"{name} ({place} of {len(names)})"
        line.update(f"{progress}: building its graph")
        subject, samples = chosen.get(name) or measuring.standard(name), []
        for turn in range(1, repeat + 1):
            line.update(f"{progress}: run {turn} of {repeat}")
            samples.append(sample := subject.sample())
            if sample["status"] in ("error", "wrong"):
                say(f"error: {name}: {sample['message']}")
                return None
            if not sample["seconds"]:
                raise InputError(f"{name} has no run to measure: {sample['message']}")
        if message := samples[0]["message"]:
            say(f"notice: {name} found no cycle: {message}")
        entries.append(measuring.throughput(subject, samples) | {"name": short[name]})
    return entries


def _show_report(report: dict[str, Any]) -> None:
    from icosian.actors.wording import counted

    machine = report["machine"]
    show("icosian {version} ({engine} engine)".format_map(report))
    cores = counted(machine["cores"] or 1, "core")
    show("{system} {processor}, {0}, {python}, {loop}".format(cores, **machine))
    rows = [_row(entry, report["repeat"]) for entry in report["workloads"]]
    show_table(list(rows[0]), [list(row.values()) for row in rows])
    if report["repeat"] > 1:
        show()
        show(f"Medians of {report['repeat']} runs. Spread is (slowest - fastest) / median.")


def _row(entry: dict[str, Any], repeat: int) -> dict[str, object]:
    row = {"workload": entry["name"]} | {k: entry[k] for k in ("n", "m", "rounds", "messages")}
    row["seconds"] = f"{entry['seconds']:.3f}"
    for count in ("rounds", "messages"):
        rate = entry[f"{count}_per_second"]
        row[f"{count}/s"] = round(rate) if rate >= 100 else f"{rate:.3g}"
        if "ratios" in entry:
            ratio = (entry["ratios"] or {}).get(f"{count}_per_second")
            row[f"{count}/s ratio"] = None if ratio is None else f"{ratio:.2f}"
    return row | {"spread": f"{entry['spread']:.0%}" if repeat > 1 else None}
