"""Times whole runs in CPU time, in turn, so that the machine's noise falls on all sides alike."""

import gc
import statistics
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from icosian.runtime.process import thresholds


@dataclass(frozen=True)
class Timings:
    seconds: dict[str, list[float]]

    def median(self, side: str) -> float:
        return statistics.median(self.seconds[side])

    def ratio(self, side: str, base: str) -> float:
        """The median, over the turns, of the time of `side` over that of `base`."""
        pairs = zip(self.seconds[side], self.seconds[base], strict=True)
        return statistics.median(a / b for a, b in pairs)


def fewer(turns: int) -> int:
    """For the side comparisons, so that the whole benchmark stays within minutes."""
    return (turns + 1) // 2


def order(sides: Iterable[str], turn: int) -> list[str]:
    """Every other turn goes backwards, so that no side always runs first."""
    return list(sides)[:: -1 if turn % 2 else 1]


def in_turn(sides: Mapping[str, Callable[[], object]], n: int, turns: int) -> Timings:
    """All sides must return the same answer, and run under the collector settings of Icosian."""
    seconds: dict[str, list[float]] = {side: [] for side in sides}
    answers = {}
    usual = gc.get_threshold()
    gc.set_threshold(*thresholds(n))
    try:
        for turn in range(turns):
            for side in order(sides, turn):
                gc.collect()
                start = time.process_time()
                answers[side] = sides[side]()
                seconds[side].append(time.process_time() - start)
            if len(set(answers.values())) > 1:
                raise AssertionError(f"the sides disagree: {answers}")
    finally:
        gc.set_threshold(*usual)
    return Timings(seconds)
