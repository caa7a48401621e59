"""Tests whose speeds are parameters of the run."""

from xml.etree import ElementTree

import pytest

from tests.support.reported import SVG, draw, drive, html_text, keep, misplaced_words, texts
from trackside.history import judge_row
from trackside.reporting import write_report
from trackside.simulation import Behaviour
from trackside_processors.evaluate import evaluate
from trackside_producers.runlogs import read_log
from trackside_schemas.ledger import Ledger
from trackside_sinks.plots import draw_speed_chart

LOW_AND_SLOW = Behaviour(tone_hz=700, pulse_rate_hz=4)


def stopped(run, kph, **options):
    return drive("fmvss127-stopped", run, parameters={"sv_speed_kph": kph}, **options)


@pytest.fixture(scope="module")
def runs():
    braking = {"sv_speed_kph": 50, "headway_m": 40, "pov_decel_g": 0.5}
    return [
        stopped(1, 80, behaviour=Behaviour(braking_ttc_s=0.8)),
        stopped(2, 80),
        stopped(3, 20),
        stopped(4, 21, behaviour=LOW_AND_SLOW),
        drive("fmvss127-decelerating", 5, parameters=braking),
        drive("fmvss127-plate", 6, faults=["sv_speed"]),
    ]


def test_the_chart_puts_each_run_at_its_speed_and_clear_of_the_others(runs):
    svg = draw_speed_chart(Ledger(map(evaluate, runs)).results())
    labels = reversed(list(ElementTree.fromstring(svg).iter(f"{SVG}text")))  # km/h comes before mph
    at = {label.text: (float(label.get("x")), float(label.get("y"))) for label in labels}
    for label, kph in (("run 1, contact", "80"), ("(run 2)", "80"), ("run 3", "20"), ("run 6", "80")):
        assert at[label][0] - 9 == pytest.approx(at[kph][0], abs=0.2)
    assert at["run 1, contact"][1] != at["(run 2)"][1] and at["run 3"][1] != at["run 4"][1]
    assert texts(svg).count("not driven") == 2 and "SIMULATED DATA" in at


def test_tests_at_fixed_speeds_have_no_chart():
    assert draw_speed_chart(Ledger([evaluate(drive("cib-stp-25"))]).results()) is None


def test_the_plot_holds_each_property_of_the_sound_against_its_limit(runs):
    words = texts(draw(runs[3]))
    assert {"Fundamental 700.0 Hz NG (≥ 800.0)", "Pulse rate 4.0 Hz NG (6.0 to 12.0)", "No contact"} <= set(
        words
    )


def test_the_report_has_each_condition_and_criterion_and_its_log_reads_back(runs, store, tmp_path):
    keep(store, *runs)
    pdf, html, xlsx, _ = write_report(store, "simulated", tmp_path, units="metric")
    text = html_text(html)
    assert "Stopped lead vehicle: 80 km/h|1|0|1|0|1 of 1|0|Fail|" in text
    assert (
        "Fundamental (Hz)\nat least 800.0|Pulse rate (Hz)\n6.0 to 12.0|" in text
        and "|700.0 NG|4.0 NG|" in text
    )
    assert "SV speed 18.4 to 21.6 km/h" in text and "SV speed 78.4 to 81.6 km/h" in text
    assert "Outcome against speed" in text
    assert misplaced_words(pdf) == []
    outcomes = [judge_row(row).outcome for row in read_log(xlsx).rows]
    assert outcomes == ["fail", "pass", "pass", "fail", "pass", "invalid"]
