"""The manual and the deployment files, held against the product."""

import argparse
import re
import runpy
import shlex
import subprocess
import sys
import urllib.request
from importlib import import_module
from pathlib import Path

import pytest
import yaml

from tests.support.pipeline import Pipeline, until
from trackside.cli import COMMANDS
from trackside.settings import Settings
from trackside.simulation import Sensors, simulate
from trackside_processors import procedures
from trackside_processors.evaluate import evaluate
from trackside_schemas.events import Event, Receipt

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(path):
    return (ROOT / path).read_text(encoding="utf-8")


def python_example(page):
    return re.search(r"```python\n(.*?)```", text(page), re.DOTALL)[1]


def test_the_rule_tables_are_those_of_the_declarations():
    assert text("docs/rules.md") == runpy.run_path(ROOT / "docs/rules.py")["page"](), (
        "run: python docs/rules.py"
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(linked), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings]


def test_every_command_setting_and_event_field_is_in_the_manual():
    for name in (*COMMANDS, *Settings.__struct_fields__):
        assert f"`{name}`" in text("docs/settings.md")
    for event in Event.__args__:
        assert all(f"`{field}`" in text("docs/events.md") for field in event.__struct_fields__), event


def test_the_example_procedure_is_simulated_and_judged(monkeypatch):
    declared = {}
    exec(python_example("docs/procedures.md"), declared)
    monkeypatch.setitem(procedures._DECLARED, "city-stopped", declared["SCENARIOS"][0])
    runs = [
        simulate("city-stopped", faults=faults, sensors=Sensors(sound_hz=8000))
        for faults in ((), ["lateral_offset"])
    ]
    assert [evaluate(run).outcome for run in runs] == ["pass", "invalid"]


def test_the_example_producer_gets_a_receipt_and_the_services_are_as_documented(tmp_path):
    with Pipeline(tmp_path, topic_prefix="trackside") as pipeline:
        exec(python_example("docs/events.md").replace("127.0.0.1:9092", pipeline.bus.bootstrap), {})
        pipeline.expect(Receipt, rig="rig-1")
        assert pipeline.store.ledger("rig-1", "day-1").current(1).outcome == "pass"
        exposed = ""
        for child in pipeline.services:
            check = [sys.executable, ROOT / "deploy/health.py", str(child.metrics_port)]
            until(lambda check=check: subprocess.run(check, check=False).returncode == 0)
            with urllib.request.urlopen(f"http://127.0.0.1:{child.metrics_port}/metrics") as answer:
                exposed += answer.read().decode()
    assert subprocess.run(check, capture_output=True, check=False).returncode == 1
    metrics = set(re.findall(r"# TYPE (trackside_\w+)", exposed))
    metrics = {name for name in metrics if not name.endswith("_created")}
    assert set(re.findall(r"\| `(trackside_\w+)`", text("docs/operations.md"))) == metrics
    assert set(re.findall(r"(trackside_\w+?)(?:_bucket)?\b", text("deploy/prometheus/rules.yml"))) <= metrics


def test_compose_and_systemd_use_real_commands_and_settings():
    services = yaml.safe_load(text("deploy/compose.yaml"))["services"]
    assert all("healthcheck" in service for service in services.values())
    commands = [service["command"] for service in services.values() if "command" in service]
    for unit in (ROOT / "deploy/systemd").glob("*.service"):
        commands.append(shlex.split(re.search("ExecStart=(.*)", text(unit))[1])[1:])
    assert len(commands) == 6
    for name, *flags in commands:
        import_module(f"trackside.commands.{name}").configure(parser := argparse.ArgumentParser())
        parser.parse_args(flags)
    variables = set(
        re.findall(r"TRACKSIDE_(\w+)", text("deploy/compose.yaml") + text("deploy/systemd/environment"))
    )
    assert {name.lower() for name in variables} - {"address"} <= set(Settings.__struct_fields__)
