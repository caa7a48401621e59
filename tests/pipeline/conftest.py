"""Real brokers. Apache Kafka's tests run with `pytest -m kafka`, and are otherwise left out."""

import pytest

from deploy.kafka.cluster import Cluster

PASSWORD = "correct-horse-battery"


@pytest.fixture(scope="session")
def kafka(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("kafka"), password=PASSWORD) as cluster:
        cluster.password = PASSWORD
        yield cluster


@pytest.fixture(scope="module", params=["embedded", pytest.param("kafka", marks=pytest.mark.kafka)])
def bootstrap(request):
    """None has each Pipeline start an embedded broker."""
    return request.getfixturevalue("kafka").bootstrap if request.param == "kafka" else None
