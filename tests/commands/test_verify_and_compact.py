import shutil

import pytest

from tests.support.stored import keep, recording
from trackside.cli import main
from trackside_sinks.store import Store


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    store = Store(tmp_path_factory.mktemp("store"), create=True)
    for run in (1, 2, 3):
        keep(store, recording(run))
    (store.path / "sink").mkdir()
    (store.path / "sink/working.parquet").write_text("the sink's own")
    return store.path


@pytest.fixture
def data(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy")


def test_a_copy_is_whole_before_and_after_compaction(cli, data):
    assert "is whole: 8 files" in cli("verify", "--data", data).stdout
    with Store(data).connect():
        assert "3 replaced files stay for now" in cli("compact", "--data", data).stdout
    (data / "trackside.duckdb").unlink()
    assert "Deleted 3" in cli("compact", "--data", data).stdout
    assert "is whole: 6 files" in cli("verify", "--data", data).stdout


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 3] ^= 1
    path.write_bytes(content)


def cut_short(path):
    path.write_bytes(path.read_bytes()[:100])


def delete(path):
    path.unlink()


@pytest.mark.parametrize(
    ("pattern", "harm", "message"),
    [
        ("results/*-000000000004-*", flip_a_bit, "{name} does not match its hash"),
        ("results/*-000000000006-*", cut_short, "{name} does not match its hash"),
        ("samples/*/2_*", flip_a_bit, "{name} does not match its hash"),
        ("results/*-000000000004-*", delete, "lost generations 3 to 4"),
        ("results/*-000000000006-*", delete, "their verdict is missing"),
        ("samples/*/2_*", delete, "rig-1/day-1 run 2 has a verdict, but its samples are missing"),
        ("trackside.duckdb", delete, "{name} is missing"),
        ("results", shutil.rmtree, "cannot be read"),
    ],
)
def test_harm_is_found_and_named(data, capsys, pattern, harm, message):
    [path] = data.glob(pattern)
    harm(path)
    assert main(["verify", "--data", str(data)]) == 1
    assert message.format(name=path.name) in capsys.readouterr().err
