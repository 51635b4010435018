"""One node's mail and events, for any protocol."""

from typing import Any

from icosian.traces.names import event_fields, labeled, message_fields
from icosian.traces.reader import Trace, raw_sends, with_sends


def history(trace: Trace, id: int) -> dict[str, Any]:
    """A message is `received` in the round after it was sent."""
    entries: list[dict[str, Any]] = []
    for round in trace:
        now = round.round
        for event in round.events:
            if event["node"] == id:
                fields = event_fields(trace, event)
                entries.append(
                    {"round": now, "kind": "event", "name": event["event"], "fields": fields}
                )
        own = with_sends(round, (raw for raw in raw_sends(round) if raw[0] == id or id in raw[1]))
        for send in sorted(own.sends, key=lambda send: send.node != id):
            entry: dict[str, Any] = {"round": now, "kind": "sent", "to": labeled(trace, send.to)}
            if send.node != id:
                entry = {"round": now + 1, "kind": "received", "from": labeled(trace, send.node)}
            fields = message_fields(trace, send)
            entries.append(entry | {"name": send.type, "bits": send.bits, "fields": fields})
    return {"node": trace.labels[id], "id": id, "history": entries}
