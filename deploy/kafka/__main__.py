"""Start Apache Kafka on loopback until Ctrl-C: python -m deploy.kafka [--nodes 3]

With TRACKSIDE_SASL_PASSWORD set, a new cluster also gets a listener with TLS and SCRAM.
"""

import argparse
import os
import sys
import time
from contextlib import suppress
from pathlib import Path

from deploy.kafka.cluster import USER, Cluster
from trackside.service import interrupt_on_signals
from trackside_schemas.errors import TracksideError

parser = argparse.ArgumentParser("python -m deploy.kafka", description=__doc__)
parser.add_argument("--nodes", type=int, choices=(1, 3), default=1)
parser.add_argument("--port", type=int, default=9092, help="the first node's; it uses up to 22 more")
parser.add_argument("--data", type=Path, help="where Kafka keeps its logs (default: kafka-data/NODES)")
args = parser.parse_args()

interrupt_on_signals()
password = os.environ.get("TRACKSIDE_SASL_PASSWORD")
print("Starting Apache Kafka; the first time, Maven fetches its jars.", flush=True)
try:
    folder = args.data or Path("kafka-data", str(args.nodes))
    with (
        suppress(KeyboardInterrupt),
        Cluster(folder, args.nodes, port=args.port, password=password) as cluster,
    ):
        print(f"Ready: --bootstrap {cluster.bootstrap}", flush=True)
        if password:
            secure = f"--bootstrap {cluster.secure_bootstrap} --tls-ca {cluster.ca} --sasl-username {USER}"
            print(f"With TLS and SCRAM: {secure}", flush=True)
        while any(node.alive for node in cluster.nodes):
            time.sleep(0.5)
        raise TracksideError(f"Kafka has stopped; see the logs in {folder}")
except TracksideError as error:
    sys.exit(str(error))
