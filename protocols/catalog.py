"""The bundled algorithms by name."""

from icosian.actors.errors import InputError
from icosian.actors.wording import brief
from icosian.protocols import dhc1, dhc2, dra, insertion, levy, patching, upcast
from icosian.protocols.algorithm import Algorithm

__all__ = ["ALGORITHMS", "UNUSED", "Algorithm", "named", "titled"]

ALGORITHMS = {
    "dra": dra.DRA,
    "dhc1": dhc1.DHC1,
    "dhc2": dhc2.DHC2,
    "upcast": upcast.UPCAST,
    "collect": upcast.COLLECT,
    "insertion": insertion.INSERTION,
    "levy": levy.LEVY,
    "patching": patching.PATCHING,
}

UNUSED = {
    **dict.fromkeys(("dra", "upcast", "collect"), ("colors",)),
    **dict.fromkeys(("levy", "patching"), ("colors", "step_budget")),
    "insertion": ("colors", "step_budget", "max_attempts"),
}
"""The settings that an algorithm takes, so that one sweep may compare several, but never reads."""


def titled(name: str, variant: str | None = "") -> str:
    """Any protocol's name for people, with its variant and any caveat in brackets.

    The variant of a user's protocol is None, so it gets no caveat of a bundled namesake.
    """
    caveat = ALGORITHMS[name].caveat if name in ALGORITHMS and variant is not None else None
    notes = ", ".join(filter(None, (variant, caveat)))
    return f"{name} ({notes})" if notes else name


def named(name: object, variant: str = "tuned") -> Algorithm:
    if not isinstance(name, str) or name not in ALGORITHMS:
        choices = ", ".join(map(titled, ALGORITHMS))
        raise InputError(f"there is no algorithm {brief(name)}: choose {choices}")
    if variant not in ALGORITHMS[name].variants:
        raise InputError(f"{name} is not in the paper, so it has no variant {variant!r}")
    return ALGORITHMS[name]
