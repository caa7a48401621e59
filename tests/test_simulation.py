"""The simulator before the evaluator. They share no code, so each checks the other."""

import itertools

import pytest

from trackside.history import judge_row
from trackside.simulation import Behaviour, Sensors, possible_faults, reenact, simulate
from trackside_processors.evaluate import evaluate
from trackside_processors.procedures import SCENARIO_NAMES
from trackside_producers.runlogs import published_logs, read_log
from trackside_schemas.errors import InputError
from trackside_schemas.units import FT, MPH

QUICK = Sensors(sound_hz=8000)
CORNERS = [
    *(("fmvss127-stopped", {"sv_speed_kph": kph}) for kph in (10, 80)),
    *(("fmvss127-slower", {"sv_speed_kph": kph}) for kph in (40, 80)),
    ("fmvss127-slower", {"sv_speed_kph": 60, "cruise_control": True}),
    *(
        ("fmvss127-decelerating", {"sv_speed_kph": kph, "headway_m": metres, "pov_decel_g": g})
        for kph, metres, g in itertools.product((50, 80), (12, 40), (0.3, 0.5))
    ),
]
CONDITIONS = [(name, {}) for name in SCENARIO_NAMES if name not in dict(CORNERS)] + CORNERS
TOLERANCES = {
    "ttc_auditory_s": 0.02,
    "ttc_visual_s": 0.02,
    "ttc_warning_s": 0.02,
    "distance_auditory_m": 0.03 * FT,
    "distance_visual_m": 0.03 * FT,
    "ttc_cib_s": 0.02,
    "min_range_m": 0.05 * FT,
    "speed_reduction_mps": 0.1 * MPH,
    "peak_decel_g": 0.02,
}


def codes(verdict):
    return sorted({violation.code for violation in verdict.violations})


@pytest.mark.parametrize(("name", "parameters"), CONDITIONS, ids=str)
def test_the_default_car_passes_and_each_fault_causes_its_own_violation_alone(name, parameters):
    def judged(seed, *faults):
        return evaluate(simulate(name, parameters=parameters, seed=seed, faults=faults, sensors=QUICK))

    clean = judged(0)
    assert clean.outcome == "pass", clean.reason()
    faults = possible_faults(name, parameters)
    assert {fault: codes(judged(seed, fault)) for seed, fault in enumerate(faults)} == {
        f: [f] for f in faults
    }


@pytest.mark.parametrize("name", ["fcw-decelerating", "cib-slower-25-10", "ldw-solid-left"])
def test_faults_add_up(name):
    faults = sorted(set(possible_faults(name)) - {"data_error"})
    assert codes(evaluate(simulate(name, faults=faults, sensors=QUICK))) == faults


def test_a_fault_that_the_procedure_has_no_rule_for_is_refused():
    with pytest.raises(InputError, match="'sv_lane_offset' makes no sense in fmvss127-slower"):
        simulate("fmvss127-slower", parameters={"sv_speed_kph": 60}, faults=["sv_lane_offset"])


@pytest.mark.parametrize(
    ("name", "behaviour"),
    [
        ("fcw-stopped", Behaviour(ttc_s={"auditory": 2.0})),
        ("fcw-decelerating", Behaviour(ttc_s={})),
        ("cib-slower-25-10", Behaviour(braking_ttc_s=0.3)),
        ("cib-stopped-25", Behaviour(ttc_s={}, braking_ttc_s=None)),
        ("cib-stp-45", Behaviour(false_activation=True)),
        ("ldw-botts-right", Behaviour(distance_m={"auditory": 0.9})),
        ("ldw-dashed-left", Behaviour(distance_m={})),
        ("fmvss127-plate", Behaviour(false_activation=True, ttc_s={}, peak_decel_g=0.3)),
        ("static-zero", Behaviour(zero_error_m=0.06)),
    ],
)
def test_a_bad_car_fails_in_a_valid_run(name, behaviour):
    verdict = evaluate(simulate(name, behaviour=behaviour, sensors=QUICK))
    assert verdict.outcome == "fail", verdict.reason()


@pytest.mark.parametrize("ttc_s", [{"visual": 2.8}, {"auditory": 2.8}, {"auditory": 2.8, "visual": 1.2}])
def test_a_warning_that_is_not_both_heard_and_seen_in_time_fails_in_a_valid_run(ttc_s):
    run = simulate(
        "fmvss127-stopped", parameters={"sv_speed_kph": 60}, behaviour=Behaviour(ttc_s=ttc_s), sensors=QUICK
    )
    assert evaluate(run).outcome == "fail"


@pytest.mark.parametrize("kind", ["auditory", "haptic", "visual", "flag"])
@pytest.mark.parametrize("noise", [0, 1])
def test_any_one_sensor_gives_the_ttc_that_was_asked_for(kind, noise):
    run = simulate(
        "fcw-slower", behaviour=Behaviour(ttc_s={kind: 2.5}), sensors=Sensors(alerts=(kind,), noise=noise)
    )
    assert evaluate(run).metrics["ttc_warning_s"] == pytest.approx(2.5, abs=0.02)


@pytest.mark.parametrize("path", published_logs(), ids=lambda path: path.stem)
def test_a_re_enactment_gives_the_published_outcomes_reasons_and_figures(path):
    log = read_log(path)
    for row, recording in zip(log.rows, reenact(log, rig="sim", sensors=QUICK), strict=True):
        verdict, info = evaluate(recording), recording.info
        assert (info.run, info.vehicle, info.source) == (row.info.run, row.info.vehicle, "simulated")
        assert (info.session, info.test_date) == (f"{path.stem}-simulated", row.info.date)
        assert codes(verdict) == codes(row), row.place
        assert verdict.outcome == ("invalid" if row.violations else row.logged_outcome or "pass"), row.place
        assert verdict.metrics["contact"] == judge_row(row).metrics["contact"] or not row.metrics, row.place
        for name, published in row.metrics.items():
            assert verdict.metrics[name] == pytest.approx(published, abs=TOLERANCES[name]), (row.place, name)
