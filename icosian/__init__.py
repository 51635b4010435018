"""Icosian: an emulator of the synchronous CONGEST model."""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING

from icosian.version import __version__ as __version__

if TYPE_CHECKING:
    from icosian import graphs, sweeps, toolkit, traces
    from icosian.actors.errors import (
        Deadlock,
        IcosianError,
        InputError,
        ModelViolation,
        ProtocolError,
        QueueFull,
        RoundLimit,
        TimeLimit,
    )
    from icosian.actors.messages.fields import Count, NodeId, Words
    from icosian.actors.messages.message import Message
    from icosian.actors.node import Node
    from icosian.api import emulate, find_cycle, find_cycle_async, run, run_async, verify
    from icosian.exploring.search import explore
    from icosian.graphs.graph import Graph
    from icosian.hamilton.assembling import finds_cycle
    from icosian.runs.results import CycleResult, RunResult
    from icosian.sweeps import sweep

__all__ = [
    "Count",
    "CycleResult",
    "Deadlock",
    "Graph",
    "IcosianError",
    "InputError",
    "Message",
    "ModelViolation",
    "Node",
    "NodeId",
    "ProtocolError",
    "QueueFull",
    "RoundLimit",
    "RunResult",
    "TimeLimit",
    "Words",
    "emulate",
    "explore",
    "find_cycle",
    "find_cycle_async",
    "finds_cycle",
    "graphs",
    "run",
    "run_async",
    "sweep",
    "sweeps",
    "toolkit",
    "traces",
    "verify",
]

_ROOT = Path(__file__).resolve().parent.parent
if (_ROOT / "actors/engine.py").exists():
    importlib.import_module("icosian.clone").check(_ROOT)

# Names load on first use, so that `icosian --help` does not wait for NumPy and pydantic.
_HOMES = {
    "actors.errors": "Deadlock IcosianError InputError ModelViolation ProtocolError QueueFull "
    "RoundLimit TimeLimit",
    "actors.messages.fields": "Count NodeId Words",
    "actors.messages.message": "Message",
    "actors.node": "Node",
    "api": "emulate find_cycle find_cycle_async run run_async verify",
    "exploring.search": "explore",
    "graphs.graph": "Graph",
    "hamilton.assembling": "finds_cycle",
    "runs.results": "CycleResult RunResult",
    "sweeps": "sweep",
}

if not TYPE_CHECKING:

    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module 'icosian' has no attribute {name!r}")
        for home, names in _HOMES.items():
            if name in names.split():
                globals()[name] = getattr(importlib.import_module(f"icosian.{home}"), name)
                return globals()[name]
        return importlib.import_module(f"icosian.{name}")

    def __dir__():
        return [*__all__, "__version__"]
