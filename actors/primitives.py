"""The innermost loops. What is fast in Python is slow in C, so `primitives.pyx` has them anew."""

from bisect import bisect_left
from operator import itemgetter
from typing import Any


def index_of(neighbors: tuple[int, ...], id: Any) -> int:
    """Where `id` is among the sorted neighbors, or -1."""
    try:
        index = bisect_left(neighbors, id)
        return index if neighbors[index] == id else -1
    except (IndexError, TypeError):
        return -1


def subset(neighbors: tuple[int, ...], asked: tuple[Any, ...]) -> tuple[int, ...]:
    """The neighbors that are among `asked`, sorted, and each once."""
    if 6 * len(asked) > len(neighbors):  # One pass beats a search for each.
        try:
            return tuple(filter(set(asked).__contains__, neighbors))
        except TypeError:
            pass
    indices = {index_of(neighbors, id) for id in asked}
    return tuple([neighbors[index] for index in sorted(indices) if index >= 0])


def pull(board: list[Any], neighbors: tuple[int, ...], has_gaps: bool) -> list[Any]:
    """The neighbors' entries on the board, less those that are None."""
    found = (
        itemgetter(*neighbors)(board) if len(neighbors) > 1 else map(board.__getitem__, neighbors)
    )
    return list(filter(None, found) if has_gaps else found)


class Boxes:
    """One round's letters, by receiver."""

    def __init__(self, n: int) -> None:
        self._boxes: list[Any] = [None] * n

    def fill(self, sends: list[Any], timed: list[int]) -> list[int]:
        """Gives the sorted ids of the receivers and of `timed`. Each must then `take`, once."""
        boxes, ids = self._boxes, timed
        for id in timed:
            boxes[id] = []
        for letter, receivers, _, _ in sends:
            for id in receivers:
                if (box := boxes[id]) is None:
                    boxes[id] = [letter]
                    ids.append(id)
                else:
                    box.append(letter)
        ids.sort()
        return ids

    def take(self, id: int) -> list[Any]:
        letters: list[Any] = self._boxes[id]
        self._boxes[id] = None
        return letters


def ranged_measure(spans: list[tuple[str, int, int]], bits: int, general: Any) -> Any:
    """Speeds up the `general` measure of a message that costs `bits` if each field is in range."""
    return general


CAN_PREFETCH = False


def prefetch(thing: object) -> None:
    """Has the processor load the objects that `thing` holds. Python cannot ask for that."""


RecordType = type
"""The base of `Message`'s metaclass. Compiled, it builds a message without calling `__new__`."""
