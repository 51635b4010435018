"""The innermost loops. What is fast in Python is slow in C, so `primitives.pyx` has their twins."""

from bisect import bisect_left
from operator import itemgetter
from typing import Any


def place_of(neighbors: tuple[int, ...], id: Any) -> int:
    """Where `id` is among the sorted neighbors, or -1."""
    try:
        place = bisect_left(neighbors, id)
        return place if neighbors[place] == id else -1
    except (IndexError, TypeError):
        return -1


def subset(neighbors: tuple[int, ...], asked: tuple[Any, ...]) -> tuple[int, ...]:
    """The neighbors that are among `asked`, sorted, and each once."""
    if 6 * len(asked) > len(neighbors):  # One pass beats a search for each.
        try:
            return tuple(filter(set(asked).__contains__, neighbors))
        except TypeError:
            pass
    places = {place_of(neighbors, id) for id in asked}
    return tuple([neighbors[place] for place in sorted(places) if place >= 0])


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


def ranged_meter(spans: list[tuple[str, int, int]], bits: int, meter: Any) -> Any:
    """A quicker `meter`, for a message that costs `bits` where each named field is in its span."""
    return meter


CAN_PREFETCH = False


def prefetch(thing: object) -> None:
    """Has the processor load the objects that `thing` holds. Python cannot ask for that."""


RecordType = type
"""The base of `Message`'s metaclass. Its twin builds a message without calling `__new__`."""
