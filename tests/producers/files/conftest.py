import numpy as np
import pytest
import soundfile

from trackside.recordings import read_recording
from trackside_schemas.errors import InputError

RUN = 'rig = "a"\nsession = "s"\nrun = 1\nscenario = "fcw-stopped"\n'
MOTION = "time [s],range [m]\n0,30.5\n0.01,30.25\n0.02,30\n"


class RunFolder:
    """A run's folder that a test fills in, and then reads."""

    def __init__(self, path):
        self.path = path
        self.put("run.toml", RUN).put("motion.csv", MOTION)

    def put(self, name, content):
        path = self.path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, np.ndarray):
            soundfile.write(path, content, 8000, "FLOAT")
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return self

    def keys(self, text):
        return self.put("run.toml", RUN + text)

    def read(self):
        return read_recording(self.path)

    def values(self, channel):
        return self.read().signals[channel].values.tolist()

    def refusal(self):
        with pytest.raises(InputError) as refused:
            self.read()
        assert "\n" not in str(refused.value)
        return str(refused.value)


@pytest.fixture
def run(tmp_path):
    return RunFolder(tmp_path / "day" / "run")
