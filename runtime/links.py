"""Lost and delayed messages: one rule, asked at the barrier about each message on each edge.

A run without `loss`, `delay` or an `adversary` never gets here.
"""

import hashlib
import heapq
import numbers
from collections.abc import Callable
from typing import Any

from icosian.actors.assumptions import check_delay, check_loss
from icosian.actors.errors import InputError
from icosian.actors.message import Message
from icosian.actors.network import Network, Send, sender_of
from icosian.actors.wording import brief

_64_BITS = 2**64 - 1
_GOLDEN, _STIR, _STIR_AGAIN = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB


class Rule:
    def rounds(self, round: int, sender: int, receiver: int, message: Message) -> int | None:
        """The rounds that a message takes, from 1; or None, to lose it."""
        raise NotImplementedError


class Chance(Rule):
    """`loss` and `delay`: a function of the seed, the round and the two ends, and of no order."""

    def __init__(self, seed: int, loss: float, delay: int) -> None:
        self._seed = seed
        self._lost_below = int(loss * 2**53)
        self._delay = delay
        self._round = self._key = 0

    def rounds(self, round: int, sender: int, receiver: int, message: Message) -> int | None:
        if round != self._round:
            digest = hashlib.blake2b(f"{self._seed}/{round}".encode(), digest_size=8).digest()
            self._round, self._key = round, int.from_bytes(digest)
        draw = _mixed(self._key + (sender << 32 | receiver) * _GOLDEN)
        if draw >> 11 < self._lost_below:
            return None
        return 1 if self._delay == 1 else 1 + _mixed(draw + _GOLDEN) % self._delay


def _mixed(x: int) -> int:
    """The finalizer of SplitMix64. The masks make Python's integers wrap as C's do."""
    x &= _64_BITS
    x = (x ^ x >> 30) * _STIR & _64_BITS
    x = (x ^ x >> 27) * _STIR_AGAIN & _64_BITS
    return x ^ x >> 31


class Adversary(Rule):
    """The user's own function."""

    def __init__(self, decide: Callable[[int, int, int, Message], Any]) -> None:
        self._decide = decide

    def rounds(self, round: int, sender: int, receiver: int, message: Message) -> int | None:
        try:
            answer = self._decide(round, sender, receiver, message)
        except Exception as error:
            fault = f"raised {type(error).__name__}: {error}"
            raise _bad(fault, round, sender, receiver, message) from error
        if answer is None:
            return None
        if answer is True or not isinstance(answer, numbers.Integral) or int(answer) < 1:
            fault = f"returned {brief(answer)}: give the rounds, from 1, or None to lose it"
            raise _bad(fault, round, sender, receiver, message)
        return int(answer)


def _bad(fault: str, round: int, sender: int, receiver: int, message: Message) -> InputError:
    about = f"{brief(message)} on the edge {sender} -> {receiver} in round {round}"
    return InputError(f"asked about {about}, the adversary {fault}")


class Links:
    """Holds the mail in flight. An edge is first in, first out, with one message a round."""

    def __init__(self, rule: Rule, net: Network, ports: list[Any]) -> None:
        self._ports = ports
        self._rule = rule
        self._net = net
        # By the round before its arrival, at whose end it joins the mail that takes one round.
        self._leaving: dict[int, list[Send]] = {}
        self._rounds: list[int] = []
        self._last_leaves: dict[int, int] = {}  # By edge, where a message was ever delayed.

    def carry(self, round: int, sends: list[Send]) -> list[Send]:
        """Takes this round's sends, and gives those that arrive in the next, both by sender."""
        arriving = self._leaving.pop(round, [])
        waited = len(arriving)
        for send in self._in_order(sends):
            letter, receivers = send[0], send[1]
            prompt, lost, late = [], None, None
            for to in receivers:
                leaves = self._leaves(round, send, to)
                if leaves == round:
                    prompt.append(to)
                elif leaves is None:
                    lost = to
                else:
                    late = to
                    self._hold(leaves, (letter, (to,), send[2], send[3]))
            if lost is not None:
                check_loss(self._ports[letter[0]], lost, letter[1])
            if late is not None:
                check_delay(self._ports[letter[0]], late, letter[1])
            if len(prompt) == len(receivers):
                arriving.append(send)
            elif prompt:
                arriving.append((letter, tuple(prompt), send[2], send[3]))
        if waited:
            arriving.sort(key=sender_of)
        return arriving

    def earliest(self) -> int | None:
        """The next round at whose end `carry` has something to give."""
        while self._rounds and self._rounds[0] not in self._leaving:
            heapq.heappop(self._rounds)
        return self._rounds[0] if self._rounds else None

    def in_flight(self) -> list[Send]:
        return [send for sends in self._leaving.values() for send in sends]

    def _in_order(self, sends: list[Send]) -> list[Send]:
        """An adversary may keep state, so it is asked by sender and then by receiver."""
        if not isinstance(self._rule, Adversary):
            return sends
        copies = [(send[0], (to,), send[2], send[3]) for send in sends for to in send[1]]
        return sorted(copies, key=lambda send: (send[0][0], send[1]))

    def _leaves(self, round: int, send: Send, to: int) -> int | None:
        net, letter = self._net, send[0]
        sender = letter[0]
        rounds = self._rule.rounds(round, sender, to, letter[1])
        if rounds is None:
            net.lost_to[to] = net.lost_to.get(to, 0) + 1
            if net.listening:
                fields = {"to": to, "type": type(letter[1]).__name__}
                net.events.append((sender, send[3].name, "lost", fields))
            return None
        if rounds == 1 and not self._last_leaves:
            return round
        edge = sender * net.n + to
        leaves = max(round + rounds - 1, self._last_leaves.get(edge, 0) + 1)
        if leaves != round:
            self._last_leaves[edge] = leaves
            if net.listening:
                net.arrivals[sender, to] = leaves + 1
        return leaves

    def _hold(self, leaves: int, send: Send) -> None:
        if leaves not in self._leaving:
            self._leaving[leaves] = []
            self.earliest()  # Which also clears the heap of rounds that have passed.
            heapq.heappush(self._rounds, leaves)
        self._leaving[leaves].append(send)


def links_for(options: Any, net: Network, ports: list[Any]) -> Links | None:
    if options["adversary"] is not None:
        return Links(Adversary(options["adversary"]), net, ports)
    loss, delay = options["loss"] or 0, options["delay"] or 1
    return Links(Chance(options["seed"], loss, delay), net, ports) if loss or delay > 1 else None
