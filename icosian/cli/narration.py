"""What `icosian trace` found, in words."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from icosian.actors.wording import counted
from icosian.cli.console import show, show_facts, show_table
from icosian.cli.summary import show_phases, status_line, title
from icosian.text import jsonable

Found = Mapping[str, Any]

_LISTED = 6


def _some(items: Sequence[Any], joint: str = ", ", most: int = _LISTED) -> str:
    if len(items) <= most + 1:
        return joint.join(map(str, items))
    half = most // 2
    gap = f"... {len(items) - 2 * half:,} more ..."
    return joint.join(map(str, [*items[:half], gap, *items[-half:]]))


def tell_summary(found: Found) -> None:
    show(title(found))
    show()
    facts = [
        ("status", status_line(found)),
        *((k, found[k]) for k in ("rounds", "messages", "bits")),
    ]
    if found["events"]:
        facts.append(("events", ", ".join(f"{k:,} {name}" for name, k in found["events"].items())))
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
        more = f": {_some(by_color)}. Follow one with --rotation K" if by_color else ""
        if "tree" in found["events"]:
            more = " in the network: the root makes its own locally"
        show(f"{counted(found['rotations'], 'rotation')}{more}.")


def _tell_patches(cover: Sequence[int], steps: Sequence[Found]) -> None:
    show()
    sizes = _some([f"{size:,}" for size in cover], most=12)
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


def tell_rotation(found: Found) -> None:
    head, pivot, h, j = found["head"], found["pivot"], found["h"], found["j"]
    moved = len(found["renumbered"])

    def path(nodes: Sequence[Any]) -> str:
        kept = _some(nodes[:-moved], " ", 4)
        return f"{kept} [{_some(nodes[-moved:], ' ')}]".strip()

    def at(round: int, text: str) -> None:
        show(f"round {round:<6} {text}")

    whose = f"color {found['color']}" if found["color"] else "the path through the ports (color 0)"
    show(f"Rotation {found['rotation']} is step {found['step']} of {whose}.")
    show()
    show(f"Before: {path(found['before'])}")
    show()
    if asked := found["look_ahead"]:
        at(
            asked["round"],
            f"The head {head} cannot go on. It asks {counted(asked['asked'], 'neighbor')} "
            f"where to rotate, and {asked['promising'] or 'none'} would give a head that can.",
        )
    if j == 0:
        at(found["round"], f"The head {head} reverses the whole path, with Rotation(h={h}, j=0).")
    else:
        at(found["round"] - 1, f"The head {head}, at index {h}, sends Progress to {pivot}.")
        at(
            found["round"],
            f"{pivot} is on the path, at index {j}, so it is the pivot: it "
            f"broadcasts Rotation(h={h}, j={j}).",
        )
    for wave in found["broadcast"]:
        who = f"{counted(wave['senders'], 'node')} {'tells' if wave['senders'] == 1 else 'tell'}"
        at(wave["round"], f"  {who} {wave['messages']:,} more: {_some(wave['to'])}")
    at(found["settled"], f"All have heard by now, so the new head {found['new_head']} moves on.")

    show()
    show(f"{counted(moved, 'node')} took the index {h + j + 1} - i in place of i:")
    rows = [[str(row["node"]), row["from"], row["to"], row["round"]] for row in found["renumbered"]]
    if len(rows) > _LISTED + 1:
        rows[_LISTED // 2 : -_LISTED // 2] = [[f"... {len(rows) - _LISTED:,} more", "", "", ""]]
    show_table(["node", "from", "to", "in round"], rows)
    show()
    show(f"After:  {path(found['after'])}")
    show()
    cost = f"{counted(found['rounds'], 'round')} and {counted(found['messages'], 'message')}"
    extra = (
        f", after {asked['rounds']} rounds and {asked['messages']:,} messages of asking"
        if asked
        else ""
    )
    show(f"Cost: {cost} ({found['bits']:,} bits){extra}.")


def tell_history(found: Found) -> None:
    def call(entry: Found) -> str:
        fields = ", ".join(f"{k}={v}" for k, v in jsonable(entry["fields"]).items())
        return f"{entry['name']}({fields})"

    show(f"Node {found['node']} (id {found['id']})")
    show()
    for (round, kind), group in groupby(found["history"], lambda e: (e["round"], e["kind"])):
        alike: dict[str, list[Any]] = {}
        for entry in group:
            others = entry.get("to") or [entry.get("from")]
            alike.setdefault(call(entry), []).extend(others)
        for text, others in alike.items():
            many = f"{len(others):,} nodes: " * (len(others) > _LISTED + 1) + _some(others)
            line = {"sent": f"sends {text} to {many}", "received": f"gets  {text} from {many}"}
            times = f" {len(others)} times" * (len(others) > 1)
            show(f"round {round:<6} {line.get(kind, f'logs  {text}{times}')}")
    if not found["history"]:
        show("It sent, got and logged nothing.")
