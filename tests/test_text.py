from icosian.text import as_cell, from_cell, jsonable


def test_a_cell_is_read_back_as_the_text_that_it_was():
    texts = ["=1+1", "'=1+1", "''@a", "'plain", "-x", "plain"]
    assert [from_cell(as_cell(text)) for text in texts] == texts


def test_keys_that_are_the_same_as_text_stay_apart():
    assert jsonable({1: "number", "1": "text"}) == {"1": "number", "'1'": "text"}
