import pytest

from tests.support.reported import drive, html_text, keep
from trackside.reporting import write_report
from trackside_schemas.errors import InputError
from trackside_sinks.store import Store


@pytest.fixture
def store(tmp_path):
    store = Store(tmp_path / "data", create=True)
    keep(store, *(drive("cib-stopped-25", rig=rig, session="day-1") for rig in ("north", "south")))
    return store


def test_each_rig_with_the_session_gets_a_report(cli, store, tmp_path):
    printed = cli("report", "day-1", "--data", "data").stdout.split()
    assert sorted(tmp_path / line for line in printed) == sorted((tmp_path / "reports").iterdir())
    assert [(tmp_path / line).name for line in printed[::4]] == ["north_day-1.pdf", "south_day-1.pdf"]


def test_one_rig_in_metric(cli, store, tmp_path):
    cli("report", "day-1", "--data", "data", "--rig", "south", "--units", "metric", "--out", "a/b")
    (page,) = (tmp_path / "a" / "b").glob("*.html")
    assert page.name == "south_day-1.html" and "Speed Reduction (km/h)" in html_text(page)


def test_a_misspelt_session_gets_a_hint(cli, store):
    assert "did you mean 'day-1'?" in cli("report", "day1", "--data", "data", status=1).stderr


def test_the_wrong_rig_or_photographs_of_no_one_rig_are_refused(store, tmp_path):
    with pytest.raises(InputError, match="one of 'north', 'south'"):
        write_report(store, "day-1", tmp_path, rig="east")
    with pytest.raises(InputError, match="--rig"):
        write_report(store, "day-1", tmp_path, photos=tmp_path)
