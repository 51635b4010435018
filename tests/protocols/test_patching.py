import math
import random
from functools import cache

import networkx as nx
import pytest

from icosian import run
from icosian.protocols.control import Control
from icosian.protocols.outcome import Place
from icosian.protocols.patching import numbering, path
from tests.helpers import capture, dense, edge_set, find, rebuild


def is_hamiltonian(graph):
    """Held and Karp's exact search, over the sets of nodes that a path from node 0 has left."""

    @cache
    def closes(head, left):
        if not left:
            return 0 in graph[head]
        return any(closes(v, left - {v}) for v in graph[head] if v in left)

    return closes(0, frozenset(graph) - {0})


def at_the_threshold(n, seed):
    rng, graph, short = random.Random(seed), nx.empty_graph(n), set(range(n))
    while short:
        graph.add_edge(*(ends := rng.sample(range(n), 2)))
        short -= {v for v in ends if len(graph[v]) >= 2}
    return graph


def logged(graph, **options):
    log, events = capture()
    return find(graph, "patching", log=log, **options), events


def test_it_agrees_with_an_exact_solver():
    seen = set()
    for seed in range(120):
        graph = at_the_threshold(6 + seed % 8, seed)
        status = find(graph, "patching", seed=seed).status
        assert (status == "found") == is_hamiltonian(graph)
        seen.add(status)
    assert seen == {"found", "not_found", "impossible"}


@pytest.mark.parametrize("seed", range(6))
def test_the_log_rebuilds_the_cover_and_every_patch(seed):
    graph = at_the_threshold(150, seed)
    result, events = logged(graph, seed=seed, queue_size=1)
    assert (result.status, result.attempts) == ("found", 1)
    cover = [e for e in events if e["event"] == "cover"]
    assert sorted(e["succ"] for e in cover) == list(range(150))
    assert all(graph.has_edge(e["node"], e["succ"]) for e in cover)
    steps = [e for e in events if "cuts" in e]
    assert [e["step"] for e in steps] == list(range(1, result.counters["steps"] + 1))
    assert sum(len(e["cuts"]) for e in steps) == result.counters["rotations"]
    assert rebuild(events, graph) == edge_set(result.cycle)


def test_misses_and_restarts_are_rebuilt_too():
    seen = set()
    for seed in range(12):
        graph = nx.random_regular_graph(3, 40, seed)
        result, events = logged(graph, seed=seed)
        if result.status == "found":
            assert rebuild(events, graph) == edge_set(result.cycle)
            seen |= {e["event"] for e in events}
    assert {"miss", "restart"} <= seen


@pytest.mark.parametrize("sizes", [[2, 2, 2], [3], [2, 97], [5, 2, 140, 3, 50]])
def test_the_numbering_of_a_given_cover(sizes):
    n = sum(sizes)
    ids = iter(random.Random(n).sample(range(n), n))
    rings = [[next(ids) for _ in range(size)] for size in sizes]
    places = {
        v: Place(0, ring[at - 1], ring[(at + 1) % len(ring)])
        for ring in rings
        for at, v in enumerate(ring)
    }
    graph = nx.compose(nx.path_graph(n), nx.Graph((v, one.succ) for v, one in places.items()))

    async def protocol(node):
        return await numbering.number(node, await Control.set_up(node), places[node.id])

    for seed in range(5):
        result = run(protocol, graph, seed=seed, queue_size=1)
        seats = {v: seat for v, (seat, _) in result.outputs.items()}
        assert {length for _, length in result.outputs.values()} == {max(sizes)}
        assert sorted(seat.first + seat.position for seat in seats.values()) == list(range(n))
        for ring in rings:
            first, size, position = seats[ring[0]]
            assert size == len(ring) and not result.undelivered
            assert [seats[v] for v in ring] == [
                (first, size, (position + at) % size) for at in range(size)
            ]


def test_its_counts():
    result = find(dense(1024, 1), "patching", seed=1)
    assert result.status == "found" and result.rounds <= 260 and result.messages <= 260_000
    assert [p.name for p in result.phases] == ["setup", "cover", "number", "patch", "check"]


def test_no_node_holds_the_graph():
    words = find(dense(256, 1), "patching", audit=True).audit.memory_words
    assert max(words.values()) < 18 * math.sqrt(256)


def three_on_two():
    """Three nodes share their only two neighbors, so no cycles cover them all."""
    graph = nx.complete_graph(8)
    graph.add_edges_from((u, v) for u in (0, 1) for v in (8, 9, 10))
    return graph


@pytest.mark.parametrize(
    ("graph", "code"), [(three_on_two(), "no_cover"), (nx.petersen_graph(), "no_patch")]
)
def test_it_gives_up_after_three_attempts(graph, code):
    result = find(graph, "patching")
    assert (result.status, result.reason.code, result.attempts) == ("not_found", code, 3)
    assert result.rounds < 700 and find(graph, "patching", max_attempts=1).attempts == 1


def test_a_wrong_patch_is_a_bug_and_is_not_retried(monkeypatch):
    monkeypatch.setattr(path, "_link", lambda place, moves, n: None)
    with pytest.raises(AssertionError, match="a bug in Icosian"):
        find(nx.complete_graph(30), "patching", seed=1)


def test_a_trace_sums_up_the_cover_and_the_patches(cli):
    record = cli("run patching --n 120 --p 0.08 --seed 2 --trace t.trace --json").json
    found = cli("trace t.trace --json").json
    cover, (*steps, last) = found["cover"], found["patches"]
    assert sum(cover) == 120 and len(steps) + 1 == record["counters"]["steps"]
    assert sorted(s["size"] for s in steps if s["kind"] == "patch") == sorted(cover[1:]) != []
    assert (last["kind"], last["h"]) == ("seal", 120)
    text = cli("trace t.trace").out
    assert f"The cover has {len(cover)} cycles, of {cover[0]}, " in text
    assert text.count("takes in a cycle") == len(cover) - 1 and "closes, at node" in text


def test_of_the_cycles_that_a_search_hits_the_smallest_is_taken():
    """The path's head, node 2, neighbors three cycles, and so hits them all with no cut."""
    rings = [[0, 1, 2], [3, 4, 5, 6], [7, 8, 9], [10, 11, 12, 13, 14]]

    async def protocol(node):
        ring = next(ring for ring in rings if node.id in ring)
        seat = numbering.Seat(ring[0], len(ring), at := ring.index(node.id))
        place = Place(0, ring[at - 1], ring[(at + 1) % len(ring)])
        await path.patch(node, await Control.set_up(node), place, seat, len(rings[0]))

    log, events = capture()
    run(protocol, nx.complete_graph(15), seed=1, log=log)
    assert [e["size"] for e in events if e["event"] == "patch"] == [3, 4, 5]
