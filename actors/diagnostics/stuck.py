"""Says where the nodes of a failed run wait: through which calls, for what, and with what state."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from icosian.actors.actor import Actor
from icosian.actors.diagnostics.blame import Line, is_bundled, is_engine, line_in, show
from icosian.actors.diagnostics.misuse import type_counts, waiting_frames
from icosian.actors.messages.message import Message
from icosian.actors.wording import brief, counted

_MOST_GROUPS = 5


@dataclass(frozen=True, order=True)
class Waiter:
    """A waiting node, or one of its lanes, in a form that can cross between ranks."""

    id: int
    calls: tuple[Line, ...]
    wanted: str
    unread: list[str]
    shown: str
    crashed: Sequence[int]
    """Its neighbors that crashed."""
    lost: int
    """The messages to it that were lost."""


def waiters(
    actor: Actor, crashed: Sequence[int], lost: int, outer: Sequence[Actor] = ()
) -> Iterator[Waiter]:
    if lanes := [lane for lane in actor.lanes if lane.is_live]:
        for lane in lanes:
            yield from waiters(lane, crashed, lost, [*outer, actor])
        return
    actors = [*outer, actor]
    frames = [entry for one in actors for entry in waiting_frames(one) if not is_engine(entry[0])]
    own = [entry for entry in frames if not is_bundled(entry[0].f_globals.get("__name__"))]
    wanted = _wanted(actor)
    if actor.lanes:  # They have all returned, and only a synchronizer waits after that.
        wanted = "a neighbor's last pulse, since the synchronized protocol has returned"
    elif own and own[-1] is not frames[-1]:
        innermost = waiting_frames(actor)
        below = frames[frames.index(own[-1]) + 1 :]
        part = next((entry for entry in below if entry in innermost), below[0])[0].f_code.co_name
        wanted += f" in the toolkit's {part}, which all of a tree's nodes must enter, with one root"
    unread = [type(message).__name__ for one in actors for _, message in one.inbox or ()]
    shown = ", ".join(f"{k}={brief(v)}" for k, v in actor.run.states.get(actor.address, {}).items())
    calls = tuple(line_in(frame.f_code, line) for frame, line in own or frames)
    yield Waiter(actor.id, calls, wanted, unread, shown, crashed, lost)


def _wanted(actor: Actor) -> str:
    if actor.types == (Message,):
        return "any mail"
    names = dict.fromkeys(kind.__name__ for kind in actor.types)  # Two types may share a name.
    return " or ".join(names) if actor.reads else "a later round"


def by_wait(waiting: Sequence[Waiter]) -> list[tuple[str, list[int]]]:
    """What is waited for, in words, and by which ids. A node with lanes may have several waits."""
    groups: dict[str, set[int]] = {}
    for waiter in sorted(waiting):
        unread = f", with {type_counts(waiter.unread)} unread" if waiter.unread else ""
        groups.setdefault(waiter.wanted + unread, set()).add(waiter.id)
    return [(wanted, sorted(ids)) for wanted, ids in groups.items()]


def describe(waiting: Sequence[Waiter]) -> str:
    """Lines to append to an error: the largest groups of nodes that wait in the same calls."""
    groups: dict[tuple[Line, ...], list[Waiter]] = {}
    for waiter in sorted(waiting):
        groups.setdefault(waiter.calls, []).append(waiter)
    text = ""
    for calls, group in sorted(groups.items(), key=lambda item: -len(item[1]))[:_MOST_GROUPS]:
        first, nodes = group[0], len({waiter.id for waiter in group})
        who = f"{nodes} nodes (the first is {first.id}) wait"
        text += f"\n{who if nodes > 1 else f'1 node ({first.id}) waits'} for {first.wanted}"
        if unread := [name for waiter in group for name in waiter.unread]:
            text += f", with {type_counts(unread)} unread"
        text += "".join(map(show, calls))
        if showing := next((waiter for waiter in group if waiter.shown), None):
            text += f"\n  Node {showing.id} shows {showing.shown}"
        if bereft := next((waiter for waiter in group if waiter.crashed), None):
            ids = ", ".join(map(str, bereft.crashed[:_MOST_GROUPS]))
            text += f"\n  Node {bereft.id} may wait for a neighbor that crashed: {ids}"
        if missed := {waiter.id: waiter.lost for waiter in group if waiter.lost}:
            count = counted(sum(missed.values()), "message")
            text += f"\n  Mail to them was lost: {count}, to {counted(len(missed), 'node')}"
    if len(groups) > _MOST_GROUPS:
        text += f"\nand others, at {len(groups) - _MOST_GROUPS} more lines"
    return text
