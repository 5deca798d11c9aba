from functools import partial

import pytest

from tests.formats.samples import Reader


@pytest.fixture
def reader(tmp_path, monkeypatch):
    """Makes a Reader for a file name and default options."""
    monkeypatch.chdir(tmp_path)
    return partial(Reader, tmp_path)


@pytest.fixture
def read_csv(reader):
    return reader("links.csv", capacity=100)
