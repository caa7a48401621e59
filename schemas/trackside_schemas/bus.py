"""How to reach the broker: one set of settings for both client libraries."""

import logging
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from trackside_schemas.errors import InputError
from trackside_schemas.topics import Topics

Mechanism = Literal["SCRAM-SHA-256", "SCRAM-SHA-512"]

# librdkafka logs each failed connection, many times a second. We say it once ourselves.
_CLIENT_LOG = logging.getLogger("librdkafka")
_CLIENT_LOG.setLevel(logging.CRITICAL)


@dataclass(frozen=True)
class Bus:
    bootstrap: str
    topics: Topics = field(default_factory=Topics)
    partitions: int = 12  # for topics that do not exist yet
    tls: bool = False
    tls_ca: Path | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None
    sasl_username: str | None = None
    sasl_password: str | None = field(default=None, repr=False)
    sasl_mechanism: Mechanism = "SCRAM-SHA-512"

    def __post_init__(self) -> None:
        if bool(self.sasl_username) != bool(self.sasl_password):
            raise InputError("SASL needs both sasl_username and sasl_password; set both or neither")
        for name in ("tls_ca", "tls_cert", "tls_key"):
            if (path := getattr(self, name)) and not path.is_file():
                raise InputError(f"{name}: {path} is not a file; give the path of a PEM file")
        try:
            self.ssl_context()
        except ssl.SSLError as error:
            raise InputError(f"tls_ca, tls_cert and tls_key must be PEM files that match: {error}") from None

    @property
    def encrypted(self) -> bool:
        return bool(self.tls or self.tls_ca or self.tls_cert)

    def librdkafka(self) -> dict[str, Any]:
        """Connection settings for any confluent-kafka client."""
        protocols = ("SASL_PLAINTEXT", "SASL_SSL") if self.sasl_username else ("PLAINTEXT", "SSL")
        settings = {
            "bootstrap.servers": self.bootstrap,
            "security.protocol": protocols[self.encrypted],
            "reconnect.backoff.max.ms": 1000,
            "ssl.ca.location": self.tls_ca,
            "ssl.certificate.location": self.tls_cert,
            "ssl.key.location": self.tls_key,
            "sasl.mechanism": self.sasl_username and self.sasl_mechanism,
            "sasl.username": self.sasl_username,
            "sasl.password": self.sasl_password,
        }
        return {key: str(value) for key, value in settings.items() if value} | {"logger": _CLIENT_LOG}

    def producer(self) -> dict[str, Any]:
        """Settings for a confluent-kafka producer that hashes keys as aiokafka and Java do."""
        return self.librdkafka() | {"partitioner": "murmur2_random", "acks": "all", "linger.ms": 2}

    def reader(self, group: str | None = None) -> dict[str, Any]:
        """Settings for a confluent-kafka consumer that is assigned its partitions, and commits by hand."""
        return self.librdkafka() | {
            "group.id": group or f"{self.topics.prefix}.readers",
            "enable.auto.commit": False,
            "auto.offset.reset": "earliest",
            "fetch.wait.max.ms": 50,
            "fetch.queue.backoff.ms": 20,
        }

    def ssl_context(self) -> ssl.SSLContext | None:
        """The same TLS settings, for aiokafka."""
        if not self.encrypted:
            return None
        context = ssl.create_default_context(cafile=self.tls_ca)
        if self.tls_cert:
            context.load_cert_chain(self.tls_cert, self.tls_key)
        return context
