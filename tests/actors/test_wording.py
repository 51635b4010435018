"""An error names an option as its reader would write it."""

from contextlib import contextmanager

import pytest

from icosian import IcosianError, graphs, run, sweeps, traces
from icosian.actors.wording import as_flags
from tests.helpers import Ping


@contextmanager
def speaking_flags():
    token = as_flags.set(True)
    try:
        yield
    finally:
        as_flags.reset(token)


async def listen(node):
    await node.receive(Ping)


async def shout(node):
    while True:
        node.broadcast(Ping())
        await node.sleep_until(node.round + 1)


RING = graphs.ring(3)
FAILED = [{"status": "failed", "reason": None, "sweep": {"cell": {}, "seed": 0, "trial": 0}}]


@pytest.mark.parametrize(
    ("fail", "keyword", "flag"),
    [
        (lambda _: run(listen, RING), "stop_when_quiet=True", "--stop-when-quiet"),
        (lambda _: run(shout, RING, max_rounds=2), "max_rounds=2", "--max-rounds 2"),
        (lambda _: run(shout, RING), "`queue_size`", "`--queue-size`"),
        (lambda _: run(shout, RING, bandwidth=1), "`bandwidth`", "`--bandwidth`"),
        (traces.read, "trace='FILE'", "--trace FILE"),
        (lambda file: graphs.read(file, weight="w"), "weight='weight'", "--weight weight"),
        (lambda file: graphs.read(file, header=True), "header is for", "--header is for"),
        (lambda file: graphs.read(file, index=1), "index picks", "--index picks"),
        (lambda _: sweeps.plot(FAILED), "y='success'", "--y success"),
    ],
)
def test_python_names_the_keyword_and_the_command_the_flag(fail, keyword, flag, tmp_path):
    (file := tmp_path / "g.col").write_text("p edge 2 1\ne 1 2\n")
    with pytest.raises(IcosianError, match=keyword) as in_python:
        fail(file)
    assert flag not in str(in_python.value)
    with speaking_flags(), pytest.raises(IcosianError, match=flag):
        fail(file)
