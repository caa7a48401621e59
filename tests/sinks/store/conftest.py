import shutil

import pytest

from trackside_sinks.store import Store


@pytest.fixture(scope="session")
def empty_store(tmp_path_factory):
    return Store(tmp_path_factory.mktemp("empty"), create=True)


@pytest.fixture
def store(empty_store, tmp_path):
    return Store(shutil.copytree(empty_store.path, tmp_path / "store"))
