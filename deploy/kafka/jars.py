"""Fetching Kafka's jars with Maven, once."""

import hashlib
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from trackside_schemas.errors import TracksideError

_POM = Path(__file__).with_name("pom.xml")


def missing_tools() -> list[str]:
    return [tool for tool in ("java", "mvn", "keytool") if not shutil.which(tool)]


def java(heap: str) -> list[str]:
    """The start of a command that runs one of Kafka's classes, tuned to start quickly on a small machine."""
    quiet = "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn"
    return [
        "java",
        f"-Xmx{heap}",
        "-XX:+UseSerialGC",
        "-XX:TieredStopAtLevel=1",
        quiet,
        "-cp",
        str(_jars() / "*"),
    ]


def run(command: list[str], what: str) -> None:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise TracksideError(f"could not {what}:\n{(done.stdout + done.stderr)[-2000:]}")


def _jars() -> Path:
    if missing := missing_tools():
        raise TracksideError(f"Apache Kafka needs {' and '.join(missing)}; install a Java 17 JDK and Maven")
    cache = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "trackside"
    folder = cache / f"kafka-{hashlib.sha256(_POM.read_bytes()).hexdigest()[:12]}"
    if not folder.is_dir():
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as draft:
            pom, jars = shutil.copy(_POM, draft), Path(draft) / "jars"
            goal = ["dependency:copy-dependencies", f"-DoutputDirectory={jars}"]
            run([shutil.which("mvn") or "mvn", "-q", "-B", "-f", str(pom), *goal], "fetch Kafka's jars")
            if not folder.is_dir():  # another process may have been quicker
                jars.rename(folder)
    return folder
