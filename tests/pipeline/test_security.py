"""TLS and SCRAM against Apache Kafka, from one set of settings for both client libraries."""

import pytest

from tests.support.messages import simulated
from tests.support.pipeline import Pipeline
from trackside_processors.evaluate import evaluate

pytestmark = pytest.mark.kafka


def test_the_pipeline_runs_over_tls_and_scram_and_logs_no_secret(kafka, tmp_path):
    login = {"tls_ca": kafka.ca, "sasl_username": "trackside", "sasl_password": kafka.password}
    with Pipeline(tmp_path, kafka.secure_bootstrap, **login) as pipeline:
        pipeline.store_all([simulated()])
        assert pipeline.store.ledger("rig-1", "day").current(1) == evaluate(simulated())
        assert "run 1" in pipeline.logs()
        assert kafka.password not in pipeline.logs() + repr(pipeline.settings) + repr(pipeline.bus)


@pytest.mark.parametrize("command", ["worker", "sink"])
def test_a_wrong_password_is_a_clear_error(kafka, cli, command):
    flags = ("--bootstrap", kafka.secure_bootstrap, "--tls-ca", kafka.ca, "--sasl-username", "trackside")
    said = cli(command, *flags, env={"TRACKSIDE_SASL_PASSWORD": "wrong-horse"}, status=1).stderr
    assert "refused the login of 'trackside'" in said
    assert "wrong-horse" not in said


def test_a_certificate_that_we_do_not_trust_is_a_clear_error(kafka, cli):
    env = {
        "TRACKSIDE_TLS": "true",
        "TRACKSIDE_SASL_USERNAME": "trackside",
        "TRACKSIDE_SASL_PASSWORD": kafka.password,
    }
    assert "check tls_ca" in cli("worker", "--bootstrap", kafka.secure_bootstrap, env=env, status=1).stderr
