"""The bundled algorithms by name."""

from icosian.actors.blame import brief
from icosian.actors.errors import InputError
from icosian.protocols import dhc1, dhc2, dra, insertion, upcast
from icosian.protocols.algorithm import Algorithm

__all__ = ["ALGORITHMS", "Algorithm", "named"]

ALGORITHMS = {
    "dra": dra.DRA,
    "dhc1": dhc1.DHC1,
    "dhc2": dhc2.DHC2,
    "upcast": upcast.UPCAST,
    "collect": upcast.COLLECT,
    "insertion": insertion.INSERTION,
}


def named(name: object, variant: str = "tuned") -> Algorithm:
    if not isinstance(name, str) or name not in ALGORITHMS:
        raise InputError(f"there is no algorithm {brief(name)}: choose {', '.join(ALGORITHMS)}")
    if variant not in ALGORITHMS[name].variants:
        raise InputError(f"{name} is not in the paper, so it has no variant {variant!r}")
    return ALGORITHMS[name]
