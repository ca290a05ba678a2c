import os

import pytest
from hypothesis import settings

from tests.support import servers

settings.register_profile("evoka", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("evoka")


@pytest.fixture(autouse=True)
def own_home(tmp_path_factory, monkeypatch):
    """No test reads or writes the user's own installation."""
    for name in [name for name in os.environ if name.startswith("EVOKA_") and name != "EVOKA_TEST_DATA"]:
        monkeypatch.delenv(name)
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("EVOKA_HOME", str(home))
    return home


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    return servers.real_data()


@pytest.fixture
def postgresql_url():
    """An empty database of this test's own."""
    with servers.own_database() as url:
        yield url


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'evoka.db'}"
    return request.getfixturevalue("postgresql_url")


@pytest.fixture
def anyio_backend():
    return "asyncio"


def pytest_collection_modifyitems(items):
    """Start the slow tests of whole installations first, so that none is left to run alone at the end."""
    items.sort(key=lambda item: item.path.parent.name not in ("system", "pages"))
