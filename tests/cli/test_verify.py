from pathlib import Path

import pytest

from tests.helpers import SHARED, needs_shared


@needs_shared
@pytest.mark.parametrize("name", ["alb1000", "alb4000", "alb5000"])
def test_the_published_tours_are_valid(cli, name):
    done = cli("verify", SHARED / f"public/{name}.hcp", SHARED / f"public/{name}.opt.tour")
    assert (done.status, done.out[:5]) == (0, "valid")


@pytest.mark.parametrize("name", ["cycle.txt", "cycle.csv", "cycle.tour", "cycle.tour.gz"])
@pytest.mark.parametrize("labels", ["0 1 2 3", "10 20 30 40", "7 07 =x é"])
def test_what_run_saves_verifies(cli, name, labels):
    a, b, c, d = labels.split()
    Path("g.txt").write_text(f"{a} {c}\n{c} {b}\n{b} {d}\n{d} {a}\n", encoding="utf-8")
    assert cli(f"run dra --graph g.txt --out {name}").status == 0
    assert cli(f"verify g.txt {name}").status == 0


@pytest.mark.parametrize(
    ("text", "status", "words"),
    [
        ("1 2 3 4", 0, "valid"),
        ("# mine\n[1, 2, 3, 4]\n", 0, "valid"),
        ("1\n3\n2\n4\n", 1, "no edge between 1 and 3"),
        ("1 2 3 4 1", 0, "valid"),
        ("1 2 3 1", 1, "4 is missing"),
        ("x\n2\n3\n4\n", 1, "'x', at position 1"),
        ("9\n1\n2\n3\n4\n", 1, "'9', at position 1"),
        ("step,at\n1,1\n2,3\n3,2\n4,4\n", 1, "no edge between 1 and 3"),
        ("2,1\n1,3\n4,2\n3,4\n", 2, "which column"),
        ('{"format": 1, "cycle": [4, 3, 2, 1]}', 0, "valid"),
        ('{"format": 1, "cycle": null}', 2, "no cycle"),
        ("1\n2\n3\n", 1, "4 is missing"),
        ("1\n2\n9\n", 1, "'9', at position 3"),
        ("TOUR_SECTION\n1 2\n3 x4\n", 2, "c.txt, line 3"),
    ],
)
def test_the_first_fault_is_named(cli, text, status, words):
    Path("g.hcp").write_text(
        "DIMENSION: 4\nEDGE_DATA_FORMAT: ADJ_LIST\nEDGE_DATA_SECTION\n1 2 4 -1\n3 2 4 -1\n-1\n"
    )
    Path("c.txt").write_text(text)
    done = cli("verify g.hcp c.txt")
    assert done.status == status and words in done.out + done.err
