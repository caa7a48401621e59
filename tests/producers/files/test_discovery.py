import pickle

import numpy as np
import pytest
import soundfile

from trackside.recordings import find_runs, read_recording
from trackside_schemas.errors import InputError

SESSION = 'rig = "a"\nsession = "s"\n'


def lay_out(folder, files):
    """A list of names gets a few samples in each; a pair gives a name and its text."""
    for name, text in (item if isinstance(item, tuple) else (item, None) for item in files):
        (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
        if name.endswith(".wav"):
            soundfile.write(path, np.ones(80) / 2, 8000)
        else:
            path.write_text(text or "time [s],range [m]\n0,9\n1,8\n", encoding="utf-8")


def outcomes(*paths):
    """What each run is, or why it cannot be read."""
    results = []
    for source in pickle.loads(pickle.dumps(find_runs(paths))):
        try:
            recording = source.load()
            results.append((recording.info.run, recording.info.scenario, *recording.signals))
        except InputError as error:
            results.append(str(error))
    return results


def test_folders_come_once_each_in_natural_order_and_one_fault_spares_the_rest(tmp_path):
    files = [("session.toml", SESSION + 'scenario = "fcw-slower"'), ".trash/r/run.toml", "day/r3/motion.csv"]
    for number in (10, 2, 1):
        files += [(f"day/r{number}/run.toml", f"run = {number}"), f"day/r{number}/motion.csv"]
    lay_out(tmp_path, [*files, ("day/r2/motion.csv", "time [s],range [m]\n")])
    (tmp_path / "day/loop").symlink_to(tmp_path)
    first, damaged, unlabelled, last = outcomes(tmp_path, tmp_path / "day/r1/motion.csv")
    assert (first, last) == ((1, "fcw-slower", "range"), (10, "fcw-slower", "range"))
    assert "r2" in damaged and "r3 has motion.csv but no run.toml" in unlabelled
    with pytest.raises(InputError, match="holds 4 runs"):
        read_recording(tmp_path)


@pytest.mark.parametrize(("name", "reason"), [("absent", "no such file"), (".", "holds no run")])
def test_a_path_with_no_run(tmp_path, name, reason):
    lay_out(tmp_path, ["Run1.csv"])
    with pytest.raises(InputError, match=reason):
        find_runs([tmp_path / name])


def test_a_flat_folder_with_a_run_list(tmp_path):
    run_list = "Day 1\nRun;Scenario;Wind speed mps;parameters.sv_speed_kph;Notes\n"
    run_list += "13;fcw-stopped;2,5;;fine\n9;fmvss127-stopped;;40;\n14;fcw-stoped\n15;fcw-slower\n"
    files = [
        "Run013.csv",
        "Run013_microphone.wav",
        "2026-03-02 run 9.csv",
        "Run014.csv",
        "Run016.csv",
        "1-2.csv",
    ]
    lay_out(tmp_path, [("session.toml", SESSION), ("runs.csv", run_list), *files])
    unnumbered, ninth, thirteenth, misspelt, unlisted, lost = outcomes(tmp_path)
    assert (ninth, thirteenth) == (
        (9, "fmvss127-stopped", "range"),
        (13, "fcw-stopped", "microphone", "range"),
    )
    assert "1-2.csv: its name gives no run number" in unnumbered
    assert "did you mean 'fcw-stopped'" in misspelt
    assert "Run016.csv: no scenario is given" in unlisted
    assert "lists run 15, but no file" in lost
    info = read_recording(tmp_path / "Run013_microphone.wav").info
    assert (info.conditions.wind_speed_mps, info.notes) == (2.5, "fine")


def test_a_run_listed_twice_is_refused(tmp_path):
    lay_out(tmp_path, [("runs.csv", "run,scenario\n1,fcw-stopped\n1,fcw-slower\n"), "Run1.csv"])
    assert "line 3 lists run 1 a second time" in outcomes(tmp_path)[0]


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("Run{run}_{scenario}", ["Run07_CIB_stp_25.csv", "Run07_CIB_stp_25_light.wav"]),
        ("{scenario}-{run}.csv", ["cib-stp-25-7.csv", "cib-stp-25-7.light.wav"]),
        ("{scenario}/*_{run}", ["cib-stp-25/20260302_7.csv", "cib-stp-25/20260302_7_light.wav"]),
        ("{scenario}/T{run}/*", ["cib-stp-25/T7/motion.csv", "cib-stp-25/T7/light.wav"]),
    ],
)
def test_a_pattern_gives_the_run_and_the_scenario(tmp_path, pattern, names):
    lay_out(tmp_path, [("session.toml", f'{SESSION}[files]\npattern = "{pattern}"'), *names])
    assert outcomes(tmp_path) == [(7, "cib-stp-25", "light", "range")]


def test_a_flat_run_may_have_keys_of_its_own(tmp_path):
    session = ("session.toml", SESSION + 'scenario = "fcw-stopped"')
    lay_out(tmp_path, [session, "Run1.csv", "Run2.csv", ("Run2.toml", 'scenario = "fcw-slower"')])
    assert outcomes(tmp_path) == [(1, "fcw-stopped", "range"), (2, "fcw-slower", "range")]
