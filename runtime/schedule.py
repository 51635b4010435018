"""A schedule decides every fault of a run: who crashes, and what becomes of each message."""

import hashlib
import numbers
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from icosian.actors.errors import InputError
from icosian.actors.messages.message import Message
from icosian.actors.wording import brief

_64_BITS = 2**64 - 1
_GOLDEN, _STIR, _STIR_AGAIN = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB

Crashes = Mapping[int, tuple[int, frozenset[int] | None]]
"""By address: the round, and whom its last sends reach, or None if it does not run then."""


class Schedule:
    """Crashes nodes in given rounds. Only its subclasses lose or delay mail. It serves one run."""

    affects_mail = False
    keeps_state = False
    """If so, it is asked about messages in the order of their senders and then their receivers."""

    def __init__(self, crashes: Crashes) -> None:
        self._crashes = sorted([(at, address, to) for address, (at, to) in crashes.items()])[::-1]

    def next_crash(self) -> int | None:
        """The round of the next crash."""
        return self._crashes[-1][0] if self._crashes else None

    def crashing(self, round: int) -> list[tuple[int, frozenset[int] | None]]:
        """The addresses that crash in this round, each with whom it still reaches."""
        crashing = []
        while self._crashes and self._crashes[-1][0] <= round:
            crashing.append(self._crashes.pop()[1:])
        return crashing

    def rounds(self, round: int, sender: int, receiver: int, message: Message) -> int | None:
        """The rounds that a message takes, from 1; or None, to lose it."""
        return 1


class Chance(Schedule):
    """`loss` and `delay`. A draw depends on the seed, the round and the two ends, and no order."""

    affects_mail = True

    def __init__(self, crashes: Crashes, seed: int, loss: float, delay: int) -> None:
        super().__init__(crashes)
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


class Table(Schedule):
    """An adversary as plain data. A message that it does not list takes one round."""

    affects_mail = True

    def __init__(self, crashes: Crashes, table: dict[tuple[int, int, int], int | None]) -> None:
        super().__init__(crashes)
        self._table = table

    def rounds(self, round: int, sender: int, receiver: int, message: Message) -> int | None:
        return self._table.get((round, sender, receiver), 1)


class Adversary(Schedule):
    """Asks the user's own function, which knows nodes by id."""

    affects_mail = keeps_state = True

    def __init__(self, crashes: Crashes, decide: Callable[..., Any], ids: Sequence[int]) -> None:
        super().__init__(crashes)
        self._decide = decide
        self._ids = ids

    def rounds(self, round: int, sender: int, receiver: int, message: Message) -> int | None:
        sender, receiver = self._ids[sender], self._ids[receiver]
        try:
            answer = self._decide(round, sender, receiver, message)
        except Exception as error:
            cause = f"raised {type(error).__name__}: {error}"
            raise _bad_answer(cause, round, sender, receiver, message) from error
        if answer is None:
            return None
        if answer is True or not isinstance(answer, numbers.Integral) or int(answer) < 1:
            cause = f"returned {brief(answer)}: give the rounds, from 1, or None to lose it"
            raise _bad_answer(cause, round, sender, receiver, message)
        return int(answer)


def _bad_answer(cause: str, round: int, sender: int, receiver: int, message: Message) -> InputError:
    question = f"{brief(message)} on the edge {sender} -> {receiver} in round {round}"
    return InputError(f"asked about {question}, the adversary {cause}")
