"""The line of text that says what happens in a round."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from icosian.actors.wording import counted
from icosian.traces.names import event_fields, is_bundled
from icosian.traces.reader import Trace

_LONGEST = 160

# In order of importance.
_EVENTS = {
    "restart": "The attempt failed ({reason}). Attempt {attempt} starts, with K = {colors}.",
    "retry": "The search failed ({reason}), so it is repeated.",
    "bridge": "Level {merge_level}: the edges {added[0][0]}–{added[0][1]} and "
    "{added[1][0]}–{added[1][1]} bridge two cycles into one.",
    "reversal": "{path}: the head {head} reverses the whole path, so {new_head} is the new head.",
    "rotation": "{path}: the head {head} steps to the pivot {node}. The stretch {first}..{h} "
    "reverses, and {new_head} is the new head.",
    "close": "{path}: the head {node} closes a cycle of {size} nodes.",
    "start": "{path}: the leader {node} starts a path.",
    "extend": "{path}: {node} joins, at index {index}.",
    "insert": "{node} joins the cycle, between {pred} and {succ}.",
    "tree": "The BFS tree is complete.",
    "place": "{node} learns its place from the root: index {index}.",
}

_MESSAGES = {
    "Rotation": "A rotation's broadcast spreads, and the reversed nodes renumber.",
    "Ask Probe Able Promising": "A head cannot go on, so it asks where a rotation would help.",
    "Progress": "A head sends Progress to the neighbor that it chose.",
    "Refuse": "An entry port refuses to be a pivot.",
    "End": "A class hears how its path ended.",
    "Picked": "Each node picks a few random edges for the election.",
    "Color": "Each node tells its neighbors its color.",
    "Explore Echo": "Waves spread and echo back, to build a tree under the smallest id.",
    "Elected": "The leader announces its tree.",
    "Port": "Each class's two ports announce themselves.",
    "Renumber": "Each class learns its place and direction in the whole cycle.",
    "Verify Adopt": "Active nodes ask the partner cycle for a bridge.",
    "Check": "Passive nodes pass the question to their two cycle neighbors.",
    "Bridge": "The smallest bridge goes up each pair's tree, and back down.",
    "Edges Finished": "Sampled edges travel up the tree to the root.",
    "Places": "The root has found a cycle, and each node's place travels down.",
    "Offer": "Cycle nodes offer the place after them.",
    "Want": "Outside nodes ask for a place between two of their neighbors.",
    "Accept NewPred": "Each cycle node accepts one of those that asked.",
    "Brought Number": "The nodes work out their indices.",
    "Index": "Each node checks its predecessor's index.",
    "Sees Done": "A barrier: reports go up the tree.",
    "Go": "The root's verdict comes down the tree.",
}


def call(name: str, fields: dict[str, Any]) -> str:
    text = f"{name}({', '.join(f'{key}={value}' for key, value in fields.items())})"
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"


def caption(trace: Trace, events: Sequence[dict[str, Any]], types: Counter[str]) -> str:
    if not is_bundled(trace):
        if not events:
            return ""
        first = events[0]
        more = f" (and {counted(len(events) - 1, 'more event')})" * (len(events) > 1)
        text = call(first["event"], event_fields(trace, first))
        return f"{trace.labels[first['node']]} logs {text}{more}."

    kinds = ["reversal" if event.get("j") == 0 else event["event"] for event in events]
    for kind, template in _EVENTS.items():
        if kind in kinds:
            event = events[kinds.index(kind)]
            path = f"Color {event['color']}" if event.get("color") else "Ports"
            names = {
                "node": trace.labels[event["node"]],
                "path": path,
                "first": event.get("j", 0) + 1,
            }
            others = kinds.count(kind) - 1 if kind != "tree" else 0
            text = template.format_map(event_fields(trace, event) | names)
            return text + f" ({others:,} more like it in this round.)" * bool(others)
    return next((text for names, text in _MESSAGES.items() if types.keys() & names.split()), "")
