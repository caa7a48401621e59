import shutil

import pytest
from msgspec.structs import replace
from pytest import approx

from tests.support.stored import CAR, SCORING, strike, verdict
from trackside_schemas.errors import InputError
from trackside_schemas.run import Vehicle
from trackside_schemas.scenario import Setup
from trackside_sinks.store import Store
from trackside_sinks.store.questions import QUESTIONS


def series(session, ttcs, **changes):
    return [verdict(run, ttc, session=session, **changes) for run, ttc in enumerate(ttcs, 1)]


def at_speed(run, mps, ttc):
    scoring = replace(SCORING, condition=f"{mps} m/s", passes=1, trials=1)
    return verdict(
        run, ttc, session="speeds", scenario="any-speed", scoring=scoring, setup=Setup("vehicle", mps)
    )


@pytest.fixture(scope="module")
def db(empty_store, tmp_path_factory):
    store = Store(shutil.copytree(empty_store.path, tmp_path_factory.mktemp("fleet") / "store"))
    real = {"source": "measured", "driver": "D1"}
    store.add(
        [
            *series("2020", [2.3, 2.2, 2.4, 2.5, 2.6], vehicle=replace(CAR, model_year=2020), **real),
            *series("2024", [2.9, 3.1, 2.9, 3.1, 3.0, 9.9], metrics={"light_delay_s": 0.25}, **real),
            strike(6, session="2024"),
            verdict(7, broke=["sv_speed", "sv_speed", "headway"], session="2024", **real),
            *series("other", [2.0, 3, 3, 3, 3, 3], vehicle=Vehicle("O'Hara", "One", 2022), **real),
            *series("pretend", [5.1, 5.1]),
            *(at_speed(run, *pair) for run, pair in enumerate([(10, 2.5), (20, 2.5), (20, 2.0)], 1)),
        ]
    )
    with store.connect() as connection:
        yield connection


def ask(db, name, columns, **filters):
    return [
        tuple(row.values()) for row in QUESTIONS[name].ask(db, **filters).select(columns.split()).to_pylist()
    ]


def test_margins_leave_out_invalid_runs_and_keep_simulated_ones_apart(db):
    columns = "source runs mean_margin_s min_margin_s max_margin_s"
    assert ask(db, "warning_margins", columns, model_year=2024, scenario="fcw-stopped") == [
        approx(("measured", 5, 0.9, 0.8, 1.0)),
        approx(("simulated", 2, 3.0, 3.0, 3.0)),
    ]
    assert ask(db, "warning_margins", "session run", model_year=2020) == [("2020", 2)]


def test_a_year_is_compared_with_the_same_models_earlier_one_even_when_filtered(db):
    columns = "source earlier_year change"
    assert ask(db, "model_years", columns, model_year=2024, scenario="fcw-stopped") == [
        approx(("measured", 2020, 0.6)),
        ("simulated", None, None),
    ]


def test_invalid_runs_count_once_for_each_cause(db):
    chosen = {"source": "measured", "make": "Acme"}
    assert ask(db, "invalid_rates", "driver runs invalid invalid_rate", **chosen) == [("D1", 12, 2, 2 / 12)]
    assert ask(db, "invalid_causes", "code runs session run", **chosen) == [
        ("headway", 1, "2024", 7),
        ("operator", 1, "2024", 6),
        ("sv_speed", 1, "2024", 7),
    ]


def test_light_delay(db):
    assert ask(db, "light_delays", "model_year runs mean_delay_s") == [(2024, 5, 0.25)]


def test_a_series_is_narrow_by_a_failed_trial_or_a_close_one(db):
    assert ask(db, "narrow_series", "session run fails closest_margin", source="measured") == [
        approx(("other", 1, 1, -0.1)),
        approx(("2020", 2, 0, 0.1)),
    ]


def test_spread_is_over_counted_trials(db):
    columns = "runs mean_value sd_value min_value max_value unit"
    assert ask(db, "series_spread", columns, source="measured", model_year=2024) == [
        approx((5, 3.0, 0.1, 2.9, 3.1, "s"))
    ]


def test_outcome_by_speed_has_only_scenarios_with_parameters(db):
    assert ask(db, "outcome_by_speed", "nominal_sv_speed_mps passes fails run") == [
        (10, 1, 0, 1),
        (20, 1, 1, 3),
    ]


@pytest.mark.parametrize("name", QUESTIONS)
def test_every_row_leads_to_a_run_of_its_own_source_and_scenario(db, name):
    answer = QUESTIONS[name].ask(db, make=None)
    found = db.execute(f"SELECT count(*) FROM {name} JOIN runs USING (rig, session, run, source, scenario)")
    assert found.fetchone()[0] == len(answer) > 0


def test_filters_are_values_and_never_sql(db):
    assert ask(db, "warning_margins", "model", make="O'Hara") == [("One",)]
    assert ask(db, "warning_margins", "model", make="' OR true --") == []
    with pytest.raises(InputError, match="no filter"):
        QUESTIONS["warning_margins"].ask(db, **{"true OR make": "x"})
