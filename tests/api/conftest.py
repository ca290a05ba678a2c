import pytest

from tests.support.hospital import opened


@pytest.fixture
def hospital(tmp_path):
    """The API on SQLite."""
    with opened(tmp_path) as running:
        yield running


@pytest.fixture
def on_each_database(tmp_path, database_url):
    with opened(tmp_path, database_url) as running:
        yield running
