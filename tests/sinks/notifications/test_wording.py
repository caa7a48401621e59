from typing import get_args

import pytest

from tests.support.live_events import TOO_FAST, alert
from trackside_schemas.events import AlertKind
from trackside_sinks.notifications import describe_alert


def test_a_breach_tells_the_rule_how_far_and_which_way():
    assert describe_alert(alert(kind="provisional", run=7), "us") == (
        "[simulated] rig-1/day-1 run 7, fcw-stopped: Run spoiled (provisional). "
        "SV speed 46.6 mph at 3.2 s, allowed 44.0 to 46.0. Slow down."
    )


def test_figures_come_in_the_readers_units_even_inside_a_longer_message():
    repeated = alert(kind="repeated_fault", message=f"Three runs running: {TOO_FAST.message}")
    line = describe_alert(repeated, "metric")
    assert "Three runs running: SV speed 75.0 km/h at 3.2 s, allowed 70.8 to 74.0" in line
    assert "mph" not in line


def test_a_withdrawn_call_gives_no_advice():
    assert "Slow down" not in describe_alert(alert(kind="withdrawn"), "us")


def test_only_simulated_runs_are_marked():
    assert describe_alert(alert(source="measured"), "us").startswith("rig-1/")


@pytest.mark.parametrize("kind", get_args(AlertKind))
def test_every_kind_is_one_printable_line(kind):
    line = describe_alert(alert(kind=kind, violations=(), message="one\r\ntwo\x1b[2J\u2028three"), "us")
    assert line.isprintable()
    assert "one two" in line
