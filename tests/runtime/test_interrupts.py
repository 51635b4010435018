"""A time limit, Ctrl-C, another signal or a debugger ends a run, whatever its nodes do."""

import asyncio
import bdb
import contextlib
import gc
import io
import os
import pdb
import signal
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

from icosian import (
    InputError,
    ProtocolError,
    TimeLimit,
    emulate,
    find_cycle,
    graphs,
    run,
    run_async,
    toolkit,
)
from icosian.runtime import interrupts, loop, process
from tests.helpers import dense

RING = graphs.ring(4)


async def spins(node):
    await node.next_round()
    while node.id > 1: pass  # here  # fmt: skip # noqa: E701


async def swallows(node):
    def inner():
        while True:
            try:
                while True: pass  # here  # fmt: skip # noqa: E701
            except:  # noqa: E722
                pass

    while node.id > 1:
        try:
            while True:
                with contextlib.suppress(BaseException):
                    inner()
        except:  # noqa: E722
            continue


async def spins_after_a_sleep(node):
    await asyncio.sleep(0)
    while node.id > 1: pass  # here  # fmt: skip # noqa: E701


async def spins_in_a_lane(node):
    await toolkit.parallel(node, swallows)


SPINNING = [spins, swallows, spins_after_a_sleep, spins_in_a_lane]


def in_a_thread(*arguments, **options):
    with ThreadPoolExecutor() as pool:
        return pool.submit(run, *arguments, **options).result()


def under_a_loop(*arguments, **options):
    async def main():
        return run(*arguments, **options)

    return asyncio.run(main())


def on_the_callers_loop(*arguments, **options):
    return asyncio.run(run_async(*arguments, **options))


@pytest.mark.parametrize("protocol", SPINNING)
@pytest.mark.parametrize("start", [run, in_a_thread, under_a_loop, on_the_callers_loop])
def test_the_limit_stops_a_node_that_never_waits_and_names_its_line(protocol, start):
    tracer = sys.gettrace()
    with pytest.raises(TimeLimit, match=r"(?s)max_seconds=0.05.*this node is running.*# here") as e:
        start(protocol, RING, max_seconds=0.05)
    assert e.value.node == 2 and sys.gettrace() is tracer


async def loops(node):
    while True:
        await node.next_round()  # here


async def naps(node):
    await asyncio.sleep(999)


async def never_unwinds(node):
    try:
        await loops(node)
    finally:
        while True:
            pass


@pytest.mark.parametrize("protocol", [loops, naps, never_unwinds])
def test_the_limit_stops_nodes_that_do_wait(protocol):
    with pytest.raises(TimeLimit):
        run(protocol, RING, max_seconds=0.05)


def test_the_limit_stops_a_watcher_that_never_returns():
    def on_round(*_):
        while True:
            pass

    with pytest.raises(TimeLimit):
        run(loops, RING, max_seconds=0.05, on_round=on_round)


def test_a_run_within_its_limit_is_the_same_and_nothing_strikes_later():
    assert find_cycle(dense(40), max_seconds=99) == find_cycle(dense(40))
    run(lambda node: node.next_round(), RING, max_seconds=0.2)
    time.sleep(0.3)
    assert "icosian" not in [thread.name for thread in threading.enumerate()]


async def test_the_limit_spares_the_loops_other_tasks():
    async def busy():
        for _ in range(10):
            until = time.monotonic() + 0.03
            while time.monotonic() < until:
                pass
            await asyncio.sleep(0)
        return "spared"

    other = asyncio.create_task(busy())
    with pytest.raises(TimeLimit):
        await run_async(naps, RING, max_seconds=0.05)
    assert await other == "spared"


@pytest.mark.parametrize("limit", [0, -1, float("nan"), float("inf"), "soon"])
def test_a_bad_limit_is_refused(limit):
    with pytest.raises(InputError, match="max_seconds must be a number above 0"):
        run(loops, RING, max_seconds=limit)


def test_the_flag(cli, tmp_path):
    (tmp_path / "p.py").write_text("async def f(node):\n    while True: pass")
    done = cli("run p.py:f --model ring --n 3 --max-seconds 0.05 --json --trace t")
    assert (done.status, done.json["reason"]["code"]) == (3, "time_limit")
    assert done.json["options"]["max_seconds"] == 0.05 and "line 2" in done.err
    assert "max-seconds" in cli("trace t").out


@contextlib.contextmanager
def alarm(handler):
    usual = signal.signal(signal.SIGALRM, handler)
    signal.setitimer(signal.ITIMER_REAL, 0.1)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        assert signal.signal(signal.SIGALRM, usual) is handler


def time_out(*_):
    raise TimeoutError("too slow")


@pytest.mark.parametrize("protocol", [*SPINNING, loops, naps])
@pytest.mark.parametrize("start", [run, under_a_loop, on_the_callers_loop])
def test_what_a_signal_handler_raises_ends_the_run_as_it_is(protocol, start):
    with alarm(time_out), pytest.raises(TimeoutError, match="too slow"):
        start(protocol, RING)


@pytest.mark.parametrize("protocol", SPINNING)
@pytest.mark.parametrize("start", [run, under_a_loop])
def test_ctrl_c_names_the_running_node_and_its_line(protocol, start):
    with alarm(signal.default_int_handler), pytest.raises(KeyboardInterrupt) as caught:
        start(protocol, RING)
    assert "node 2 was running" in str(caught.value) and "# here" in str(caught.value)


def test_the_command_says_where_ctrl_c_found_the_run(tmp_path):
    code = "import os\nasync def f(node):\n    os.kill(os.getpid(), 2)\n    while True: pass"
    (tmp_path / "p.py").write_text(code)
    done = subprocess.run(
        [sys.executable, "-m", "icosian", "run", f"{tmp_path}/p.py:f", "--model=ring", "--n=3"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    assert done.returncode == 130 and "node 0 was running" in done.stderr and "p.py" in done.stderr


def test_quitting_the_debugger_ends_the_run():
    stops = []

    async def protocol(node):
        stops.append(node.id)
        pdb.Pdb(stdin=io.StringIO("q\n"), stdout=io.StringIO(), nosigint=True).set_trace()
        await node.next_round()

    tracer = sys.gettrace()
    with pytest.raises((bdb.BdbQuit, SystemExit)):
        run(protocol, RING)
    sys.settrace(tracer)
    assert stops == [0]


async def test_a_nodes_exit_is_its_error_also_on_the_callers_loop():
    async def protocol(node):
        await node.sleep_until(1 + node.id)
        sys.exit(os.EX_OK)

    with pytest.raises(ProtocolError, match="SystemExit"):
        await run_async(protocol, RING)


def test_the_limit_stops_a_crashed_node_that_never_unwinds():
    with pytest.raises(TimeLimit):
        run(never_unwinds, RING, crash={1: 3}, max_seconds=0.05)


@pytest.mark.parametrize(
    "function",
    [interrupts.watch, process.adjust, loop.new_task, process.restore, interrupts.unwatch],
)
def test_a_signal_at_any_line_of_setting_up_or_tidying_is_raised_and_leaves_nothing(function):
    tasks = []

    async def protocol(node):
        tasks.append(asyncio.current_task())
        await node.next_round()

    def settings():
        handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGALRM)]
        return handlers, gc.get_threshold(), [*gc.callbacks], warnings.showwarning

    def trace(frame, event, _):
        nonlocal left
        if frame.f_code is not function.__code__:
            return None
        left -= event == "line"
        if event == "line" and left == 0:
            signal.getsignal(signal.SIGALRM)(signal.SIGALRM, frame)
        return trace

    tracer = sys.gettrace()
    with alarm(time_out):
        signal.setitimer(signal.ITIMER_REAL, 0)
        before = settings()
        for line in range(1, 100):
            left, raised = line, False
            sys.settrace(trace)
            try:
                run(protocol, RING)
            except TimeoutError:
                raised = True
            finally:
                sys.settrace(tracer)
            assert raised == (left <= 0) and settings() == before
            assert all(task.done() for task in tasks)
            if not raised:
                break


async def test_a_signal_between_steps_is_the_callers_alone():
    async with emulate(loops, RING) as emulation:
        with alarm(time_out), pytest.raises(TimeoutError):
            await emulation.step()
            time.sleep(9)
        assert await emulation.step() and emulation.round == 2


async def test_ctrl_c_within_a_step_is_raised_by_it():
    async with emulate(spins, RING) as emulation:
        await emulation.step()
        with alarm(signal.default_int_handler), pytest.raises(KeyboardInterrupt, match="node 2"):
            await emulation.step()
        assert not await emulation.step()


def test_the_first_ctrl_c_under_asyncio_run_stops_a_node_that_never_waits():
    async def protocol(node):
        signal.raise_signal(signal.SIGINT)
        await swallows(node)

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt, match="node 0 was running"):
            on_the_callers_loop(protocol, RING, max_seconds=2)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, usual)


async def test_a_node_that_swallows_every_cancellation_leaves_no_task():
    async def protocol(node):
        while True:
            with contextlib.suppress(BaseException):
                await asyncio.sleep(999)

    tasks, tracer = asyncio.all_tasks(), sys.gettrace()
    with pytest.raises(TimeLimit):
        await run_async(protocol, RING, max_seconds=0.05)
    assert asyncio.all_tasks() == tasks and sys.gettrace() is tracer
