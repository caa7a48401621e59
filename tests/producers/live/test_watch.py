import shutil

import pytest

from tests.support import vendors
from trackside.commands.rig import _lacks_data
from trackside.recordings import RunSource
from trackside_producers.files import write_recording
from trackside_producers.live.memory import Memory
from trackside_producers.live.watch import Watcher
from trackside_schemas.errors import SpoolError


class Bench:
    def __init__(self, folder):
        self.folder, self.memory = folder / "logger", folder / "memory"
        self.folder.mkdir()
        self.now, self.published, self.disk_is_full = 0, [], False
        self.restart()

    def restart(self):
        self.watcher = Watcher(
            self.folder,
            Memory(self.memory),
            load=lambda files: RunSource(files).load(),
            lacks_data=_lacks_data,
            publish=self.publish,
            clock=lambda: self.now,
        )

    def publish(self, recording):
        if self.disk_is_full:
            raise SpoolError("full")
        self.published.append(recording.data_hash)

    def wait(self, seconds):
        """Returns the faults that were reported meanwhile."""
        faults = []
        for _ in range(seconds):
            faults += [news.text for news in self.watcher.poll() if news.is_fault]
            self.now += 1
        return faults


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


def test_a_run_is_published_once_whatever_happens_next(bench):
    write_recording(vendors.reference(), bench.folder / "one")
    bench.wait(3)
    assert not bench.published
    bench.wait(5)
    bench.restart()
    (bench.folder / "session.toml").write_text('driver = "a later one"')
    bench.wait(5)
    (bench.folder / "session.toml").unlink()
    (bench.folder / "one/motion.csv").touch()
    shutil.copytree(bench.folder / "one", bench.folder / "backup")
    assert bench.wait(5) == [] and bench.published == [vendors.reference().data_hash]


@pytest.mark.parametrize("share", [0, 0.5, 0.85])
@pytest.mark.parametrize("name", ["motion.csv", "microphone.wav"])
def test_a_logger_that_pauses_is_waited_for(bench, name, share):
    write_recording(vendors.reference(), bench.folder)
    whole = (path := bench.folder / name).read_bytes()
    path.write_bytes(whole[: round(len(whole) * share)])
    bench.wait(30)
    path.write_bytes(whole)
    bench.wait(5)
    assert bench.published == [vendors.reference().data_hash]


def test_a_run_that_stays_short_of_data_is_published_in_the_end(bench):
    vendors.save("vbo", bench.folder).with_suffix(".wav").unlink()
    bench.wait(59)
    assert not bench.published
    bench.wait(3)
    assert len(bench.published) == 1


def test_a_fault_is_told_once_and_mending_the_session_publishes_the_run(bench):
    vendors.save("vbo", bench.folder)
    mended = (session := bench.folder / "session.toml").read_text()
    session.write_text(mended.replace("vbox", "box"))
    (fault,) = bench.wait(20)
    assert "no preset 'box'" in fault and not bench.published
    session.write_text(mended)
    assert bench.wait(2) == [] and len(bench.published) == 1


def test_a_run_that_changes_after_it_was_published_is_reported(bench):
    write_recording(vendors.reference(), bench.folder)
    bench.wait(5)
    (toml := bench.folder / "run.toml").write_text('driver = "Ann"\n' + toml.read_text())
    assert "changed after it was published" in bench.wait(5)[0] and len(bench.published) == 2


def test_a_run_that_the_spool_refused_is_published_after_a_restart(bench):
    write_recording(vendors.reference(), bench.folder)
    bench.disk_is_full = True
    with pytest.raises(SpoolError):
        bench.wait(5)
    bench.disk_is_full = False
    bench.restart()
    bench.wait(5)
    assert len(bench.published) == 1
