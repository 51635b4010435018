from pathlib import Path

import pytest

PROTOCOL = """
from __future__ import annotations
from icosian import Message, Node, NodeId

class Hello(Message):
    id: NodeId

async def hello(node: Node, times: int, name: str = "x", loud=False, extra=None):
    print("chatter")
    for _ in range(times):
        node.broadcast(Hello(node.id))
        await node.next_round()
    node.log("bye", who=name)
    return {"name": name, "loud": loud, "extra": extra, "in": node.input, "set": {2, 1}}

async def own_id(node):
    return node.id

async def weights(node):
    return sum(map(node.weight, node.neighbors))

async def broken(node):
    await node.next_round()
    return 1 / node.id
"""


@pytest.fixture(autouse=True)
def protocol_file(cli):
    Path("select.py").write_text(PROTOCOL)


def test_params_inputs_logs_and_the_audit(cli):
    Path("in.json").write_text('{"1": [5]}')
    done = cli(
        "run select.py:hello --model ring --n 3 --param times=2 --param name=7 --param loud=true "
        "--param extra=[1.5] --inputs in.json --audit --json --log - --log-event bye"
    )
    record = done.json
    assert (record["status"], record["rounds"], record["messages"]) == ("done", 2, 12)
    assert record["outputs"]["1"] == {
        "name": "7",
        "loud": True,
        "extra": [1.5],
        "in": [5],
        "set": [1, 2],
    }
    assert record["audit"]["messages_received"] == {"max": 4, "median": 4} and "cycle" not in record
    assert record["options"]["params"]["times"] == 2 and done.err.count("who=7") == 3


def test_outputs_are_summed_up(cli):
    assert "from 0 to 99, median 49" in cli("run select.py:own_id --model path --n 100").out
    assert (
        "98 nodes returned 2, 2 nodes returned 1"
        in cli("run select.py:weights --model path --n 100").out
    )


def test_weights_and_ids_from_files(cli):
    Path("g.txt").write_text("a b 2\nb c 3\n")
    Path("ids.json").write_text('{"a": 2, "b": 0, "c": 1}')
    assert cli("run select.py:weights --graph g.txt --weight 3 --json").json["outputs"]["b"] == 5
    assert cli("run select.py:own_id --graph g.txt --ids ids.json --json").json["outputs"]["a"] == 2


def test_a_fault_has_status_3_and_the_users_line(cli):
    done = cli("run select.py:broken --model ring --n 3 --json")
    assert done.status == 3 and "return 1 / node.id" in done.err and "Traceback" not in done.err
    reason = done.json["reason"]
    assert (reason["code"], reason["node"], reason["round"]) == ("protocol_error", 0, 2)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("select.py", "select.py:hello"),
        ("select.py:helo", "select.py:hello"),
        ("absent.py:f", "absent.py"),
        ("select.py:hello", "--param times="),
        ("select.py:hello --param times=many", "must be int"),
        ("select.py:hello --param time=1", "it takes times, name"),
        ("select.py:hello --param times", "NAME=VALUE"),
        ("select.py:own_id --colors 2", "--colors"),
        ("select.py:own_id --out x", "--json"),
        ("select.py:own_id --log select.py", "an input"),
        ("select.py:own_id --p 0.5", "--p"),
        ("dra --param a=1", "your own"),
    ],
)
def test_bad_usage(cli, line, words):
    cli(f"run {line} --model ring --n 3").refuses(words)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("import icosian\nclass A(icosian.Message):\n    x: list[int]\n", "line 2: TypeError"),
        ("\ndef f(:\n", "line 2: SyntaxError"),
    ],
)
def test_a_file_that_does_not_load(cli, text, words):
    Path("bad.py").write_text(text)
    cli("run bad.py:f --n 300").refuses("bad.py", words)


def test_an_integer_too_long_for_decimal_is_still_shown(cli):
    Path("big.py").write_text(
        "from icosian import Message\n"
        "class Big(Message): x: int\n"
        "async def big(node):\n"
        "    node.broadcast(Big(2**20000))\n"
        "    return 2**20000"
    )
    line = "run big.py:big --model ring --n 3"
    done = cli(f"{line} --bandwidth unlimited --json --log l --log-messages --trace t")
    assert int(done.json["outputs"]["0"], 16) == 2**20000
    assert [cli(c).status for c in (f"{line} --bandwidth unlimited", "trace t --node 0")] == [0, 0]
    assert (failed := cli(line)).status == 3 and "over the bandwidth" in failed.err


def test_a_bug_does_not_pass_for_a_missing_cycle(cli, monkeypatch):
    monkeypatch.setattr("icosian.hamilton.search.assemble", None)
    done = cli("run dra --n 9", crashes=True)
    assert done.status == 70 and "TypeError" in done.err
