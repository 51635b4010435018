"""The options that can change a run. `declaring.py` says how to add one."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, TypedDict

from annotated_types import Ge, Le

from icosian.actors.errors import InputError
from icosian.actors.fields import word_bits
from icosian.runtime.declaring import (
    FAULTS,
    GRAPH,
    MODEL,
    WATCHING,
    Natural,
    Option,
    Positive,
    number_or_word,
)

AUTO_WORDS = 8

Seed = Annotated[Natural, Option(MODEL, int, "S", "The seed of all randomness.", 0)]
Weight = Annotated[
    str | Positive | None,
    Option(
        GRAPH,
        str,
        "COLUMN",
        "The file's column (by name or number) or attribute of weights.",
        from_flag=number_or_word,
    ),
]


def _crashes(flags: list[str]) -> dict[str, int | str]:
    crashes = {}
    for flag in flags:
        label, colon, round = flag.rpartition(":")
        if not colon or label in crashes:
            raise InputError(f"--crash takes LABEL:ROUND, once for each label, not {flag!r}")
        crashes[label] = number_or_word(round)
    return crashes


class ModelOptions(TypedDict, total=False):
    seed: Seed
    bandwidth: Annotated[
        Positive | Literal["auto", "unlimited"],
        Option(
            MODEL,
            str,
            "BITS",
            "Bits a message: a number, auto (8 words) or unlimited.",
            default="auto",
            rule="a number of bits from 1, 'auto' or 'unlimited'",
            from_flag=number_or_word,
        ),
    ]
    queue_size: Annotated[Positive, Option(MODEL, int, "K", "Unread messages an edge holds.", 8)]
    max_rounds: Annotated[Natural | None, Option(MODEL, int, "R", "Fail if the run takes more.")]
    ids: Annotated[
        Literal["sorted", "random"] | Mapping[Any, Natural],
        Option(
            MODEL,
            str,
            "HOW",
            "sorted, random, or a JSON file of each label's id.",
            default="sorted",
            rule="'sorted', 'random' or a mapping from each label to its id",
        ),
    ]
    weight: Weight
    stop_when_quiet: Annotated[
        bool, Option(MODEL, bool, "", "End each wait once nothing is in flight.", False)
    ]
    audit: Annotated[
        bool, Option(WATCHING, bool, "", "Measure the nodes' memory; catch shared state.", False)
    ]
    on_round: Annotated[
        Callable[[int, Mapping[Any, Mapping[str, Any]]], object] | None,
        Option(
            WATCHING,
            str,
            "FILE.py:FUNCTION",
            "Call it after each round, with the round and what the nodes show.",
            rule="a function of the round and the states",
        ),
    ]
    shuffle: Annotated[Natural | None, Option(MODEL, int, "S", "Wake the nodes in a random order.")]
    loss: Annotated[
        Annotated[float, Ge(0), Le(1)] | None,
        Option(FAULTS, float, "P", "Lose each message with this probability.", rule="from 0 to 1"),
    ]
    delay: Annotated[
        Annotated[Positive, Le(10**15)] | None,
        Option(
            FAULTS,
            int,
            "D",
            "Each message takes from 1 to D rounds.",
            rule="a whole number of rounds from 1, up to 1e15",
        ),
    ]
    crash: Annotated[
        Mapping[Any, Positive] | None,
        Option(
            FAULTS,
            list[str],
            "LABEL:ROUND",
            "That node runs in no round from this one on. May be repeated.",
            rule="a mapping from labels to rounds, which count from 1",
            from_flag=_crashes,
        ),
    ]
    adversary: Annotated[
        Callable[[int, int, int, Any], int | None] | None,
        Option(
            FAULTS,
            str,
            "FILE.py:FUNCTION",
            "f(round, sender, receiver, message) gives a message's rounds, or None to lose it.",
            rule="a function of the round, the sender, the receiver and the message",
        ),
    ]


def bandwidth_bits(options: ModelOptions, n: int) -> int | None:
    """In a network of `n` nodes. None is no limit."""
    if (bandwidth := options["bandwidth"]) == "auto":
        return AUTO_WORDS * word_bits(n)
    return None if bandwidth == "unlimited" else bandwidth
