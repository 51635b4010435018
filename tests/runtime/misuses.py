"""Misuses every class and function of the compiled modules. Any error will do, but no crash.

`python -m tests.runtime.misuses SEED STEPS` prints the names of those that it tried.
"""

import contextlib
import faulthandler
import gc
import importlib
import random
import sys
import threading
import warnings
from collections import deque

import icosian
from icosian import Message, graphs
from icosian.actors import primitives
from icosian.actors.engine import MODULES
from icosian.runtime.host import Host
from tests.helpers import Ping, Pong


def members():
    """The classes and functions that the compiled modules define."""
    for path in MODULES:
        module = importlib.import_module("icosian." + path.replace("/", "."))
        for member in vars(module).values():
            if callable(member) and getattr(member, "__module__", None) == module.__name__:
                yield member


class Meddler(int):
    """An int that does something else whenever it is looked at."""

    def __new__(cls, value, meddle):
        meddler = super().__new__(cls, value)
        meddler.meddle = meddle
        return meddler

    def __eq__(self, other):
        self.meddle()
        return int(self) == other

    def __index__(self):
        self.meddle()
        return int(self)

    __hash__ = int.__hash__


def attempt(function, *arguments):
    with contextlib.suppress(BaseException):
        return function(*arguments)


def parts_of_a_run(node):
    """A live instance of each class, where a blank one would be refused at the first line."""
    host = next(one for one in gc.get_referents(node._actor.run.abort) if type(one) is Host)
    found, queue = {}, deque([node, node.receive(Ping), host])
    while queue:
        part = queue.popleft()
        if type(part) not in found:
            found[type(part)] = part
            queue.extend(one for one in gc.get_referents(part) if type(one) in CLASSES)
    return list(found.values())


class Abuser:
    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.parts = []

    def value(self, depth=2):
        rng = self.rng
        match rng.randrange(7 if depth else 4):
            case 0:
                return None
            case 1:
                return rng.choice([-(2**63), -7, -1, 0, 1, 2, 9, 2**64, 0.5, "x", Ping, Ping(1)])
            case 2:
                return rng.choice(self.parts)
            case 3:
                return Meddler(rng.randrange(3), self.meddle)
        kind = rng.choice([tuple, tuple, list, list, lambda items: dict(enumerate(items))])
        return kind([self.value(depth - 1) for _ in range(rng.randrange(4))])

    def meddle(self):
        if self.rng.random() < 0.3:
            self.misuse(self.rng.choice(self.parts))

    def call(self, function):
        for count in range(6):
            result = attempt(function, *(self.value() for _ in range(count)))
            if type(result) in CLASSES or type(result).__name__ == "coroutine":
                self.parts.append(result)

    def misuse(self, part):
        names = sorted({"__init__", *dir(type(part))} - (vars(object).keys() - {"__init__"}))
        name = self.rng.choice(names)
        if callable(member := attempt(getattr, part, name)):
            self.call(member)
        elif self.rng.random() < 0.3:
            attempt(delattr, part, name)
        else:
            attempt(setattr, part, name, self.value())

    def step(self, live):
        rng, member = self.rng, self.rng.choice(MEMBERS)
        self.parts = [*live]
        if isinstance(member, type):
            kind = rng.choice([member, attempt(type, "Child", (member,), {}) or member])
            self.parts += [attempt(kind.__new__, kind), attempt(kind.__new__, kind, 3)]
        self.call(member)
        for part in self.parts[len(live) :] + rng.sample(live, 2):
            for _ in range(5):
                self.misuse(part)
        return member


def abuse(seed, steps):
    """Each run has its node and waits misused from within, and then all its remains."""
    abuser, tried = Abuser(seed), set()

    async def protocol(node):
        node.broadcast(Ping(1))
        await node.next_round(Pong)
        if node.id == 0:
            live.extend(parts_of_a_run(node))
            abuser.parts = [node, node.next_round(), node.receive(Ping), node.sleep_until(5)]
            for _ in range(10):
                abuser.misuse(abuser.rng.choice(abuser.parts))

    for _ in range(steps):
        live = []
        attempt(lambda: icosian.run(protocol, graphs.complete(3), loss=0.1))
        tried.update(abuser.step(live) for _ in range(6))
    return tried


def reenter_a_wait():
    """Comparing a wait's types begins another wait, which frees the last one's."""

    async def protocol(node):
        def meddle():
            attempt(node.receive(Pong).send, None)
            [tuple(range(at, at + 40)) for at in range(99)]

        await node.next_round(*[Ping] * 40)
        await node.next_round(*[Meddler(0, meddle)] * 40)

    attempt(icosian.run, protocol, graphs.complete(2))


def build_records_on_builtins():
    for base in (dict, set, deque, list, int, str, tuple, Exception, type):
        for metaclass in (primitives.RecordType, type(Message)):
            body = {"__match_args__": (), "_field_names": (), "__slots__": ()}
            if kind := attempt(metaclass, "Record", (base,), body):
                record = attempt(kind)
                for use in (repr, len, list, hash, lambda record: 1 in record):
                    attempt(use, record)


def go_deep(node):
    """Neither freeing a long chain nor following a cycle may overflow the C stack."""
    actor = node._actor
    for link in (type(actor.phase), type(actor.driver), lambda last: node.receive(until=last)):
        chain = None
        for _ in range(30_000):
            chain = link(chain)
    actor.lanes = (actor,)
    actor.is_live, actor.driver = True, type(actor.driver)()
    sys.setrecursionlimit(200)
    attempt(actor.is_stalled)


async def give_node(node):
    return node


MEMBERS = list(members())
CLASSES = {member for member in MEMBERS if isinstance(member, type)}

if __name__ == "__main__":
    faulthandler.enable()
    warnings.simplefilter("ignore")
    reenter_a_wait()
    build_records_on_builtins()
    leftover = icosian.run(give_node, graphs.complete(2)).outputs[0]
    print(*sorted(member.__name__ for member in abuse(*map(int, sys.argv[1:]))))
    threading.stack_size(512 * 1024)
    threading.Thread(target=go_deep, args=(leftover,)).start()
