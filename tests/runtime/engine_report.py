"""All that a user can see of the engine that runs, in a form that two processes can compare."""

import dataclasses
import inspect
import io
import json
import sys
from pathlib import Path

import msgpack
import networkx as nx

from icosian import IcosianError, Node, find_cycle, run
from icosian.actors.engine import ENGINE
from tests.helpers import EVERY_ALGORITHM, Ping, Pong, capture, dense


async def floods_a_queue(node):
    while True:
        node.broadcast(Ping())
        await node.next_round(Pong)


async def awaits_twice(node):
    wait = node.next_round()
    await wait
    await wait


async def forgets_await(node):
    node.sleep_until(3)


async def iterates_a_wait(node):
    wait = node.receive()
    return list(wait)


async def keeps_state_on_the_node(node):
    node.depth = 0


def doing(act):
    async def protocol(node):
        await node.next_round()
        await act(node)

    return protocol


FAULTY = [
    floods_a_queue,
    awaits_twice,
    forgets_await,
    iterates_a_wait,
    keeps_state_on_the_node,
    doing(lambda node: node.send(node.id, Ping())),
    doing(lambda node: node.send("a", Ping())),
    doing(lambda node: node.broadcast(Ping(99))),
    doing(lambda node: node.broadcast(Ping(1, 2))),
    doing(lambda node: node.broadcast(Ping(), to=node.neighbors * 2)),
    doing(lambda node: node.broadcast(Ping(), to=1)),
    doing(lambda node: node.broadcast(Ping())),
    doing(lambda node: node.receive(Ping)),
    doing(lambda node: node.receive(5)),
    doing(lambda node: node.sleep_until(2.5)),
    doing(lambda node: node.sleep_until(99)),
]


def errors():
    for protocol in FAULTY:
        try:
            run(protocol, nx.path_graph("abc"), max_rounds=50)
        except IcosianError as error:
            yield f"{type(error).__name__}: {error}"


def runs(folder):
    for algorithm, variant in EVERY_ALGORITHM:
        (log, events), trace = capture(), folder / f"{ENGINE}-{algorithm}-{variant}.trace"
        result = find_cycle(dense(30), algorithm, variant=variant, log=log, trace=trace)
        fields = dataclasses.asdict(dataclasses.replace(result, seconds=0))
        *rounds, last = msgpack.Unpacker(io.BytesIO(trace.read_bytes()))
        yield [repr(fields), repr(events), repr(rounds), repr(last["result"] | {"seconds": 0})]


def members():
    yield inspect.getdoc(Node)
    for name, member in inspect.getmembers(Node):
        if not name.startswith("_"):
            signature = inspect.signature(member) if callable(member) else ""
            yield f"{name}{signature}: {inspect.getdoc(member)}"


def report(folder):
    parts = {"errors": errors(), "runs": runs(folder), "members": members()}
    return {"engine": ENGINE} | {name: list(part) for name, part in parts.items()}


if __name__ == "__main__":
    Path(sys.argv[1], "report.json").write_text(json.dumps(report(Path(sys.argv[1]))))
