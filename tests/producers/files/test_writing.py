import datetime as dt

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from trackside.recordings import read_recording
from trackside_producers.files import write_recording
from trackside_schemas.recording import Recording, Trace, Waveform
from trackside_schemas.run import Conditions, Instrument, RunInfo, Vehicle


@given(seed=st.integers(0, 99), text=st.text(min_size=1), length=st.integers(1, 40))
def test_what_is_written_reads_back_exactly(tmp_path_factory, seed, text, length):
    random = np.random.default_rng(seed)

    def samples():
        return np.where(
            random.random(length) < 0.3, np.nan, random.normal(0, 10.0 ** random.integers(-9, 3), length)
        )

    time = np.cumsum(random.uniform(1e-3, 0.02, length))
    info = RunInfo(
        rig='a "b" \\ é',
        session="True",
        run=0,
        scenario="fmvss127-stopped",
        source="simulated",
        started_at=dt.datetime(2026, 3, 2, 9, tzinfo=dt.timezone(dt.timedelta(hours=-8))),
        vehicle=Vehicle(model="6", model_year=2020),
        conditions=Conditions(bad_weather=False, wind_speed_mps=0.1),
        parameters={"sv_speed_kph": 40.0, "cruise_control": True},
        waive=("throttle",),
        instruments=(Instrument("GPS", due=dt.date(2027, 1, 1)),),
        system={"How it warns": text},
        extra={"x." + text: text},
    )
    signals = {
        "range": Trace(time, samples()),
        "sv_ax": Trace(time, samples()),
        "lateral_offset": Trace(time - 0.5, samples()),
        "light": Trace(np.arange(length) / 100, samples()),
        "microphone": Waveform(44_100.5, samples(), start_s=-0.125),
        "sv_yaw_rate": Waveform(100, samples()),
    }
    recording, folder = Recording(info, signals), tmp_path_factory.mktemp("run")
    write_recording(Recording(info, {"haptic": Waveform(1000, [1, 2])}), folder)  # to be replaced
    write_recording(recording, folder)
    again = read_recording(folder)
    assert (again.info, again.data_hash) == (info, recording.data_hash)
