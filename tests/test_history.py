import csv
import shutil
from collections import Counter

import pytest

from trackside.history import import_logs
from trackside.simulation import Behaviour, Driver, Sensors, simulate
from trackside_processors.evaluate import evaluate
from trackside_producers.runlogs import published_logs
from trackside_schemas.ledger import Ledger
from trackside_schemas.runlog import layout_of
from trackside_schemas.standings import standing
from trackside_sinks.store import Store

FCW = "Run,Test Type,Valid Run?,TTCW Sound (sec),TTCW Light (sec),TTCW Margin (sec),Pass/Fail,Notes\n"
CIB = "Run,Test Type,Valid Run?,FCW TTC (s),Min. Distance (ft),Speed Reduction (mph),Peak Decel. (g)\n"
LDW = "Run,Lane Marking Type,Departure Direction,Valid Run?,Distance at Auditory Alert (m)\n"


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "store", create=True)


@pytest.fixture
def load(tmp_path, store):
    def load_text(text, **options):
        (tmp_path / "log.csv").write_text(text)
        return import_logs([tmp_path / "log.csv"], store, **options)[0]

    return load_text


def write_csv(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return path


def without_results(path, folder):
    header, *rows = csv.reader(path.read_text().splitlines())
    shutil.copy(path.with_suffix(".toml"), folder)
    emptied = [
        ["" if title == "Pass/Fail" else cell for title, cell in zip(header, row, strict=True)]
        for row in rows
    ]
    return write_csv(folder / path.name, [header, *emptied])


@pytest.mark.parametrize("emptied_first", [False, True])
def test_the_published_logs_give_the_published_results_with_or_without_their_own(
    store, tmp_path, emptied_first
):
    versions = [published_logs(), [without_results(path, tmp_path) for path in published_logs()]]
    first, again = (import_logs(paths, store) for paths in versions[:: -1 if emptied_first else 1])
    assert [one.warnings + one.conflicts for one in first + again] == [()] * 10
    assert (sum(one.stored for one in first), sum(one.stored for one in again)) == (181, 0)

    sessions = {path.stem: store.ledger("dri", path.stem).results() for path in published_logs()}
    results = [result for session in sessions.values() for result in session]
    assert Counter(result.outcome for result in results) == {"pass": 143, "fail": 1, "invalid": 29, None: 8}
    assert sessions["2022-cx5-ldw"][13].outcome == "fail"
    hit = sessions["2020-mazda6-cib"][13]
    assert (hit.run, hit.outcome, hit.verdict.metrics["contact"]) == (14, "pass", True)
    standings = [standing(session) for session in sessions.values()]
    assert [series.status for one in standings for series in one.series] == ["pass"] * 21
    assert [programme.status for one in standings for programme in one.programmes] == ["pass"] * 5


@pytest.mark.parametrize(
    ("text", "outcome"),
    [
        (f"{FCW}1,Stopped POV,Y,2.10", "pass"),
        (f"{FCW}1,Stopped POV,Y,2.09", "fail"),
        (f"{FCW}1,Stopped POV,Y,No Wng,2.2", "pass"),
        (f"{FCW}1,Stopped POV,Y,No Wng,No Wng", "fail"),
        (f"{FCW}1,Stopped POV,N,2.5", "invalid"),
        (f"{CIB}1,Stopped POV,Y,2.1,0,9.8,0.5", "pass"),
        (f"{CIB}1,Stopped POV,Y,2.1,0,9.7,0.5", "fail"),
        (f'{CIB}1,"Slower POV, 25 vs 10",Y,2.1,0.00,14,0.5', "fail"),
        (f'{CIB}1,"STP False Positive, 25",Y,,,,0.50', "pass"),
        (f'{CIB}1,"STP False Positive, 25",Y,,,,0.51', "fail"),
        (f"{LDW}1,Solid,Left,Y,-0.30", "pass"),
        (f"{LDW}1,Solid,Left,Y,0.76", "fail"),
        (f"{LDW}1,Solid,Left,Y,No Wng", "fail"),
    ],
)
def test_the_outcome_comes_from_the_figures(load, text, outcome):
    assert load(text).verdicts[0].outcome == outcome


def test_a_log_that_parts_from_its_figures_gets_a_warning_for_each_run(load):
    rows = "1,Stopped POV,Y,2.05,,-0.05,Pass\n2,,Y,2.50,,0.50,Pass\n3,,Y,,,,Pass\n4,,Y,2.50,,0.41,Pass\n"
    imported = load(FCW + rows)
    assert [verdict.outcome for verdict in imported.verdicts] == ["fail", "pass", None, "pass"]
    outcome, margin, blank = imported.warnings
    assert "line 2: run 1 is fail" in outcome
    assert "run 2 has a margin of 0.40 s, though the log says 0.50 s" in margin
    assert "run 3 lacks a figure" in blank


def test_changed_figures_are_a_conflict_until_they_are_told_to_replace(load, store):
    def held():
        [result] = store.ledger("history", "log").results()
        return result.outcome, result.verdict.revision

    passing, failing = f"{FCW}1,Stopped POV,Y,2.5", f"{FCW}1,Stopped POV,Y,2.0"
    load(passing)
    assert (load(failing).conflicts, held()) == ((1,), ("pass", 1))
    assert store.ledger("history", "log").results()[0].conflict
    assert (load(failing, replace=True).stored, held()) == (1, ("fail", 2))
    assert (load(failing, replace=True).stored, load(failing).conflicts, held()) == (0, (), ("fail", 2))
    assert (load(passing, replace=True).stored, held()) == (1, ("pass", 3))


def test_a_log_never_replaces_a_recorded_run(load, store):
    store.add([recorded := evaluate(simulate("fcw-stopped", rig="history", session="log"))])
    assert load(f"{FCW}1,Stopped POV,Y,2.0", replace=True).conflicts == (1,)
    assert store.ledger("history", "log").current(1).id == recorded.id


CARS = [
    Behaviour(),
    Behaviour(ttc_s={}, distance_m={}),
    Behaviour(ttc_s={"auditory": 2.097}, distance_m={"auditory": -0.301}),
    Behaviour(ttc_s={"haptic": 2.8}, distance_m={"haptic": 0.1}),
    Behaviour(ttc_s={"auditory": 2.8, "visual": 1.2}),
    Behaviour(braking_ttc_s=None),
    Behaviour(braking_ttc_s=0.3, pulse_rate_hz=4, false_activation=True),
]


@pytest.mark.parametrize("units", ["us", "metric"])
@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("fcw-stopped", {}),
        ("cib-slower-25-10", {}),
        ("cib-stp-25", {}),
        ("ldw-botts-left", {}),
        ("fmvss127-plate", {}),
        ("fmvss127-decelerating", {"sv_speed_kph": 50, "headway_m": 32.5, "pov_decel_g": 0.4}),
        ("fmvss127-stopped", {"sv_speed_kph": 40, "cruise_control": True, "adaptive": False}),
    ],
    ids=str,
)
def test_a_written_log_reads_back_with_the_same_outcomes(store, tmp_path, name, parameters, units):
    sensors = Sensors(sound_hz=8000, noise=0, alerts=("auditory", "visual", "haptic"))
    shared = {"parameters": parameters, "sensors": sensors, "driver": Driver(wander=0)}
    runs = [simulate(name, run=run, behaviour=car, **shared) for run, car in enumerate(CARS, 1)]
    runs += [simulate(name, run=8, faults=["sv_speed", "gps_fix"], **shared), simulate("static-zero", run=9)]
    results = Ledger(map(evaluate, runs)).results()

    [imported] = import_logs([write_csv(tmp_path / "log.csv", layout_of(name).table(results, units))], store)

    def gist(verdict):
        violations = [(violation.code, violation.describe(units)) for violation in verdict.violations]
        return (
            verdict.run,
            verdict.scenario,
            verdict.scoring,
            verdict.outcome,
            violations,
            verdict.info.source,
        )

    assert [gist(verdict) for verdict in imported.verdicts] == [gist(result.verdict) for result in results]
    assert imported.warnings == ()
