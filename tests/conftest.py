"""Fixtures for every test folder."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


def pytest_terminal_summary(terminalreporter, config):
    if config.getoption("markexpr") == "not kafka":
        terminalreporter.write_line(
            "Left out: the Apache Kafka suite, which needs Java and Maven (pytest -m kafka)."
        )


@pytest.fixture(scope="session")
def shared():
    """The folder of conformance recordings and sample files, which is kept outside the repository."""
    folder = Path(os.environ.get("TRACKSIDE_SHARED", ROOT.parent / "shared"))
    if not (folder / "conformance").is_dir():
        pytest.skip("needs the conformance recordings and sample files in ../shared")
    return folder


@pytest.fixture
def cli(tmp_path):
    """Runs the real command in a scratch folder. Fails on a traceback, or on another exit status."""

    def run(*words, status=0, env=None, stdin=None):
        done = subprocess.run(
            [sys.executable, "-m", "trackside", *map(str, words)],
            cwd=tmp_path,
            env=os.environ | (env or {}),
            input=stdin,
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stdout + done.stderr
        return done

    return run
