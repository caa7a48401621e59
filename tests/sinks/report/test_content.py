import datetime as dt
import re

import pytest

from tests.support import stored
from tests.support.reported import drive, html_text, keep, misplaced_words, pdf_pages
from trackside.history import import_logs
from trackside.reporting import write_report
from trackside.simulation import Behaviour
from trackside_processors.evaluate import evaluate, unjudgeable
from trackside_producers.runlogs import published_logs
from trackside_schemas.run import Conditions, Instrument

MEASURED = {"source": "measured", "date": dt.date(2026, 5, 4), "started_at": None}


@pytest.fixture
def report(store, tmp_path):
    """Writes the report, and gives its text and its files."""

    def write(session="simulated", **options):
        paths = write_report(store, session, tmp_path / "out", **options)
        return html_text(paths[1]), paths

    return write


def strike(run, **options):
    return stored.strike(run, rig="sim-1", session="simulated", **options)


def test_a_simulated_session_is_marked_on_every_page_and_has_a_page_for_each_alert(store, report):
    keep(store, drive("fcw-stopped", 1), drive("cib-stopped-25", 2), drive("ldw-solid-left", 3))
    _, (pdf, *_) = report()
    pages = pdf_pages(pdf)
    assert all("SIMULATED DATA" in page and "Not issued or endorsed by NHTSA" in page for page in pages)
    drawn = [re.search(r"Run (\d) ·", page)[1] for page in pages if "Time (s)" in page]
    assert drawn == ["1", "1", "2", "3", "3"]
    assert misplaced_words(pdf) == []


def test_one_simulated_run_among_measured_ones_is_named(store, report):
    keep(store, drive("cib-stp-25", 1, info=MEASURED), drive("cib-stp-25", 2))
    text, (pdf, *_) = report()
    assert "Simulated: run 2." in text
    assert all("INCLUDES SIMULATED DATA" in page for page in pdf_pages(pdf))


def test_the_summary_counts_as_the_procedure_does(store, report):
    late = Behaviour(ttc_s={"auditory": 2.0})
    runs = [drive("fcw-stopped", run, behaviour=late, sensors={"noise": 0}) for run in (1, 3, 4)]
    keep(store, *runs, drive("fcw-stopped", 2, faults=["sv_speed"]), drive("fcw-slower", 5))
    text, _ = report()
    assert "Stopped POV, SV at 45 mph|1, 3, 4|0|3|1|5 of 7|4|Fail|" in text
    assert "Slower POV, 45 and 20 mph|5|1|0|0|5 of 7|6|Incomplete|" in text
    assert re.search(r"Decelerating POV, both at 45 mph\|+Not driven", text)
    assert "Overall: 0 of 3 series passed|Fail" in text
    assert "at least 2.10|2.00 NG|2.00 NG|2.00 NG|" in text


def test_an_imported_session_credits_its_source_and_has_no_plots(store, report):
    import_logs(published_logs(), store)
    text, (pdf, html, *_) = report("2022-cx5-ldw")
    assert "come from the run log of report NCAP-DRI-LDW-22-07. This document is not that source" in text
    assert re.search(r"Solid line, left departure\|[^|]*\|4\|0\|\d\|3 of 5\|1\|Pass", text)
    assert "<svg" not in html.read_text("utf-8") and "Time histories" not in text
    assert misplaced_words(pdf) == []


def test_what_was_not_supplied_is_not_recorded_and_what_differs_names_its_runs(store, report):
    warm, cool = Conditions(air_temperature_c=21.5), Conditions(air_temperature_c=18)
    keep(
        store,
        drive(
            "cib-stp-25",
            1,
            info=MEASURED | {"driver": "A", "conditions": warm, "system": {"sensors": "Radar"}},
        ),
        drive(
            "cib-stp-25",
            2,
            info=MEASURED | {"driver": "B", "conditions": cool, "system": {"sensors": "Radar"}},
        ),
        drive("cib-stp-25", 3, info=MEASURED),
    )
    text, _ = report()
    assert "Laboratory|not recorded|" in text and "VIN|not recorded|" in text
    assert "Driver|A (run 1)\nB (run 2)\nnot recorded (run 3)|" in text
    assert "Air temperature|18.0 °C to 21.5 °C; not recorded for run 3|" in text
    assert "Sensors|Radar (runs 1, 2)" in text
    assert "SIMULATED" not in text and "Read first" not in text


def test_a_laboratorys_own_keys_join_the_sheet_of_their_table(store, report):
    keep(store, drive("static-zero", info={"extra": {"vehicle.front_tyres": "225/55R19", "order": "77"}}))
    text, _ = report()
    assert re.search(r"Front tyres\|225/55R19\|\s*Test conditions", text)
    assert re.search(r"own entries\s*Order\|77\|\s*Photographs", text)


def test_calibration_is_held_against_each_runs_own_date(store, report):
    instruments = (
        Instrument("GPS", due=dt.date(2026, 5, 4)),
        Instrument("Scale", due=dt.date(2026, 5, 5)),
        Instrument("Microphone"),
        Instrument("Gauge", calibrated=dt.date(2026, 6, 1), due=dt.date(2027, 6, 1)),
    )
    days = (MEASURED | {"date": dt.date(2026, 5, day), "instruments": instruments} for day in (4, 5))
    keep(store, *(drive("static-zero", run, info=info) for run, info in enumerate(days, 1)))
    text, _ = report()
    assert "GPS: calibration overdue for run 2." in text
    assert "2026-05-04|Overdue for run 2|" in text and "2026-05-05|In date|" in text
    assert "Unknown: no due date" in text and "Later than the test for all runs" in text


def test_the_procedure_is_that_of_the_sessions_programmes_in_the_chosen_units(store, report):
    (verdict,) = keep(store, drive("fcw-stopped"))
    text, _ = report()
    assert "SV speed 44.0 to 46.0 mph" in text and "TTC at warning at least 2.10 s" in text
    assert "First peak" in text and "Start gate" not in text
    assert verdict.data_hash in text
    assert "SV speed 70.8 to 74.0 km/h" in report(units="metric")[0]


def test_a_strike_overrules_the_plot_and_an_undone_one_stays_on_record(store, report):
    keep(store, drive("cib-stp-25", 1), drive("cib-stp-25", 2))
    store.add([strike(1), strike(2, id="s2"), strike(2, action="undo", id="s3", undoes="s2")])
    text, (pdf, *_) = report()
    assert "Struck out by the operator: run 1." in text
    assert "2|Struck out, later undone|lead|2026-05-04 10:30|Cone struck|" in text
    struck, restored = pdf_pages(pdf)[-2:]
    assert "INVALID" in struck and "Cone struck" in struck and "PASS" not in struck
    assert "PASS" in restored


def test_waivers_drift_conflicts_and_old_rules_are_said_first(store, report):
    keep(store, drive("cib-stp-25", 1, info={"waive": ("throttle",)}, sensors={"without": ("throttle",)}))
    keep(store, drive("static-zero", 2, behaviour=Behaviour(zero_error_m=0.08)), rules_version="0")
    keep(store, drive("cib-stp-25", 3), drive("cib-stp-25", 3, seed=1))
    first = report()[0].split("1 Results")[1].split("Crash imminent")[0]
    assert "The check throttle was waived: run 1." in first
    assert "The zero check failed: run 2." in first and "Voided by a failed zero check: run 1." in first
    assert "Judged by rules version 0: run 2." in first
    assert "is not what was judged: run 3." in first


def test_runs_that_cannot_be_drawn_are_named_and_stop_nothing(store, report):
    strange = drive("fcw-stopped", 2, info={"scenario": "unheard-of"})
    verdict = unjudgeable(strange, "There is no such scenario")
    store.write_samples(verdict.run_id, verdict.take, strange.signals)
    store.add([evaluate(drive("fcw-stopped", 1)), verdict])
    warnings = []
    text, _ = report(warn=warnings.append)
    assert "Run 1 has no plots: its samples are missing" in text and "Run 2 has no plots" in text
    assert "There is no such scenario" in text
    assert str(store.path) in warnings[0] and str(store.path) not in text
