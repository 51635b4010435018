"""What `icosian trace` found, in words."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from icosian.actors.wording import counted
from icosian.cli.console import show, show_facts, show_table
from icosian.cli.summary import show_phases, status_line, title
from icosian.text import LISTED, abridged
from icosian.traces.names import OWN, as_call
from icosian.traces.story import story

Found = Mapping[str, Any]

_MAIL = {
    "sent": "sends {} to {}",
    "received": "gets  {} from {}",
    "lost": "loses {} from {}",
    "undelivered": "never gets {} from {}",
}


def tell_summary(found: Found) -> None:
    show(title(found))
    show()
    facts = [
        ("status", status_line(found)),
        *((k, found[k]) for k in ("rounds", "messages", "bits")),
    ]
    if found["events"]:
        facts.append(("events", ", ".join(_event_counts(found))))
    show_facts(facts)
    show_phases(found["phases"])
    edges = [{**row, "edge": " - ".join(map(str, row["edge"]))} for row in found["busiest_edges"]]
    nodes = [{**row, "node": str(row["node"])} for row in found["busiest_nodes"]]
    for name, rows in (
        ("message", found["types"]),
        ("busiest node", nodes),
        ("busiest edge", edges),
    ):
        if rows:
            show_table([name, *list(rows[0])[1:]], [list(row.values()) for row in rows])
    if bridges := found["bridges"]:
        levels = [list(group) for _, group in groupby(bridges, lambda b: b["merge_level"])]
        counts = [[at[0]["merge_level"], len(at), at[0]["round"], at[-1]["round"]] for at in levels]
        show_table(["merge level", "bridges", "first round", "last round"], counts)
    if found["cover"]:
        _tell_patches(found["cover"], found["patches"])
    elif found["variant"] is not None:
        show()
        by_color = [f"{k:,} in color {color}" for color, k in found["rotations_by_color"].items()]
        more = f": {abridged(by_color)}. Follow one with --rotation K" if by_color else ""
        if "tree" in found["events"]:
            more = " in the network: the root makes its own locally"
        show(f"{counted(found['rotations'], 'rotation')}{more}.")


def _event_counts(found: Found) -> Iterator[str]:
    for name, count in found["events"].items():
        own = found.get("own_events", {}).get(name, 0)
        if count > own:
            yield f"{count - own:,} {name}"
        if own:
            yield f"{own:,} {name}{OWN}"


def _tell_patches(cover: Sequence[int], steps: Sequence[Found]) -> None:
    show()
    sizes = abridged([f"{size:,}" for size in cover], most=12)
    show(f"The cover has {counted(len(cover), 'cycle')}, of {sizes} nodes.")
    outcomes = {
        "patch": "takes in a cycle of {size:,}, at node {node}",
        "miss": "misses, and swaps its ends",
        "seal": "closes, at node {node}",
    }
    rows = [
        [
            outcomes[s["kind"]].format_map(s),
            s["step"],
            s["round"],
            len(s["cuts"]),
            s["h"] + s["size"],
        ]
        for s in steps
    ]
    if rows:
        show_table(["the path", "step", "round", "cuts", "length after"], rows)


def _lines(entries: Iterable[Found]) -> Iterator[str]:
    """Of one node in one round. Entries that differ only in the other end share a line."""
    alike: dict[tuple[str, str, int | None], list[Any]] = {}
    for entry in entries:
        call = as_call(entry["name"], entry["fields"]) + OWN * ("own" in entry)
        key = entry["kind"], call, entry.get("arrives")
        alike.setdefault(key, []).extend(entry.get("to") or [entry.get("from")])
    for (kind, call, arrives), others in alike.items():
        many = f"{len(others):,} nodes: " * (len(others) > LISTED + 1) + abridged(others)
        if kind == "event":
            yield f"logs  {call}" + f" {len(others)} times" * (len(others) > 1)
        else:
            late = f", to arrive in round {arrives}" * (arrives is not None)
            yield _MAIL[kind].format(call, many) + late


def tell_history(found: Found) -> None:
    show(f"Node {found['node']} (id {found['id']})")
    show()
    for round, entries in groupby(found["history"], lambda entry: entry["round"]):
        for line in _lines(entries):
            show(f"round {round:<6} {line}")
    if not found["history"]:
        show("It sent, got and logged nothing.")


def tell_round(found: Found) -> None:
    show(f"Round {found['round']}")
    show()
    for node in found["nodes"]:
        for line in _lines(node["history"]):
            show(f"node {node['node']!s:<6} {line}")
    if not found["nodes"]:
        show("No node sent, got or logged anything.")


def tell_rotation(found: Found) -> None:
    for line in story(found):
        show(line)
