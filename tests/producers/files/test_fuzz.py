"""Seeded damage to each kind of text that Trackside parses itself. Only an InputError may come of it."""

import os
import random

import pytest

from tests.support import vendors
from trackside.recordings import find_runs
from trackside_schemas.errors import InputError

ROUNDS = int(os.environ.get("TRACKSIDE_FUZZ_ROUNDS", 150))
SCRAPS = [
    *(bytes([byte]) for byte in b"\0\xff\xb0\n\r\t ,;|\"'[](){}=-.:#*/\\019e"),
    b"nan", b"1e999", b"-1e300", b"9" * 40, b"\xff\xfe", b"sep=", b"[data]\n", b"12:00:00", b"true",
    b"[]", b"{}",
]  # fmt: skip
MORE_KEYS = """
[vehicle]
model_year = 2020
[conditions]
weather = "dry"
wind_speed_mph = 3.5
[[instruments]]
name = "GPS"
due = 2027-01-01
[files]
pattern = "Run{run}*"
ignore = ["*.png"]
run_list = "runs.csv"
"""


def damaged(data, chance):
    data = bytearray(data)
    for _ in range(chance.choice((1, 1, 2, 6))):
        at, length = chance.randrange(len(data) + 1), chance.choice((0, 1, 1, 5, 60))
        elsewhere = chance.randrange(len(data) + 1)
        data[at : at + length] = chance.choice((chance.choice(SCRAPS), b"", data[elsewhere : elsewhere + 30]))
    return data[: chance.randrange(len(data) + 1)] if chance.random() < 0.1 else data


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("kind", "name"),
    [
        ("csv", "Run013.csv"),
        ("vbo", "Run013.vbo"),
        ("abd", "Run013.txt"),
        ("csv", "session.toml"),
        ("csv", "runs.csv"),
    ],
)
def test_damage_gives_a_recording_or_one_clear_line(tmp_path, kind, name):
    data = vendors.save(kind, tmp_path)
    lines = data.read_bytes().splitlines(keepends=True)[:40]
    data.write_bytes(b"".join([lines[0], b"Points=30\r\n" if kind == "abd" else lines[1], *lines[2:]]))
    (tmp_path / "runs.csv").write_text("run,scenario,wind_speed_mps,vehicle.make\n13,fcw-stopped,2.5,M\n")
    with (tmp_path / "session.toml").open("a") as session:
        session.write(MORE_KEYS)
    whole, chance, outcomes = (tmp_path / name).read_bytes(), random.Random(name), set()
    for _ in range(ROUNDS):
        (tmp_path / name).write_bytes(damaged(whole, chance))
        try:
            for source in find_runs([tmp_path]):
                source.load()
            outcomes.add("read")
        except InputError as error:
            assert "\n" not in str(error) and str(tmp_path) in str(error)
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
