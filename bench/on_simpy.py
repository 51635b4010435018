"""The workloads on SimPy, with no checks: bare lists where all nodes tick, else a Store a node."""

from collections.abc import Generator
from typing import Any

import simpy

from icosian.benchmark.workloads import Answer, Workload, private_rng, total

Process = Generator[Any, Any, Answer]
Boxes = list[list[list[tuple[int, Any]]]]
"""Two lists for each node, for odd and even rounds, so that mail takes a round."""


def flood(env: simpy.Environment, id: int, load: Workload, boxes: Boxes) -> Process:
    neighbors = load.neighbors[id]
    best, read = id, 0
    for round in range(load.repeats):
        now, letter = boxes[round & 1], (id, best)
        for neighbor in neighbors:
            now[neighbor].append(letter)
        yield env.timeout(1)
        inbox, now[id] = now[id], []
        read += len(inbox)
        for _, value in inbox:
            if value > best:
                best = value
    return read, best


def gossip(env: simpy.Environment, id: int, load: Workload, boxes: Boxes) -> Process:
    neighbors, choice = load.neighbors[id], private_rng(id).choice
    best, read = id, 0
    for round in range(load.repeats):
        now = boxes[round & 1]
        now[choice(neighbors)].append((id, best))
        yield env.timeout(1)
        inbox, now[id] = now[id], []
        for _, value in inbox:
            read += 1
            if value > best:
                best = value
    return read, best


def token(env: simpy.Environment, id: int, load: Workload, stores: list[simpy.Store]) -> Process:
    laps, first = load.repeats // load.n, id == 0
    own, following = stores[id], stores[(id + 1) % load.n]
    if first:
        following.put((id, None))
    for lap in range(1, laps + 1):
        _, message = yield own.get()
        yield env.timeout(1)  # The round that the message takes.
        if not first or lap < laps:
            following.put((id, message))
    return laps, 0


def wave(env: simpy.Environment, id: int, load: Workload, stores: list[simpy.Store]) -> Process:
    own, children = stores[id], [stores[child] for child in load.children[id]]
    seen = 0
    for number in range(load.repeats):
        if id:
            _, number = yield own.get()
            seen += number
        if children:  # A leaf has nothing to pass on, so it need not keep time.
            yield env.timeout(1)
            for child in children:
                child.put((id, number))
    return load.repeats if id else 0, seen


def run(load: Workload) -> Answer:
    env = simpy.Environment()
    mail: list[Any]
    if load.behavior in ("flood", "gossip"):
        mail = [[[] for _ in range(load.n)] for _ in range(2)]
    else:
        mail = [simpy.Store(env) for _ in range(load.n)]
    behavior = globals()[load.behavior]
    processes = [env.process(behavior(env, id, load, mail)) for id in range(load.n)]
    env.run()
    answers: list[Any] = [process.value for process in processes]
    return total(answers)
