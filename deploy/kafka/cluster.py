"""A cluster of one node or three, each both broker and controller."""

import base64
import secrets
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Self

from confluent_kafka import KafkaException
from confluent_kafka.admin import AdminClient

from deploy.kafka.jars import java, run
from trackside.broker import free_port
from trackside.children import Child
from trackside_schemas.bus import Bus
from trackside_schemas.errors import TracksideError

HOST = "127.0.0.1"
USER = "trackside"


class Cluster:
    """Keeps its data in `folder`, and carries on from what it finds there.

    With a `password`, each node also has a listener that wants TLS and SCRAM. Each of `relayed` further
    listeners is advertised at another port than its own, so that a relay there can play a radio link.
    """

    def __init__(
        self,
        folder: Path,
        nodes: int = 1,
        *,
        port: int | None = None,
        password: str | None = None,
        relayed: int = 0,
    ) -> None:
        self._folder, self._password = folder.resolve(), password
        taken: set[int] = set()

        def ports(offset: int | None = None) -> list[int]:
            chosen = [port + offset + node for node in range(nodes)] if port and offset is not None else []
            while len(chosen) < nodes:
                chosen += {free_port()} - taken
                taken.update(chosen)
            return chosen

        self._ports = {"PLAINTEXT": ports(0), "CONTROLLER": ports(10)}
        if password:
            self._ports["SECURE"] = ports(20)
        self.relays = [list(zip(ports(), ports(), strict=True)) for _ in range(relayed)]  # advertised, real
        self.bootstrap, self.secure_bootstrap = (
            ",".join(f"{HOST}:{one}" for one in self._ports.get(name, ())) for name in ("PLAINTEXT", "SECURE")
        )
        self.ca = self._folder / "ca.pem"
        self.nodes = [
            Child(
                f"kafka-{n}",
                [*java("512m"), "kafka.Kafka", str(self._file(n, "properties"))],
                log=self._file(n, "log"),
            )
            for n in range(nodes)
        ]

    def __enter__(self) -> Self:
        self._folder.mkdir(parents=True, exist_ok=True)
        try:
            security, cluster_id = self._secure() if self._password else {}, self._identity()
            for number, node in enumerate(self.nodes):
                properties = self._properties(number) | security
                self._file(number, "properties").write_text(
                    "".join(f"{k}={v}\n" for k, v in properties.items())
                )
                self._format(number, cluster_id)
                node.start()
            deadline = time.monotonic() + 180
            while not self.is_whole():
                if time.monotonic() > deadline or not all(node.alive for node in self.nodes):
                    raise TracksideError(f"Kafka did not start; see the logs in {self._folder}")
                time.sleep(0.3)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for node in self.nodes:
            node.ask_to_stop()
        deadline = time.monotonic() + 5
        for node in self.nodes:
            node.kill(after_s=max(deadline - time.monotonic(), 0))

    def is_whole(self) -> bool:
        """Whether every node is up, and every replica in step."""
        admin = AdminClient(Bus(self.bootstrap).librdkafka())
        with suppress(KafkaException):
            found = admin.list_topics(timeout=1)
            partitions = [one for topic in found.topics.values() for one in topic.partitions.values()]
            return len(found.brokers) == len(self.nodes) and all(
                len(p.isrs) == len(p.replicas) for p in partitions
            )
        return False

    def _file(self, node: int, kind: str) -> Path:
        return self._folder / f"node-{node}.{kind}"

    def _identity(self) -> str:
        if not (path := self._folder / "cluster-id").exists():
            path.write_text("T" + base64.urlsafe_b64encode(uuid.uuid4().bytes).decode()[1:22])
        return path.read_text()

    def _format(self, node: int, cluster_id: str) -> None:
        if not (self._file(node, "data") / "meta.properties").exists():
            login = (
                ["--add-scram", f"SCRAM-SHA-512=[name={USER},password={self._password}]"]
                if self._password
                else []
            )
            arguments = [
                "format",
                "--cluster-id",
                cluster_id,
                "--config",
                str(self._file(node, "properties")),
            ]
            run([*java("128m"), "kafka.tools.StorageTool", *arguments, *login], "format Kafka's storage")

    def _properties(self, node: int) -> dict[str, object]:
        real = {name: ports[node] for name, ports in self._ports.items()}
        advertised = real | {f"RELAY{n}": relay[node][0] for n, relay in enumerate(self.relays)}
        real |= {f"RELAY{n}": relay[node][1] for n, relay in enumerate(self.relays)}
        return {
            "process.roles": "broker,controller",
            "node.id": node,
            "controller.quorum.voters": ",".join(
                f"{n}@{HOST}:{p}" for n, p in enumerate(self._ports["CONTROLLER"])
            ),
            "controller.listener.names": "CONTROLLER",
            "inter.broker.listener.name": "PLAINTEXT",
            "listeners": ",".join(f"{name}://{HOST}:{port}" for name, port in real.items()),
            "advertised.listeners": ",".join(f"{name}://{HOST}:{port}" for name, port in advertised.items()),
            "listener.security.protocol.map": ",".join(
                f"{name}:{'SASL_SSL' if name == 'SECURE' else 'PLAINTEXT'}" for name in real
            ),
            "log.dirs": self._file(node, "data").as_posix(),
            "auto.create.topics.enable": "false",
            "group.initial.rebalance.delay.ms": 0,
            "offsets.topic.num.partitions": 3,
            "offsets.topic.replication.factor": len(self.nodes),
            "log.cleaner.dedupe.buffer.size": 2**23,
            "num.network.threads": 1,
            "num.io.threads": 4,
        }

    def _secure(self) -> dict[str, object]:
        """A self-signed certificate for loopback, which is then its own authority."""
        store, secret = self._folder / "keystore.p12", secrets.token_hex(16)
        store.unlink(missing_ok=True)
        keytool = ["keytool", "-alias", "kafka", "-keystore", str(store), "-storepass", secret]
        names = ["-dname", "CN=localhost", "-ext", f"san=ip:{HOST},dns:localhost", "-ext", "bc:c=ca:true"]
        usage = ["-ext", "ku:c=digitalSignature,keyEncipherment,keyCertSign", "-validity", "825"]
        run([*keytool, "-genkeypair", "-keyalg", "RSA", *names, *usage], "make a certificate")
        run([*keytool, "-exportcert", "-rfc", "-file", str(self.ca)], "export the certificate")
        return {
            "ssl.keystore.location": store.as_posix(),
            "ssl.keystore.password": secret,
            "ssl.keystore.type": "PKCS12",
            "sasl.enabled.mechanisms": "SCRAM-SHA-512",
            "listener.name.secure.scram-sha-512.sasl.jaas.config": (
                "org.apache.kafka.common.security.scram.ScramLoginModule required;"
            ),
        }
