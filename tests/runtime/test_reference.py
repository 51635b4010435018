"""The engine against a tiny, slow simulator of the same rules, on random protocols."""

from collections import Counter
from random import Random

import networkx as nx
from hypothesis import given, settings
from hypothesis import strategies as st

from icosian import Deadlock, QueueFull, run
from tests.helpers import Ping, Pong


def script(id, neighbors, seed, chatty, quiet):
    """Yields ("send", ...) and ("wait", ...). What it does next depends on all that it has read."""
    rng, history = Random(f"{seed}/{id}"), []
    now = sent_in = 1
    free = list(neighbors)
    for _ in range(rng.randrange(12)):
        if now != sent_in:
            free, sent_in = list(neighbors), now
        phase, message = rng.choice("ab"), rng.choice([Ping(id), Pong()])
        to = list(free) if chatty else rng.sample(free, rng.randint(0, len(free)))
        free = [v for v in free if v not in to]
        yield "send", phase, to, message
        how = rng.choice(["next_round"] * (9 if chatty else 2) + ["receive", "sleep_until"])
        endless = how == "receive" and rng.random() < (0.6 if quiet else 0.05)
        until = None if endless else now + rng.randrange(-1, 5)
        kinds = rng.choice([(), (Ping,), (Pong,), (Ping, Pong)])
        now, mail = yield "wait", phase, how, kinds, until
        history.append((now, list(mail)))
        rng.seed(repr((seed, id, history)))
    return history


def on_engine(graph, seed, chatty, quiet, queue_size, shuffle):
    async def protocol(node):
        steps, reply = script(node.id, node.neighbors, seed, chatty, quiet), None
        while True:
            try:
                _, phase, *details = steps.send(reply)
            except StopIteration as stop:
                return stop.value
            with node.phase(phase):
                match details:
                    case [[to], message]:
                        node.send(to, message)
                    case [to, message]:
                        node.broadcast(message, None if len(to) == len(node.neighbors) else to)
                    case ["next_round", kinds, _]:
                        mail = await node.next_round(*kinds)
                    case ["receive", kinds, until]:
                        mail = await node.receive(*kinds, until=until)
                    case ["sleep_until", _, until]:
                        mail = await node.sleep_until(until) or []
            reply = (node.round, mail) if len(details) == 3 else None

    try:
        r = run(protocol, graph, stop_when_quiet=quiet, queue_size=queue_size, shuffle=shuffle)
    except (Deadlock, QueueFull) as error:
        return type(error), error.node, error.round
    by_phase = Counter()
    for phase in r.phases:
        by_phase.update(
            {(phase.name, "rounds"): phase.rounds, (phase.name, "sent"): phase.messages}
        )
    return r.outputs, r.rounds, r.messages, r.bits, r.undelivered, +by_phase


def on_reference(graph, seed, chatty, quiet, queue_size):
    live = {v: script(v, sorted(graph[v]), seed, chatty, quiet) for v in sorted(graph)}
    queues, waits, outputs, flying = {v: [] for v in graph}, {}, {}, []
    by_phase, messages, bits, last = Counter(), 0, 0, 1

    def poll(v):
        _, how, kinds, until = waits[v]
        mail = [x for x in queues[v] if how != "sleep_until" and isinstance(x[1], kinds or object)]
        if (how == "receive" and mail) or (until is not None and now >= until):
            queues[v] = [x for x in queues[v] if not any(x is y for y in mail)]
            return now, mail
        return None

    def resume(v, reply):
        nonlocal messages, bits
        if now > 1:
            woken_in.setdefault(v, waits[v][0])
        try:
            while True:
                kind, phase, *details = live[v].send(reply)
                reply = None
                if kind == "send":
                    to, message = details
                    flying.extend((u, v, message) for u in to)
                    by_phase[phase, "sent"] += len(to)
                    messages += len(to)
                    bits += len(to) * (8 + isinstance(message, Ping) * len(graph).bit_length())
                    continue
                how, kinds, until = details
                waits[v] = phase, how, kinds, now + 1 if how == "next_round" else until
                if (reply := poll(v)) is None:
                    break
        except StopIteration as stop:
            outputs[v] = stop.value
            del live[v]

    def is_silent():
        return not flying and all(waits[v][3] is None for v in live)

    for now in range(1, 1000):
        for to, sender, message in sorted(flying, key=lambda x: x[:2]):
            if to in live and sum(s == sender for s, _ in queues[to]) >= queue_size:
                return QueueFull, to, now
            queues[to].append((sender, message))
        flying, woken_in = [], {}
        for v in list(live):
            if (reply := poll(v) if now > 1 else None) or now == 1:
                resume(v, reply)
        while quiet and live and is_silent():
            for v in list(live):
                resume(v, (now, []))
        if woken_in:
            by_phase[woken_in[min(woken_in)], "rounds"] += now - last
            last = now
        if is_silent():
            break
    if live:
        return Deadlock, min(live), last
    return outputs, last - 1, messages, bits, sum(map(len, queues.values())), +by_phase


@settings(max_examples=600)
@given(
    n=st.integers(1, 9),
    p=st.floats(0.2, 1),
    seed=st.integers(0, 10**6),
    chatty=st.booleans(),
    quiet=st.booleans(),
    queue_size=st.sampled_from([2, 4, 20]),
    shuffle=st.none() | st.integers(0, 9),
)
def test_the_engine_agrees_with_the_reference(n, p, seed, chatty, quiet, queue_size, shuffle):
    case = nx.gnp_random_graph(n, p, seed=seed), seed, chatty, quiet, queue_size
    assert on_engine(*case, shuffle) == on_reference(*case)
