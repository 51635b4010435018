import pytest

from icosian import graphs


@pytest.fixture
def read(tmp_path):
    def call(text, encoding="utf-8", **options):
        (tmp_path / "g").write_bytes(text.encode(encoding))
        return graphs.read(tmp_path / "g", **options)

    return call
