import json

import pytest

LOG = """Run,Test Type,Valid Run?,TTCW Sound (sec),TTCW Light (sec),Notes
1,Stopped POV,Y,2.50,2.45,
2,Stopped POV,Y,No Wng,No Wng,
3,Stopped POV,N,,,Yaw rate
4,Stopped POV,N,,,Cone struck
"""


def judged(cli, folder):
    return [json.loads(line) for line in cli("evaluate", folder, "--json").stdout.splitlines()]


def test_runs_are_written_as_folders_that_can_be_judged(cli):
    cli("simulate", "fmvss127-slower", "--parameter", "sv_speed_kph=60", "--runs", 2, "--out", "runs")
    cli("simulate", "fcw-slower", "--fault", "pov_speed", "--out", "runs")
    verdicts = judged(cli, "runs")
    assert [(v["run"], v["outcome"]) for v in verdicts] == [(1, "pass"), (2, "pass"), (3, "invalid")]
    assert {v["info"]["source"] for v in verdicts} == {"simulated"}
    assert verdicts[0]["data_hash"] != verdicts[1]["data_hash"]


def test_a_log_is_re_enacted(cli, tmp_path):
    (tmp_path / "day.csv").write_text(LOG)
    cli("simulate", "day.csv", "--out", "runs")
    verdicts = judged(cli, "runs")
    assert [(v["outcome"], [broken["code"] for broken in v["violations"]]) for v in verdicts] == [
        ("pass", []), ("fail", []), ("invalid", ["sv_yaw_rate"]), ("invalid", ["data_error"]),
    ]  # fmt: skip
    assert verdicts[0]["metrics"]["ttc_visual_s"] == pytest.approx(2.45, abs=0.02)


def test_the_list_gives_each_scenarios_faults(cli):
    lines = {line.split()[0]: line for line in cli("simulate", "--list").stdout.splitlines()}
    assert "headway" in lines["fcw-decelerating"]
    assert "headway" in lines["fmvss127-decelerating"]
    assert "headway" not in lines["fcw-stopped"]


def test_a_measured_run_is_never_written_over(cli, tmp_path):
    described = tmp_path / "runs" / "sim-1-simulated-001" / "run.toml"
    described.parent.mkdir(parents=True)
    described.write_text("run = 1")
    assert (
        "no simulated run"
        in cli("simulate", "static-zero", "--first-run", 1, "--out", "runs", status=1).stderr
    )
    assert described.read_text() == "run = 1"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["fcw-stoped", "--out", "runs"], "fcw-stopped"),
        (["fcw-stopped"], "--out DIR"),
        (["fcw-stopped", "--fault", "headway", "--out", "runs"], "'headway' makes no sense in fcw-stopped"),
        (["fcw-stopped", "--rig", "", "--out", "runs"], "rig"),
    ],
)
def test_a_bad_request_is_refused_before_anything_is_written(cli, tmp_path, words, message):
    assert message in cli("simulate", *words, status=1).stderr
    assert not (tmp_path / "runs").exists()
