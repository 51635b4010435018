"""The engine against a tiny, slow simulator of the same rules, on random protocols."""

from collections import Counter
from dataclasses import dataclass
from functools import partial
from random import Random
from typing import Literal

import networkx as nx
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from icosian import Deadlock, Message, NodeId, QueueFull, run, toolkit
from icosian.runtime.schedule import Chance
from tests.helpers import Ping, Pong


class Box(Message):
    ends: tuple[NodeId, Literal["a", "b", "c"]]
    ids: frozenset[NodeId]
    either: Ping | Pong
    inner: Message | None


@dataclass
class Bundle:
    """The reference's own stand-in for what `parallel` sends."""

    lanes: int
    parts: list


def bits_of(message, n):
    def listed(k):
        return 2 * (k + 1).bit_length() - 1

    match message:
        case Bundle(lanes, parts):
            each = ((lanes - 1).bit_length() + bits_of(part, n) for _, part in parts)
            return 8 + listed(len(parts)) + sum(each)
        case Box(_, ids, either, inner):
            own = (1 + len(ids)) * (n - 1).bit_length() + 2 + listed(len(ids))
            return own + 1 + bits_of(either, n) + 1 + (bits_of(inner, n) if inner else 0)
    return 8 + isinstance(message, Ping) * n.bit_length()


def script(id, neighbors, seed, chatty, quiet):
    """Yields ("send", ...) and ("wait", ...). What it does next depends on all that it has read."""
    rng, history = Random(f"{seed}/{id}"), []
    now = sent_in = 1
    free = list(neighbors)

    def draw():
        if rng.random() < 0.7:
            return rng.choice([Ping(id), Pong()])
        ids, either = frozenset(neighbors[: rng.randrange(3)]), rng.choice([Ping(id), Pong()])
        return Box((id, rng.choice("abc")), ids, either, rng.choice([None, draw()]))

    for _ in range(rng.randrange(12)):
        if now != sent_in:
            free, sent_in = list(neighbors), now
        phase, message = rng.choice("ab"), draw()
        to = list(free) if chatty else rng.sample(free, rng.randint(0, len(free)))
        free = [v for v in free if v not in to]
        yield "send", phase, to, message
        how = rng.choice(["next_round"] * (9 if chatty else 2) + ["receive", "sleep_until"])
        endless = how == "receive" and rng.random() < (0.6 if quiet else 0.05)
        until = None if endless else now + rng.randrange(-1, 5)
        kinds = rng.choice([(), (Ping,), (Pong, Box), (Ping, Pong)])
        now, mail = yield "wait", phase, how, kinds, until
        history.append((now, list(mail)))
        rng.seed(repr((seed, id, [(at, [(v, type(m)) for v, m in got]) for at, got in history])))
    return history


async def protocol(node, script):
    steps, reply = script(node.id, node.neighbors), None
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


def on_engine(graph, scripts, in_lanes, **options):
    each = [partial(protocol, script=script) for script in scripts]
    whole = (lambda node: toolkit.parallel(node, *each)) if in_lanes else each[0]
    try:
        r = run(whole, graph, bandwidth="unlimited", **options)
    except (Deadlock, QueueFull) as error:
        return type(error), error.node, error.round
    by_phase = Counter()
    for phase in r.phases:
        by_phase.update(
            {(phase.name, "rounds"): phase.rounds, (phase.name, "sent"): phase.messages}
        )
    return r.outputs, r.rounds, r.messages, r.bits, r.undelivered, r.lost, r.crashed, +by_phase


class Full(Exception):
    pass


class Actor:
    """One script, with its queues and its wait."""

    def __init__(self, id, steps, queue_size):
        self.id, self.steps, self.queue_size = id, steps, queue_size
        self.queue, self.live, self.until = [], True, None

    def deliver(self, sender, message):
        if self.live and sum(v == sender for v, _ in self.queue) >= self.queue_size:
            raise Full(self.id)
        self.queue.append((sender, message))

    def poll(self, now):
        reads = self.how != "sleep_until"
        mail = [x for x in self.queue if reads and isinstance(x[1], self.kinds or object)]
        if (self.how == "receive" and mail) or (self.until is not None and now >= self.until):
            self.queue = [x for x in self.queue if not any(x is y for y in mail)]
            return now, mail
        return None

    def resume(self, now, reply):
        """Gives what it sends, as (phase, receiver, message)."""
        sent = []
        try:
            while True:
                kind, self.phase, *details = self.steps.send(reply)
                reply = None
                if kind == "send":
                    sent += [(self.phase, to, details[1]) for to in details[0]]
                    continue
                self.how, self.kinds, until = details
                self.until = now + 1 if self.how == "next_round" else until
                if (reply := self.poll(now)) is None:
                    return sent
        except StopIteration as stop:
            self.output, self.live = stop.value, False
            return sent


def lanes(id, neighbors, scripts, queue_size):
    """`parallel`, as a script."""
    actors = [Actor(id, script(id, neighbors), queue_size) for script in scripts]
    now, replies = 1, dict.fromkeys(range(len(actors)))
    while True:
        bundles = {}
        for lane, reply in replies.items():
            for phase, to, message in actors[lane].resume(now, reply):
                bundle = bundles.setdefault(to, (phase, Bundle(len(actors), [])))[1]
                bundle.parts.append((lane, message))
        for to, (phase, bundle) in bundles.items():
            yield "send", phase, [to], bundle
        if not (live := {lane: actor for lane, actor in enumerate(actors) if actor.live}):
            return tuple(actor.output for actor in actors)
        until = min((a.until for a in live.values() if a.until is not None), default=None)
        now, mail = yield "wait", live[min(live)].phase, "receive", (), until
        for sender, bundle in mail:
            for lane, message in bundle.parts:
                actors[lane].deliver(sender, message)
        quiet = not mail and until is None
        polled = {lane: (now, []) if quiet else actor.poll(now) for lane, actor in live.items()}
        replies = {lane: reply for lane, reply in polled.items() if reply}


def on_reference(graph, script, rule, stop_when_quiet, queue_size, crash):
    actors = {v: Actor(v, script(v, sorted(graph[v])), queue_size) for v in sorted(graph)}
    flying, arrivals, crashed = [], Counter(), []
    by_phase, counts, last = Counter(), Counter(), 1

    def live():
        return [actor for actor in actors.values() if actor.live]

    def resume(actor, reply):
        if now > 1:
            woken_in.setdefault(actor.id, actor.phase)
        for phase, to, message in actor.resume(now, reply):
            sent.append(message)
            by_phase[phase, "sent"] += 1
            counts.update(messages=1, bits=bits_of(message, len(graph)))
            if (rounds := rule(now, actor.id, to, message)) is None:
                counts["lost"] += 1
            else:
                arrivals[actor.id, to] = max(now + rounds, arrivals[actor.id, to] + 1)
                flying.append((arrivals[actor.id, to], to, actor.id, message))

    def is_silent():
        return not sent and not flying and all(actor.until is None for actor in live())

    for now in range(1, 1000):
        for actor in live():
            if crash.get(actor.id) == now:
                actor.live = False
                crashed.append(actor.id)
        sent, woken_in = [], {}
        try:
            for _, to, sender, message in sorted(x for x in flying if x[0] == now):
                actors[to].deliver(sender, message)
            flying = [x for x in flying if x[0] > now]
            for actor in live():
                if (reply := actor.poll(now) if now > 1 else None) or now == 1:
                    resume(actor, reply)
        except Full as full:
            return QueueFull, full.args[0], now
        while stop_when_quiet and live() and is_silent():
            for actor in live():
                resume(actor, (now, []))
        if woken_in:
            by_phase[woken_in[min(woken_in)], "rounds"] += now - last
            last = now
        if is_silent() and not any(actor.id in crash for actor in live()):
            break
    if live():
        return Deadlock, live()[0].id, last
    outputs = {v: actor.output for v, actor in actors.items() if v not in crashed}
    unread = sum(len(actor.queue) for actor in actors.values())
    messages, bits, lost = counts["messages"], counts["bits"], counts["lost"]
    return outputs, last - 1, messages, bits, unread, lost, sorted(crashed), +by_phase


def adversary(round, sender, receiver, message):
    return Random(f"{round}/{sender}/{receiver}").choice([None, 1, 1, 1, 2, 7])


@settings(max_examples=900)
@given(
    n=st.integers(1, 9),
    p=st.floats(0.2, 1),
    seed=st.integers(0, 10**6),
    chatty=st.booleans(),
    quiet=st.booleans(),
    queue_size=st.sampled_from([2, 4, 20]),
    shuffle=st.none() | st.integers(0, 9),
    lane_count=st.sampled_from([0, 0, 0, 1, 3]),
    links=st.sampled_from(
        [{}, {}, {}, {"loss": 0.3}, {"loss": 0.1, "delay": 4}, {"adversary": adversary}]
    ),
    crash=st.just({}) | st.dictionaries(st.integers(0, 8), st.integers(1, 12), max_size=3),
)
def test_the_engine_agrees_with_the_reference(
    n, p, seed, chatty, quiet, queue_size, shuffle, lane_count, links, crash
):
    graph = nx.gnp_random_graph(n, p, seed=seed)
    scripts = [partial(script, seed=seed + k, chatty=chatty, quiet=quiet) for k in range(3)]
    scripts = scripts[: lane_count or 1]
    whole = partial(lanes, scripts=scripts, queue_size=queue_size) if lane_count else scripts[0]
    rule = (
        links.get("adversary") or Chance({}, 0, links.get("loss", 0), links.get("delay", 1)).rounds
    )
    crash = {v: round for v, round in crash.items() if v < n}
    options = {"stop_when_quiet": quiet, "queue_size": queue_size, "crash": crash}
    found = on_engine(graph, scripts, lane_count, shuffle=shuffle, **links, **options)
    assert found == on_reference(graph, whole, rule, **options)


@settings(max_examples=80)
@given(
    n=st.integers(1, 7),
    p=st.floats(0.2, 1),
    seed=st.integers(0, 10**6),
    chatty=st.booleans(),
    delay=st.integers(1, 5),
    shape=st.sampled_from(["alone", "around lanes", "in lanes", "twice"]),
)
def test_the_synchronizer_gives_the_outputs_of_a_run_without_delays(
    n, p, seed, chatty, delay, shape
):
    graph = nx.gnp_random_graph(n, p, seed=seed)
    scripts = [partial(script, seed=seed + k, chatty=chatty, quiet=False) for k in range(2)]
    each = [partial(protocol, script=script) for script in scripts]
    steady = [partial(toolkit.synchronized, protocol=one) for one in each]

    def outputs(whole, **options):
        try:
            return run(whole, graph, bandwidth="unlimited", queue_size=99, **options).outputs
        except Deadlock:
            return Deadlock

    async def slow(node):
        if shape == "in lanes":
            return await toolkit.parallel(node, *steady)
        await node.sleep_until(node.rng.randrange(6))
        if shape == "around lanes":
            return await toolkit.synchronized(node, lambda lane: toolkit.parallel(lane, *each))
        first = await steady[0](node)
        if shape == "twice":
            return first, await steady[1](node)
        node.broadcast(Pong())  # It may reach a neighbor that is still under the synchronizer.
        after = []
        while len(after) < len(node.neighbors):
            after += await node.receive()
        assert sorted(after) == [(v, Pong()) for v in node.neighbors]
        return (first,)

    apart = [outputs(one) for one in each[: 1 if shape == "alone" else 2]]
    assume(shape != "twice" or apart[0] is not Deadlock)  # Only `max_rounds` would end that.
    expected = Deadlock if Deadlock in apart else {v: tuple(o[v] for o in apart) for v in graph}
    assert outputs(slow, delay=delay, seed=seed, max_rounds=999) == expected
