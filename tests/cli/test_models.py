"""The models, the faults as plain data and `setup`, through the command and sweeps."""

import json
import shlex
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from icosian import InputError, sweep, sweeps
from icosian.actors.wording import Notice

SOURCE = """
from icosian import Message

class Ping(Message):
    pass

async def hear(node, f: int = 0):
    node.broadcast(Ping())
    return [sender for sender, _ in await node.next_round()]

async def size(node):
    return node.n

async def own_id(node):
    return node.id

async def echo(node, ports=0, knowledge=0, setup=0, max_seconds=0):
    return node.neighbors

async def nap(node):
    await node.sleep_until(3, listen=node.id == 0)
    if node.id == 0:
        node.broadcast(Ping())
    await node.next_round()

async def count(node):
    while True:
        node.show(at=node.round)
        await node.next_round()

def third(round, states):
    return round == 3

def crash_f(graph, seed, params):
    crash = dict.fromkeys(range(params["f"]), 1)
    return {"crash": crash, "inputs": dict.fromkeys(graph.labels, seed)}

def hidden(graph, seed, params):
    return {"knowledge": "KT0"}

def knows_itself(graph, result):
    assert result.inputs[0] == result.seed and len(result.crashed) == result.params["f"]

def never(graph, result):
    raise AssertionError(result.outputs)
"""
K4 = "--model complete --n 4"


@pytest.fixture(autouse=True)
def source(cli):
    Path("p.py").write_text(SOURCE)


def test_what_a_node_knows(cli):
    cli(f"run p.py:size {K4} --know-size")
    for line in ("size --no-know-size", "own_id --knowledge anonymous"):
        assert cli(f"run p.py:{line} {K4} --json").json["reason"]["code"] == "model_violation"
    record = cli(f"run p.py:own_id {K4} --id-space {2**60} --json").json
    assert min(record["outputs"].values()) > 2**40 and record["options"]["id_space"] == 2**60
    cli(f"run p.py:hear {K4} --knowledge KT0 --ports oriented").refuses("is for rings")
    cli(f"run p.py:hear {K4} --ports orient").refuses("--ports takes random, oriented or a JSON")


@pytest.mark.parametrize(("listed", "port"), [([0, 2], 1), (["2", 0.0], 0)])
def test_ports_from_a_file(cli, listed, port):
    Path("ports.json").write_text(json.dumps({"0": [1], "1": listed, "2": [1]}))
    line = "p.py:hear --model path --n 3 --knowledge KT0 --ports ports.json --crash 0:1"
    assert cli(f"run {line} --json").json["outputs"]["1"] == [port]
    cli(f"run {line} --trace ports.json").refuses("ports.json")
    cli(f"sweep --algorithm {line} --trials 1 --out rows")
    assert sweeps.read("rows")[0]["outputs"]["1"] == [port]
    Path("ports.json").write_text(json.dumps({"0": [1], "1": listed[::-1], "2": [1]}))
    cli(f"sweep --algorithm {line} --trials 1 --out rows")
    assert sweeps.read("rows")[1]["outputs"]["1"] == [1 - port]


@pytest.mark.parametrize(
    ("flag", "recorded", "messages"),
    [
        ("0:1:1,2", {"0": [1, [1, 2]]}, 11),
        ("1:1:0", {"1": [1, [0]]}, 10),
        ("0:1:3", {"0": [1, [3]]}, 10),
        ("0:1:", {"0": [1, []]}, 9),
    ],
)
def test_a_crash_in_the_middle_of_a_round(cli, flag, recorded, messages):
    record = cli(f"run p.py:hear {K4} --crash {flag} --json").json
    assert (record["options"]["crash"], record["messages"]) == (recorded, messages)


def test_the_graph_settles_what_a_crash_with_colons_means(cli):
    nodes = ["a", "a:1", "a:2", "3", "x,y"]
    links = [{"source": u, "target": v} for u in nodes for v in nodes if u < v]
    Path("g.json").write_text(json.dumps({"nodes": [{"id": v} for v in nodes], "links": links}))

    def crash(flags):
        return cli(f"run p.py:hear --graph g.json --json {flags}").json["options"]["crash"]

    assert crash("--crash a:1:3 --crash a:2:1") == {"a:1": 3, "a:2": 1}
    assert crash("--crash a:1:3,") == {"a": [1, ["3"]]}
    assert crash("--crash a:1:2:x,y,a:2") == {"a:1": [2, ["x,y", "a:2"]]}
    assert crash("--crash a:1:a:2") == {"a": [1, ["a:2"]]}
    cli("sweep --algorithm p.py:hear --graph g.json --crash a:1:3 --trials 1 --out rows")
    assert sweeps.read("rows")[0]["sweep"]["cell"]["crash"] == {"a:1": 3}
    cli(f"run p.py:hear {K4} --crash 0:1:1 --crash 0:2:1").refuses("once for each label")
    cli(f"run p.py:hear {K4} --crash 0:1:7").refuses("no neighbor")


@pytest.mark.parametrize(
    "options",
    [
        {"crash": {0: (1, {2, 1}), 3: (1, [1])}},
        {"adversary": "fates.json"},
        {"knowledge": "KT0", "ports": "random", "know_size": False, "id_space": 99},
        {"setup": "p.py:hidden", "ports": "random", "per_node": True, "stop_when": "p.py:third"},
    ],
)
def test_the_printed_command_repeats_a_trial(cli, options):
    Path("fates.json").write_text("[[1, 0, 1, null]]")
    (row,) = sweep("p.py:hear", 4, model="complete", check="p.py:never", trials=1, **options)
    again = cli("", *shlex.split(row["repeat"])[1:], "--json").json
    assert row["status"] == "wrong"
    assert (again["reason"], again["bits"]) == (row["reason"], row["bits"])


def test_an_adversary_as_rows(cli):
    fates = {(1, 2, 1): 2, (1, 0, 1): None}
    (row,) = sweep("p.py:hear", 4, model="complete", adversary=fates, trials=1)
    rows = row["options"]["adversary"]
    assert rows == row["sweep"]["cell"]["adversary"] == [[1, 0, 1, None], [1, 2, 1, 2]]
    Path("fates.json").write_text(json.dumps(rows))
    record = cli(f"run p.py:hear {K4} --adversary fates.json --json").json
    assert (record["outputs"]["1"], record["options"]["adversary"]) == ([3], rows)
    assert record["outputs"] == row["outputs"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{}", "list of rows"),
        ("[1, 0, 1, 2]", "row 1 must be"),
        ("[[1, 0, 1, 0]]", "row 1 must be"),
        ("[[1, 0, true, 2]]", "row 1 must be"),
        ("[[1, 0, 1, 2], [1, 0, 1, 3]]", "row 2 gives"),
        ("[[1, 0, 9, 2]]", "no node has the id 9"),
    ],
)
def test_bad_rows_are_refused(cli, text, cause):
    Path("fates.json").write_text(text)
    cli(f"run p.py:hear {K4} --adversary fates.json").refuses(cause)


def test_what_each_node_spends_is_summed_up(cli):
    spent = cli(f"run p.py:nap {K4} --per-node --json").json["per_node"]
    assert (spent["sent"], spent["awake"]) == ({"max": 3, "mean": 0.75}, {"max": 3, "mean": 1.5})
    assert "max 3, mean 1.50" in cli(f"run p.py:nap {K4} --per-node").out
    assert "awake" in cli(f"sweep --algorithm p.py:nap {K4} --per-node --trials 1 --out rows").out
    (flat,) = sweeps.flatten("rows")
    assert (flat["awake"], flat["awake.mean"], flat["node_rounds"]) == (3, 1.5, 3)
    assert sweeps.plot("rows", y="awake.mean").lines[0].get_ydata()[0] == 1.5
    with pytest.raises(InputError, match="only by a sweep with per_node=True"):
        sweeps.summarize(sweep("p.py:nap", 4, model="ring", trials=1), y="awake")


def test_a_stopped_run_is_done(cli):
    line = f"p.py:count {K4} --stop-when p.py:third"
    record = cli(f"run {line} --json").json
    assert (record["status"], record["stopped"]) == ("done", True)
    assert "done: stopped" in cli(f"run {line}").out
    assert cli(f"run p.py:hear {K4} --json").json["stopped"] is False
    cli(f"sweep --algorithm {line} --trials 1 --out rows")
    assert sweeps.flatten("rows")[0]["stopped"] == 1


def test_setup_gives_a_trial_its_options(cli):
    own = f"p.py:hear {K4} --setup p.py:crash_f --check p.py:knows_itself"
    line = f"sweep --algorithm {own} --vary f=0,2 --trials 1 --out rows"
    cli(line)
    flat = {row["f"]: (row["status"], row["crashed"]) for row in sweeps.flatten("rows")}
    assert flat == {0: ("done", 0), 2: ("done", 2)}
    assert "2 of 2 trials are in the file" in cli(line).err
    Path("p.py").write_text(SOURCE + "EDITED = 1\n")
    assert "other code" in cli(line).err
    options = cli(f"run {own} --param f=1 --json --trace t").json["options"]
    assert (options["crash"], options["inputs"]) == ({"0": 1}, "p.py:crash_f")
    assert json.dumps(options["crash"]) in json.dumps(cli("trace t --json").json)


def test_an_edit_to_setup_alone_makes_another_version():
    def swept(space):
        Path("s.py").write_text(f"def f(graph, seed, params): return {{'id_space': {space}}}")
        (row,) = sweep("p.py:own_id", 4, model="ring", setup="s.py:f", trials=1, out="rows")
        return row["status"], row["options"]["id_space"]

    assert swept(8) == ("done", 8)
    with pytest.warns(Notice, match="other code"):
        assert swept(3) == ("error", 3)


@pytest.mark.parametrize(
    ("made", "direct", "cause"),
    [
        ({"ids": "random"}, {"ids": "sorted"}, "ids is given too"),
        ({"loss": 0.5}, {"loss": [0, 0.1]}, "loss is given too"),
        ({"inputs": {}}, {"inputs": lambda graph, seed: {}}, "inputs is given too"),
        ({"seed": 1}, {}, "'seed', which it cannot set"),
        ({"trace": "t"}, {}, "'trace', which it cannot set"),
        ({"crashes": {}}, {}, "is no option"),
    ],
)
def test_what_setup_may_not_give_ends_the_sweep(made, direct, cause):
    with ThreadPoolExecutor(1) as threads:
        for executor in (None, threads):
            with pytest.raises(InputError, match=cause):
                more = {"setup": lambda *_: made, "executor": executor, "out": "rows", **direct}
                sweep("p.py:hear", 4, model="ring", trials=1, **more)
    assert sweeps.read("rows") == []


@pytest.mark.parametrize(
    ("setup", "cause"),
    [
        (lambda *_: None, "returned None, not a mapping"),
        (lambda *_: 1 / 0, "raised ZeroDivisionError at test_models.py"),
        (lambda *_: {"bandwidth": -1}, "setup gave, bandwidth must be"),
        (lambda *_: {"ports": "random"}, "ports needs knowledge"),
    ],
)
def test_a_broken_setup_fails_its_trial(setup, cause):
    (row,) = sweep("p.py:hear", 4, model="ring", trials=1, setup=setup)
    assert row["reason"]["code"] == "input_error" and cause in row["reason"]["message"]


def test_knowledge_and_id_space_are_axes(cli):
    axes = "--knowledge KT1,anonymous --id-space 4,99"
    cli(f"sweep --algorithm p.py:own_id {K4} {axes} --trials 1 --out rows")
    found = {(row["knowledge"], row["id_space"], row["status"]) for row in sweeps.flatten("rows")}
    assert found == {
        (knowledge, space, status)
        for knowledge, status in (("KT1", "done"), ("anonymous", "error"))
        for space in (4, 99)
    }


@pytest.mark.parametrize("name", ["ports", "knowledge", "setup", "max_seconds"])
def test_a_parameter_may_have_an_options_name(name):
    def cells(**options):
        rows = sweep("p.py:echo", 4, model="ring", trials=1, vary={name: [1, 2]}, **options)
        assert [row["options"]["params"][name] for row in rows] == [1, 2]
        return [row["sweep"]["cell"] for row in rows]

    usual = {"algorithm": "p.py:echo", "model": "ring", "n": 4, "bandwidth": "auto"}
    usual |= dict.fromkeys(("variant", "delta", "c", "p"))
    assert cells() == [usual | {name: 1}, usual | {name: 2}]
    both = cells(knowledge="KT0")[0]
    assert (both[name], both["options.knowledge"]) == (1, "KT0")
