"""What the formats that number their nodes 1..n have in common."""

import json
import re
from collections.abc import Sequence

from icosian.actors.errors import InputError
from icosian.actors.wording import brief
from icosian.graphs.builder import Builder
from icosian.graphs.formats.source import Source
from icosian.graphs.limits import check_memory, check_size

LABEL_MARK = "icosian-label"


def integer(word: str, what: str) -> int:
    if not (word.isascii() and word.isdigit() and len(word) < 100):
        raise InputError(f"{what} must be a whole number, not {brief(word)}")
    return int(word)


class Numbered:
    """Fills a builder from a file that declares its n."""

    def __init__(self, builder: Builder, n: str | int, m: str | int = 0) -> None:
        self.n = integer(str(n), "the number of nodes")
        self.m = integer(str(m), "the number of edges")
        check_size(self.n, self.m)
        check_memory(self.n, 0)
        self.builder = builder
        self.edges = 0
        builder.labels = range(1, self.n + 1)

    def place(self, word: str) -> int:
        if not 1 <= (number := integer(word, "a node")) <= self.n:
            raise InputError(f"node {number} is outside 1..{self.n}, which the file declares")
        return number - 1

    def edge(self, a: str, b: str, weight: Sequence[str] = ()) -> None:
        self.builder.ends.extend((self.place(a), self.place(b)))
        self.edges += 1
        if self.builder.weight is not None:
            self.builder.weigh(weight[0] if weight else None, a, b)

    def check_count(self, *allowed: int) -> None:
        if self.m not in (self.edges, *allowed):
            raise InputError(
                f"the header declares {self.m:,} edges, but the file lists {self.edges:,}: "
                "it may be cut short. If it is whole, correct the header"
            )


def restore_labels(source: Source, builder: Builder) -> None:
    """From the comments that `graphs.write` leaves where the labels are not 1..n."""
    if LABEL_MARK in source.text:
        quoted = re.findall(rf'(?m)^(?:c|COMMENT :) {LABEL_MARK} (".*")\s*$', source.text)
        try:
            names = list(map(json.loads, quoted))
        except ValueError:
            names = []
        if len(names) != len(builder.labels or ()):
            raise InputError(f"the {LABEL_MARK} comments do not give each node one label")
        builder.name(names)
