"""What the nodes show, under their labels."""

import inspect
from collections.abc import Callable, ItemsView, Iterable, Iterator, Mapping, Sequence, ValuesView
from itertools import chain, groupby
from operator import itemgetter
from typing import Any, NoReturn

from icosian.actors.errors import InputError
from icosian.actors.snapshot import ReadOnly, changes
from icosian.runtime.ending import Stop
from icosian.runtime.observer import Observer, Report

State = Mapping[str, Any]
States = Mapping[Any, State]
Trie = dict[int, Any]
"""Sorted by `address >> shift`. At a shift of 0 it holds labels with states, and above it tries."""

_LEVEL_BITS = 5


def _updated(trie: Trie, shift: int, entries: Iterable[tuple[int, Any]]) -> Trie:
    """Copies only the paths to these addresses, which come in order, and shares the rest."""
    if shift:
        entries = [
            (key, _updated(trie.get(key, {}), shift - _LEVEL_BITS, group))
            for key, group in groupby(entries, lambda entry: entry[0] >> shift)
        ]
    merged = trie | dict(entries)
    return merged if len(merged) == len(trie) else dict(sorted(merged.items()))


class Snapshot(States):
    """The states after one round. It is no dict, since each round would have to copy that whole."""

    def __init__(self, addresses: Mapping[Any, int], trie: Trie, shift: int, size: int) -> None:
        self._addresses, self._trie, self._shift, self._size = addresses, trie, shift, size

    def __getitem__(self, label: Any) -> State:
        found: Any = self._trie
        try:
            address = self._addresses[label]
            for shift in range(self._shift, -1, -_LEVEL_BITS):
                found = found[address >> shift]
        except KeyError:
            raise KeyError(label) from None
        state: State = found[1]
        return state

    def _pairs(self) -> Iterable[tuple[Any, State]]:
        level: Iterable[Any] = self._trie.values()
        for _ in range(self._shift // _LEVEL_BITS):
            level = chain.from_iterable(map(dict.values, level))
        return level

    def __iter__(self) -> Iterator[Any]:
        return map(itemgetter(0), self._pairs())

    def __len__(self) -> int:
        return self._size

    # The inherited views would walk down the trie for each label.
    def items(self) -> ItemsView[Any, State]:
        return dict(self._pairs()).items()

    def values(self) -> ValuesView[State]:
        return dict(self._pairs()).values()

    def __repr__(self) -> str:
        return repr(dict(self._pairs()))

    def __reduce__(self) -> tuple[Any, ...]:
        return ReadOnly, (dict(self._pairs()),)

    def __setitem__(self, *_: object) -> NoReturn:
        raise TypeError("what the nodes show is read-only: copy it with dict(...)")

    __delitem__ = __setitem__


class Snapshots:
    """Makes each round's snapshot from the last, at the cost of what changed."""

    def __init__(self, labels: Sequence[Any]) -> None:
        self._labels = labels
        self._addresses = {label: address for address, label in enumerate(labels)}
        self._shift = len(labels).bit_length() // _LEVEL_BITS * _LEVEL_BITS
        self._trie: Trie = {}
        self._copied: dict[int, tuple[State, State]] = {}  # Each state, and its copy.

    def after(self, report: Report) -> States:
        """Must be asked after each round in which a node ran."""
        states, entries = report.run.states, []
        for address in report.ran:
            if (state := states.get(address)) is None:
                continue
            old, copy = self._copied.get(address, ({}, {}))
            if state is not old:
                # What a function does to a shown list must reach neither the log nor the result.
                new = {k: v for k, v in state.items() if k not in old or old[k] is not v}
                copy = ReadOnly({**copy, **changes({}, new)})
                self._copied[address] = state, copy
                entries.append((address, (self._labels[address], copy)))
        if entries:
            self._trie = _updated(self._trie, self._shift, entries)
        return Snapshot(self._addresses, self._trie, self._shift, len(self._copied))


class AfterRound(Observer):
    """Calls `on_round`, then `stop_when`, after each round in which a node ran and none failed."""

    def __init__(
        self, calls: Mapping[str, Callable[[int, States], object]], labels: Sequence[Any]
    ) -> None:
        self._calls = calls
        self._snapshots = Snapshots(labels)

    def observe(self, report: Report) -> None:
        if not report.ran or report.run.error is not None:
            return
        states = self._snapshots.after(report)
        for option, call in self._calls.items():
            try:
                answer = call(report.round, states)
                stops = option == "stop_when" and bool(answer)
            except (Exception, SystemExit) as error:
                raise Stop(option) from error
            if inspect.iscoroutine(answer):
                answer.close()
                raise InputError(f"{option} is not awaited: write it with `def`, not `async def`")
            if stops:
                raise Stop(option)
