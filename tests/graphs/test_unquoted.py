from random import Random

import pytest

from icosian.graphs.formats import table


@pytest.mark.parametrize("delimiter", [None, "\t", ";", ",", "|"])
def test_rows_without_quotes_split_as_csv_splits_them(delimiter):
    rng, pieces = Random(1), [*"01aé#%,;|\t\f\u2003  ", "// ", "# "]
    lines = ["".join(rng.choices(pieces, k=rng.randrange(9))) for _ in range(5000)]
    comments, expected = [], []
    rows = list(table._split_unquoted(lines, delimiter, comments))
    assert rows == list(table._split(lines, delimiter, expected))
    assert comments == expected and rows and comments
