"""A rotation in words, for the command and for Python."""

from collections.abc import Iterator, Mapping, Sequence
from types import SimpleNamespace
from typing import Any

from icosian.actors.wording import counted
from icosian.text import LISTED, abridged, printable, table


class Rotation(SimpleNamespace):
    """Has the keys of `icosian trace --rotation K --json` as attributes, and prints as a story."""

    def __str__(self) -> str:
        return "\n".join(map(printable, story(vars(self))))


def story(found: Mapping[str, Any]) -> Iterator[str]:
    head, pivot, h, j = found["head"], found["pivot"], found["h"], found["j"]
    moved = len(found["renumbered"])

    def path(nodes: Sequence[Any]) -> str:
        kept = abridged(nodes[:-moved], " ", 4)
        return f"{kept} [{abridged(nodes[-moved:], ' ')}]".strip()

    def at(round: int, text: str) -> str:
        return f"round {round:<6} {text}"

    whose = f"color {found['color']}" if found["color"] else "the path through the ports (color 0)"
    yield (f"Rotation {found['rotation']} is step {found['step']} of {whose}.")
    yield ""
    yield (f"Before: {path(found['before'])}")
    yield ""
    if asked := found["look_ahead"]:
        yield at(
            asked["round"],
            f"The head {head} cannot go on. It asks {counted(asked['asked'], 'neighbor')} "
            f"where to rotate, and {asked['promising'] or 'none'} would give a head that can.",
        )
    if j == 0:
        yield at(
            found["round"], f"The head {head} reverses the whole path, with Rotation(h={h}, j=0)."
        )
    else:
        yield at(found["round"] - 1, f"The head {head}, at index {h}, sends Progress to {pivot}.")
        yield at(
            found["round"],
            f"{pivot} is on the path, at index {j}, so it is the pivot: it "
            f"broadcasts Rotation(h={h}, j={j}).",
        )
    for wave in found["broadcast"]:
        who = f"{counted(wave['senders'], 'node')} {'tells' if wave['senders'] == 1 else 'tell'}"
        yield at(wave["round"], f"  {who} {wave['messages']:,} more: {abridged(wave['to'])}")
    yield at(
        found["settled"], f"All have heard by now, so the new head {found['new_head']} moves on."
    )

    yield ""
    yield (f"{counted(moved, 'node')} took the index {h + j + 1} - i in place of i:")
    rows = [[str(row["node"]), row["from"], row["to"], row["round"]] for row in found["renumbered"]]
    if len(rows) > LISTED + 1:
        rows[LISTED // 2 : -LISTED // 2] = [[f"... {len(rows) - LISTED:,} more", "", "", ""]]
    yield ""
    yield from table(["node", "from", "to", "in round"], rows)
    yield ""
    yield (f"After:  {path(found['after'])}")
    yield ""
    cost = f"{counted(found['rounds'], 'round')} and {counted(found['messages'], 'message')}"
    extra = (
        f", after {asked['rounds']} rounds and {asked['messages']:,} messages of asking"
        if asked
        else ""
    )
    yield (f"Cost: {cost} ({found['bits']:,} bits){extra}.")
