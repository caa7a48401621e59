"""The board over a store alone: past sessions, runs and the fleet, on the published logs."""

import csv
import statistics

import pytest
from msgspec.structs import replace
from playwright.sync_api import expect

from tests.support.board import RunningBoard
from tests.support.stored import SCORING, verdict
from trackside.history import import_logs
from trackside.simulation import Sensors, simulate
from trackside_processors.evaluate import evaluate
from trackside_producers.runlogs import published_logs
from trackside_schemas.run import Vehicle
from trackside_schemas.scenario import Setup
from trackside_sinks.board.views.charts import CHARTS
from trackside_sinks.board.views.fleet import fleet_page
from trackside_sinks.store import Store
from trackside_sinks.store.questions import QUESTIONS

SIMULATED = {"rig": "sim-1", "session": "simulated"}


def at_speed(run, kph, ttc):
    scoring = replace(SCORING, passes=1, trials=1, condition=f"{kph} km/h")
    setup = Setup("vehicle", sv_speed_mps=kph / 3.6)
    return verdict(run, ttc, scoring=scoring, setup=setup, parameters={"sv_speed_kph": kph})


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    store = Store(tmp_path_factory.mktemp("history") / "data", create=True)
    import_logs(published_logs(), store)
    recording = simulate("fcw-stopped", faults=["sv_speed"], sensors=Sensors(sound_hz=8000))
    judged = evaluate(recording)
    store.write_samples(judged.run_id, judged.take, recording.signals)
    store.add([judged, at_speed(1, 20, 2.6), at_speed(2, 40, 2.6), at_speed(3, 80, 1.5)])
    years = {2023: 2.5, 2025: 2.8}
    store.add(
        verdict(1, ttc, rig="rig-2", session=str(year), vehicle=Vehicle("Acme", "One", year))
        for year, ttc in years.items()
    )
    return store


@pytest.fixture(scope="module")
def board(history):
    with RunningBoard(history.path, "--units", "metric") as running:
        yield running


def answer(store, name, **filters):
    return next(one for one in fleet_page(store, filters, "us")["questions"] if one["name"] == name)


def test_a_run_shows_each_rule_with_its_margin_in_the_chosen_units(board):
    run = board.get("/api/run", run=1, **SIMULATED).json
    broken, *others = run["rules"]
    assert (broken["label"], broken["status"]) == ("SV speed", "broken")
    assert broken["allowed"] == "70.8 to 74.0 km/h"  # 44 to 46 mph
    value, margin = (float(broken[name].removesuffix(" km/h")) for name in ("value", "margin"))
    assert margin == pytest.approx(74.03 - value, abs=0.11) and margin < 0
    assert broken["gauge"]["at"] > broken["gauge"]["high"]
    assert {"label": "SV GPS fix", "value": "RTK fixed"}.items() <= next(
        r for r in others if "GPS" in r["label"]
    ).items()


@pytest.mark.parametrize(
    ("path", "query", "message"),
    [
        ("run", {"run": 99}, "there is no sim-1/simulated run 99; its runs are 1 to 1"),
        ("run", {"run": "1 OR 1"}, "give a run's number"),
        ("run", {"run": 1, "rig": "../' OR ''='"}, "that session has no runs"),
        ("session", {"session": "other"}, "there is no run in sim-1/other"),
        ("plot", {"run": 1, "alert": "smell"}, "no plot for the alert 'smell'"),
        ("speeds", {}, "speed as a parameter"),
    ],
)
def test_a_bad_address_is_explained(board, path, query, message):
    refusal = board.get(f"/api/{path}", **SIMULATED | query)
    assert refusal.status == 400 and message in refusal.json["error"]


@pytest.mark.parametrize(
    ("query", "message"), [({"model_year": "new"}, "give a year"), ({"trim": "x"}, "trim")]
)
def test_a_bad_filter_is_explained(board, query, message):
    assert message in board.get("/api/fleet", **query).json["error"]


def test_every_question_has_a_chart_whose_marks_lead_to_runs(history):
    assert CHARTS.keys() == QUESTIONS.keys()
    for question in fleet_page(history, {}, "us")["questions"]:
        marks = [mark for panel in question["panels"] for line in panel["lines"] for mark in line["marks"]]
        assert marks and all(-1e-9 <= mark["at"] <= 1 + 1e-9 for mark in marks), question["name"]
        rig, session, run = marks[0]["to"].values()
        assert history.ledger(rig, session).current(run)


def test_a_margin_on_the_chart_is_that_of_the_published_log(history):
    log = next(path for path in published_logs() if path.stem == "2022-cx5-fcw")
    _, *rows = csv.reader(log.read_text().splitlines())
    mean = statistics.fmean(
        max(float(row[3]), float(row[4])) - 2.1 for row in rows if "Stopped" in row[1] and row[2] == "Y"
    )
    (panel,) = answer(history, "warning_margins", model="CX-5", scenario="fcw-stopped")["panels"]
    (line,) = panel["lines"]
    assert line["figure"] == f"{mean:.2f} s"
    zero, *_, last = panel["ticks"]
    assert (zero["at"], zero["label"]) == (0, "0")
    assert line["marks"][0]["at"] / last["at"] * float(last["label"]) == pytest.approx(mean)


def test_simulated_runs_never_share_a_panel_with_real_ones(history):
    panels = answer(history, "warning_margins")["panels"]
    makes = {panel["simulated"]: {line["label"].split()[1] for line in panel["lines"]} for panel in panels}
    assert makes == {False: {"Mazda"}, True: {"Acme"}}


def test_a_model_is_set_against_its_earlier_year(history):
    (panel,) = answer(history, "model_years")["panels"]
    (line,) = panel["lines"]
    assert (line["figure"], [mark["label"] for mark in line["marks"]]) == (
        "+0.30 s on 2023",
        ["2023", "2025"],
    )


def test_from_past_sessions_to_a_run_and_its_plot(board, page):
    page.goto(board.url)
    expect(page.locator("#link")).to_have_text("No broker: stored results only")
    expect(page.locator(".card h2")).to_contain_text(["rig-1", "rig-2", "sim-1"])
    expect(page.locator(".card")).to_have_count(3)  # and none for the imported logs
    page.get_by_role("link", name="Sessions").click()
    expect(page.locator("tbody tr")).to_have_count(9)
    page.get_by_label("Search").fill("cx-5 LDW")
    page.keyboard.press("Enter")
    expect(page.locator("tbody tr")).to_have_count(1)
    page.locator("tbody a").click()
    expect(page.locator(".series", has_text="Solid line, left")).to_contain_text("1 owed")
    page.get_by_label("Run 14: Fail").click()
    expect(page.get_by_text("This run has no samples to draw.")).to_be_visible()

    page.goto(f"{board.url}#/run?rig=sim-1&session=simulated&run=1")
    expect(page.get_by_role("row", name="SV speed")).to_contain_text("Broken")
    page.locator(".plot img").first.evaluate("picture => picture.decode()")
    assert "km/h" in board.get("/api/plot", run=1, **SIMULATED).text


def test_the_fleet_is_filtered_and_a_point_leads_to_its_run(board, page):
    page.goto(f"{board.url}#/fleet")
    page.get_by_label("Model year").select_option("2018")
    expect(page.locator("#warning_margins .label")).to_contain_text(["2018 Mazda Mazda3"] * 3)
    expect(page.locator("select[name=model] option")).to_have_text(["All", "Mazda3"])
    page.get_by_label("Model year").select_option("2024")
    expect(page.locator("#outcome_by_speed .mark.pass")).to_have_count(2)
    page.get_by_label("80.0 km/h: 0 passed, 1 failed").click()
    expect(page.locator("h1")).to_contain_text("Run 3")
    page.get_by_role("link", name="rig-1 / day-1").click()
    page.locator("img.speeds").evaluate("picture => picture.decode()")


def test_without_a_broker_the_drivers_view_does_not_pass_for_live(board, page):
    page.goto(f"{board.url}#/driver?rig=rig-1")
    expect(page.locator("h1")).to_have_text("Not live")


def test_a_damaged_store_is_named_and_the_board_recovers_with_it(store, page):
    store.add([verdict()])
    damaged = max((store.path / "results").glob("*.parquet"))
    whole = damaged.read_bytes()
    damaged.write_bytes(whole[:100])
    with RunningBoard(store.path) as board:
        page.goto(board.url)
        expect(page.get_by_role("alert")).to_contain_text("Results may be missing")
        assert board.get("/health").status == 503
        assert "trackside verify" in board.strike().json["error"]
        damaged.write_bytes(whole)
        expect(page.locator(".card .word")).to_have_text("PassRun 1")
        expect(page.locator("#stale")).to_be_hidden()
