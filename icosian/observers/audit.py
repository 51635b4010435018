"""Measures each node's peak memory and its mail, and catches state that two nodes share.

It finds mistakes, and is no sandbox: docs/model.md says what it can miss.
"""

import types
from collections.abc import Sequence
from typing import Any

from icosian.actors.actor import Actor
from icosian.actors.messages.message import Message, reader_of
from icosian.actors.view import View
from icosian.actors.wording import brief
from icosian.observers.fingerprints import fingerprints
from icosian.observers.memory import Kind, buffer_words, kind_of, parts, scalar_words
from icosian.observers.sharing import shared_state_changed
from icosian.runtime.observer import Observer, Report

_ALWAYS_WALKED_ROUNDS = 2
# A node earns its next walk by the work that it gives the engine, so the cost stays in proportion.
# The unit is one object visited.
_CREDIT_PER_WAKE = 6
_CREDIT_PER_WORD = 0.25
_ONLY_INTS = frozenset({int})


def _are_small_ints(things: Sequence[Any], word: int) -> bool:
    return _ONLY_INTS.issuperset(map(type, things)) and max(map(int.bit_length, things)) <= word


class Auditor(Observer):
    def __init__(self, view: View) -> None:
        n, self._ids = view.size.n, view.ids
        self.peak = [0] * n
        self.received = [0] * n
        self._word = view.size.word_bits
        self._words = [0] * n
        """At the last walk."""
        self._arrived = [0] * n
        """Words of mail since the node last ran."""
        self._credit = [0.0] * n
        self._largest = self._busiest = 0
        self._spare = 0.0
        """Extra budget for measuring the largest and the busiest node."""
        self._owners: dict[int, int] = {}
        self._held: list[list[object]] = [[] for _ in range(n)]
        """What each node owns. Holding an object keeps its `id` from being used again."""
        self._shared: dict[int, object] = {}
        self._watched: list[tuple[object, list[bytes], int, int]] = []
        self._watch_cost = self._watch_credit = 0
        self._reports = 0
        self._round = 1

    def start(self, actors: Sequence[Actor]) -> None:
        self._actors = actors
        for actor in actors:  # What two nodes reach before either runs is input.
            self._walk(actor, starting=True)
        self._credit = [0.0] * len(actors)

    def observe(self, report: Report) -> None:
        self._reports, self._round = self._reports + 1, report.round
        early = self._reports <= _ALWAYS_WALKED_ROUNDS
        self._watch_credit += _CREDIT_PER_WAKE * len(report.ran)
        if early or self._watch_credit >= self._watch_cost:
            self._check_shared()
        actors, credit, peak, arrived = self._actors, self._credit, self.peak, self._arrived
        received = self.received
        for id in report.ran:
            peak[id] = max(peak[id], self._words[id] + arrived[id])
            earned = _CREDIT_PER_WAKE + _CREDIT_PER_WORD * arrived[id]
            credit[id] += earned
            self._spare += earned
            arrived[id] = 0
            if received[id] > received[self._busiest]:
                self._busiest = id
            if id in (self._largest, self._busiest) and 0 < -credit[id] <= self._spare:
                self._spare += credit[id]
                credit[id] = 0
            if early or credit[id] >= 0 or not actors[id].is_live:
                self._words[id] = words = self._walk(actors[id])
                peak[id] = max(peak[id], words)
                if words > self._words[self._largest]:
                    self._largest = id
        for (_, message), receivers, _, _ in report.arriving:
            words = 1 + self._value_words(message)
            for id in receivers:
                if actors[id].listens:
                    arrived[id] += words
                    received[id] += 1

    def finish(self) -> None:
        self._check_shared()

    def _value_words(self, value: Any) -> int:
        if isinstance(value, Message):
            value = reader_of(value)(value)
        if type(value) is tuple or type(value) is frozenset:
            return sum(map(self._value_words, value))
        return scalar_words(value, self._word)

    def _walk(self, actor: Actor, starting: bool = False) -> int:
        """Counts the words that only this node reaches, and notes what another reaches too."""
        me, owners, shared, word = actor.address, self._owners, self._shared, self._word
        for thing in self._held[me]:
            owners.pop(id(thing), None)
        held = self._held[me] = []
        seen = {id(actor.neighbors), id(actor.run.rngs.get(me))}
        state = actor.run.outputs.get(me) if not actor.is_live else actor.coroutine
        roots = [state, actor.run.facts.inputs.get(me), *actor.unread()]
        stack: list[Sequence[Any]] = [[root for root in roots if root is not None]]
        words = cost = 0
        while stack:
            things = stack.pop()
            if len(things) > 8 and _are_small_ints(things, word):
                words += len(things)
                cost += len(things) // 4
                continue
            cost += len(things)
            for thing in things:
                kind = kind_of(type(thing))
                if kind is Kind.SCALAR:
                    size = scalar_words(thing, word)
                    if size < 8 or not (starting or id(thing) in shared):
                        words += size
                        continue
                if kind is Kind.IGNORED or (key := id(thing)) in seen or key in shared:
                    continue
                seen.add(key)
                cost += 3
                if starting or kind is Kind.MUTABLE:
                    if (owner := owners.setdefault(key, me)) != me:
                        self._share(thing, owner, me)
                        continue
                    held.append(thing)
                    words += buffer_words(thing)
                stack.append(parts(thing))
        self._credit[me] = -cost
        return words

    def _share(self, root: object, first: int, second: int) -> None:
        stack = [(root, False)]
        while stack:
            thing, is_watched = stack.pop()
            kind = kind_of(type(thing))
            if kind is Kind.IGNORED or id(thing) in self._shared:
                continue
            if kind is Kind.SCALAR and scalar_words(thing, self._word) < 8:
                continue
            self._shared[id(thing)] = thing
            if kind is Kind.MUTABLE and not is_watched:  # Its fingerprint covers all that it holds.
                is_watched, nodes = True, (min(first, second), max(first, second))
                self._watched.append((thing, fingerprints([thing]), *nodes))
            inner = parts(thing)
            self._watch_cost += is_watched * (1 + len(inner) + buffer_words(thing) // 100)
            stack += [(part, is_watched) for part in inner]

    def _check_shared(self) -> None:
        self._watch_credit = 0
        for thing, before, first, second in self._watched:
            if fingerprints([thing]) != before:
                raise shared_state_changed(
                    _described(thing), self._ids[first], self._ids[second], self._round
                )


def _described(thing: Any) -> str:
    if isinstance(thing, types.CellType):
        held = [_described(value) for value in parts(thing)]
        return " in ".join([*held, "a variable of an enclosing function"])
    return f"the {type(thing).__name__} {brief(thing)}"
