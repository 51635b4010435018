import asyncio
import json
import sys
from functools import partial
from pathlib import Path

import pytest

import icosian
from icosian.actors.engine import ENGINE
from icosian.benchmark import measuring
from icosian.benchmark.workloads import workload
from icosian.runtime.loop import opened_by

OWN = """
import asyncio
from icosian import Message
class Ping(Message): pass
runs = []

async def ping(node, times=1):
    print("noise")
    for _ in range(times):
        node.broadcast(Ping())
        await node.next_round()

async def growing(node):
    runs.append(node.id)
    await ping(node, 1 + (len(runs) - 1) // node.n)

async def where(node):
    if node.id == 0:
        print(node.n, type(asyncio.get_running_loop()).__module__.split(".")[0])

async def idle(node): pass
async def fail(node): 1 / 0
"""
RING = "--model ring --n 5"


@pytest.fixture(autouse=True)
def small(cli, monkeypatch):
    Path("own.py").write_text(OWN)
    monkeypatch.setattr(measuring, "workload", partial(workload, shrink=200))


def save(cli, line, **changes):
    report = cli(f"bench {line} --json").json
    report["workloads"][0] |= changes
    Path("old.json").write_text(json.dumps(report))


def test_the_version_names_the_engine(cli):
    assert cli("--version").out == f"icosian {icosian.__version__} ({ENGINE} engine)\n"


def test_results_have_rates():
    found = icosian.find_cycle(icosian.graphs.complete(12))
    assert found.rounds_per_second == found.rounds / found.seconds > 0
    assert found.messages_per_second == found.messages / found.seconds > 0
    unrun = icosian.find_cycle(icosian.graphs.path(3))
    assert (unrun.rounds_per_second, unrun.messages_per_second) == (0, 0)


def test_with_none_named_it_runs_the_fixed_ones_and_dhc2(cli):
    report = cli("bench --n 40 --p 0.8 --json").json
    assert (report["format"], report["engine"], report["repeat"]) == (2, ENGINE, 3)
    entries = {entry["name"]: entry for entry in report["workloads"]}
    assert list(entries) == ["flood", "token", "gossip", "wave", "small", "dhc2"]
    assert (entries["token"]["messages"], entries["gossip"]["messages"]) == (500, 50 * 50)
    record = cli("run dhc2 --n 40 --p 0.8 --json").json
    assert all(entries["dhc2"][key] == record[key] for key in ("n", "m", "rounds", "messages"))


def test_the_rates_are_of_the_median_time():
    samples = [{"rounds": 10, "messages": 50, "seconds": seconds} for seconds in (9, 1, 2)]
    entry = measuring.throughput(measuring.Subject("x", 3, 3, dict), samples)
    assert [entry[key] for key in ("seconds", "seconds_min", "seconds_max")] == [2, 1, 9]
    assert (entry["spread"], entry["rounds_per_second"], entry["messages_per_second"]) == (4, 5, 25)


def test_a_users_protocol_takes_the_flags_of_run(cli):
    done = cli(f"bench own.py:ping {RING} --param times=4 --repeat 2 --json")
    assert done.json["workloads"][0]["messages"] == 40
    assert done.err == "noise\n" * 10


def test_the_table_has_the_machine_the_rates_and_their_spread(cli):
    lines = cli("bench own.py:idle --model ring").out.splitlines()
    assert ENGINE in lines[0] and measuring.machine()["python"] in lines[1]
    assert lines[3].split()[-3:] == ["rounds/s", "messages/s", "spread"]
    assert lines[4].split()[:3] == ["own.py:idle", "1,024", "1,024"] and lines[4].endswith("%")


def test_a_terminal_sees_progress(cli, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "token (2 of 2): run 3 of 3" in cli("bench flood token").err


def test_counts_that_vary_get_a_notice(cli):
    done = cli(f"bench own.py:growing {RING} --json")
    assert done.json["workloads"][0]["messages"] == 20 and "differ between repeats" in done.err


def test_a_failing_protocol_gives_no_figures(cli):
    done = cli(f"bench own.py:fail {RING} --json")
    assert (done.status, done.out) == (3, "") and "ZeroDivisionError" in done.err


def test_a_search_in_vain_is_measured_with_a_notice(cli):
    done = cli("bench insertion --model ring --n 9")
    assert done.status == 0 and "insertion found no cycle" in done.err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("flod", "no workload 'flod': choose flood"),
        ("flood --n 100", "--n is for a bundled algorithm"),
        ("flood --seed 2", "--seed is for a bundled algorithm"),
        ("flood --fail-under 0.8", "needs --against"),
        ("flood --against x --fail-under nan", "a ratio above 0"),
        ("flood --against x --fail-under 0", "a ratio above 0"),
        ("flood --loop trio", "--loop takes uvloop or asyncio"),
        ("flood --queue-size 4,0", "--queue-size must be"),
        ("dra --n 20,many", "--n takes whole numbers"),
        ("dra --n ,", "--n needs a value"),
        ("flood --repeat 0", "--repeat must be at least 1"),
        ("flood own.py:absent", "no function 'absent'"),
        ("dra --model path --n 4", "no run to measure"),
        ("flood --against absent.json", "absent.json"),
    ],
)
def test_bad_input_is_refused(cli, line, words):
    cli(f"bench {line}").refuses(words)


def test_against_adds_each_rate_over_the_saved_one(cli):
    save(cli, "token", rounds_per_second=4, messages_per_second=0)
    token, wave = cli("bench token wave --against old.json --json").json["workloads"]
    expected = {"rounds_per_second": token["rounds_per_second"] / 4, "messages_per_second": None}
    assert (token["ratios"], wave["ratios"]) == (expected, None)
    done = cli("bench token wave --against old.json")
    assert "rounds/s ratio" in done.out and "no ratios for wave: old.json has token" in done.err


@pytest.mark.parametrize(
    ("key", "words", "compared"), [("m", "another graph", False), ("rounds", "other work", True)]
)
def test_against_tells_of_another_run(cli, key, words, compared):
    save(cli, "token", **{key: 7})
    done = cli("bench token --against old.json --json")
    assert words in done.err and bool(done.json["workloads"][0]["ratios"]) == compared


SLOW = {"rounds_per_second": 1e-9, "messages_per_second": 1e-9}
GATE = "--repeat 1 --against old.json --fail-under 0.5"
PING = f"own.py:ping {RING}"


@pytest.mark.parametrize(
    ("saved", "status", "words"),
    [
        ({}, 0, ""),
        ({"rounds_per_second": 0}, 0, ""),
        ({"rounds_per_second": 1e15}, 1, "of the saved rounds_per_second, under 0.5"),
        ({"messages_per_second": 1e15}, 1, "of the saved messages_per_second"),
        (dict.fromkeys(SLOW, 0), 2, "rates in old.json are 0"),
        ({"name": "other"}, 2, "error: no ratios for token"),
    ],
)
def test_the_gate_sets_the_status_and_still_reports(cli, saved, status, words):
    save(cli, "token", **SLOW | saved)
    done = cli(f"bench token {GATE} --json")
    assert (done.status, len(done.json["workloads"])) == (status, 1) and words in done.err


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--seed 1", "had seed 0"),
        ("--param times=2", "had params {}"),
        ("--queue-size 2", "had queue_size 8"),
        ("--delay 2", "had delay None"),
        ("--random-weights", "another graph"),
    ],
)
def test_another_experiment_has_no_ratio(cli, flags, words):
    save(cli, PING, **SLOW)
    done = cli(f"bench {PING} {flags} {GATE} --json")
    assert (done.status, done.json["workloads"][0]["ratios"]) == (2, None) and words in done.err


def test_a_graph_is_known_by_its_edges(cli):
    Path("a.txt").write_text("0 1\n1 2\n2 3\n")
    Path("b.txt").write_text("2 1\n3 2\n0 1\n")
    save(cli, "own.py:ping --graph a.txt", **SLOW)
    assert cli(f"bench own.py:ping --graph b.txt --max-rounds 9 {GATE}").status == 0
    Path("a.txt").write_text("0 2\n1 2\n1 3\n")
    assert cli(f"bench own.py:ping --graph a.txt {GATE}").status == 2


def test_inputs_are_known_by_their_values(cli):
    line = "own.py:ping --model path --n 2 --inputs in.json"
    Path("in.json").write_text('{"0": 1, "1": 2}')
    save(cli, line, **SLOW)
    for text, status in (('{"1":2,"0":1}', 0), ('{"0": 1, "1": 3}', 2)):
        Path("in.json").write_text(text)
        assert cli(f"bench {line} {GATE}").status == status


def test_another_engine_loop_or_machine_stands_beside_the_ratio(cli):
    save(cli, "token", **SLOW, loop="uvloop")
    report = json.loads(Path("old.json").read_text())
    report["machine"]["cores"] = 999
    Path("old.json").write_text(json.dumps(report | {"engine": "steam"}))
    done = cli(f"bench token --loop asyncio {GATE}")
    assert done.status == 0
    assert done.out.endswith("steam engine, uvloop loop, another machine (cores 999)\n")


def test_the_rows_run_in_turn_each_on_its_loop(cli):
    pytest.importorskip("uvloop")
    done = cli("bench own.py:where --model ring --n 4,5 --loop uvloop,asyncio --repeat 2 --json")
    turn = ["4 uvloop", "4 asyncio", "5 uvloop", "5 asyncio"]
    assert [f"{one['n']} {one['loop']}" for one in done.json["workloads"]] == turn
    assert done.err.splitlines() == turn + turn[::-1]
    assert "5 uvloop" in cli(f"run own.py:where {RING}").out


def test_a_chosen_loop_is_kept_from_run_to_run():
    async def note(node):
        return id(asyncio.get_running_loop())

    opened = []
    with opened_by(lambda: opened.append(1) or asyncio.new_event_loop()):
        first, second = (icosian.run(note, icosian.graphs.ring(3)).outputs for _ in range(2))
    assert first == second and len(opened) == 1


def test_each_row_is_paired_with_its_own(cli):
    pytest.importorskip("uvloop")
    line = f"bench wave {PING} --queue-size 1,8 --loop uvloop,asyncio --repeat 1"
    report = cli(f"{line} --json").json
    for rate, entry in enumerate(report["workloads"], 1):
        entry["rounds_per_second"] = rate
    Path("old.json").write_text(json.dumps(report))
    entries = cli(f"{line} --against old.json --json").json["workloads"]
    saved = [round(e["rounds_per_second"] / e["ratios"]["rounds_per_second"]) for e in entries]
    assert saved == list(range(1, 9)) and not any(entry["caveats"] for entry in entries)
    assert cli(line).out.splitlines()[4].split()[:3] == ["wave", "uvloop", "1"]


ENTRY = dict.fromkeys(("n", "m", "rounds", "messages", "messages_per_second"), 1) | {"name": "x"}


def holding(*rates):
    entries = [ENTRY | {"rounds_per_second": rate} for rate in rates]
    return json.dumps({"format": 1, "workloads": entries})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("icosian 0.1.0", "JSON"),
        ("[]", "no list of workloads"),
        ('{"format": 1, "status": "found"}', "no list of workloads"),
        ('{"format": 3, "workloads": []}', "its format is 3"),
        (holding(1).replace('"format": 1', '"format": 2'), "workload 1: seed is missing"),
        ('{"format": 1, "workloads": [{"name": "x"}]}', "workload 1: n is missing"),
        (holding("1,000"), "rounds_per_second must be a number"),
        (holding(1, -1), "workload 2: rounds_per_second"),
        (holding(1, 2), "'x' twice"),
    ],
)
def test_against_refuses_what_is_no_report(cli, text, words):
    Path("old.json").write_text(text)
    cli("bench token --against old.json").refuses("old.json", words)
