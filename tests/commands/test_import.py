import json

LOG = "Run,Test Type,Valid Run?,TTCW Sound (sec),Pass/Fail\n1,Stopped POV,Y,{},Pass\n"


def query(cli, sql):
    return [json.loads(line) for line in cli("sql", sql, "--format", "json").stdout.splitlines()]


def test_the_published_logs_load_without_a_warning(cli):
    assert cli("import", "--published").stderr == ""
    assert query(cli, "SELECT source, count(*) AS n FROM runs GROUP BY 1") == [
        {"source": "imported", "n": 181}
    ]


def test_flags_describe_the_session_and_a_bad_log_does_not_stop_the_rest(cli, tmp_path):
    (tmp_path / "bad.csv").write_text(LOG.format("soon"))
    (tmp_path / "good.csv").write_text(LOG.format(2.0))
    done = cli("import", "bad.csv", "gone.csv", "good.csv", "--model-year", 2022, "--simulated", status=1)
    bad, gone, doubt = done.stderr.splitlines()
    assert "bad.csv, line 2" in bad
    assert "gone.csv" in gone
    assert "though the log says pass" in doubt
    assert query(cli, "SELECT session, model_year, source, outcome FROM runs") == [
        {"session": "good", "model_year": 2022, "source": "simulated", "outcome": "fail"}
    ]


def test_other_figures_under_the_same_identity_need_replace(cli, tmp_path):
    (tmp_path / "log.csv").write_text(LOG.format(2.5))
    cli("import", "log.csv")
    (tmp_path / "log.csv").write_text(LOG.format(2.6))
    assert "--replace" in cli("import", "log.csv", status=1).stderr
    cli("import", "log.csv", "--replace")
    assert query(cli, "SELECT ttc_warning_s FROM runs") == [{"ttc_warning_s": 2.6}]
