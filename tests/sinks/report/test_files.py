import base64
import csv
import io
import re
import shutil

import openpyxl
import pytest
from msgspec.structs import replace
from PIL import Image

from tests.support import stored
from tests.support.reported import drive, html_text, keep, misplaced_words, pdf_pages
from trackside.history import import_logs, judge_row
from trackside.reporting import write_report
from trackside_producers.runlogs import published_logs, read_log
from trackside_schemas.errors import InputError
from trackside_schemas.run import Instrument, Vehicle

NOTES = ["=1+1", "<b>bold</b>", "#panic()", "$x^$ *a* @b \\", "#N/A", "<script>alert(1)</script>", "1.50"]


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("log", published_logs(), ids=lambda path: path.stem)
def test_an_imported_logs_figures_come_out_as_published(log, store, tmp_path):
    import_logs([log], store)
    pdf, html, xlsx, written = write_report(store, log.stem, tmp_path)
    header, *cells = openpyxl.load_workbook(xlsx).worksheets[0].values
    page, printed = html_text(html), " ".join(pdf_pages(pdf, "-layout"))
    published = rows_of(log)
    assert list(header) == list(published[0])
    for theirs, ours, row in zip(published, rows_of(written), cells, strict=True):
        columns = [name for name in theirs if "(" in name]
        figures = [float(theirs[name]) if theirs[name] else None for name in columns]
        shown = [ours[name] for name in columns]
        assert [float(text) if text else None for text in shown] == figures
        assert [row[header.index(name)] for name in columns] == figures
        assert (ours["Run"], ours["Pass/Fail"]) == (theirs["Run"], theirs["Pass/Fail"])
        if theirs["Pass/Fail"]:
            assert f"Y|{'|'.join(shown)}|{theirs['Pass/Fail']}|" in page
            assert " ".join(filter(None, ["Y", *shown, theirs["Pass/Fail"]])) in printed


@pytest.mark.parametrize("units", ["us", "metric"])
def test_import_reads_back_a_mixed_sessions_logs(units, store, tmp_path):
    verdicts = keep(
        store,
        drive("static-zero", 1),
        drive("cib-stopped-25", 2),
        drive("fcw-slower", 3, faults=["pov_speed"]),
        drive("ldw-solid-left", 4),
    )
    _, _, xlsx, *csvs = write_report(store, "simulated", tmp_path, units=units)
    assert [path.stem.rsplit("_")[-1] for path in csvs] == ["cib", "fcw", "ldw"]
    for logs in ([xlsx], csvs):
        back = sorted((judge_row(row) for log in logs for row in read_log(log).rows), key=lambda v: v.run)
        assert [(v.scenario, v.outcome, v.info.source) for v in back] == [
            (v.scenario, v.outcome, "simulated") for v in verdicts
        ]
        assert back[2].violations[0].code == "pov_speed"
        assert back[1].metrics["min_range_m"] == pytest.approx(verdicts[1].metrics["min_range_m"], abs=0.005)


def test_notes_stay_text_in_every_format(store, tmp_path):
    keep(store, *(drive("static-zero", run, info={"notes": note}) for run, note in enumerate(NOTES)))
    pdf, html, xlsx, log = write_report(store, "simulated", tmp_path)
    assert all(note in " ".join(pdf_pages(pdf)) and f"|{note}|" in html_text(html) for note in NOTES)
    assert not re.search("<b>|<script", html.read_text("utf-8"))
    assert {cell.data_type for row in openpyxl.load_workbook(xlsx).active for cell in row} == {"s", "n"}
    assert rows_of(log)[0]["Notes"] == "'=1+1"
    for written in (xlsx, log):
        assert [row.info.notes for row in read_log(written).rows] == NOTES


@pytest.fixture
def wordy(store, tmp_path):
    """The report of a session whose every field is too long."""
    word, prose = "W" * 120, "It went on and on. " * 100
    info = {
        "rig": word, "session": word, "source": "measured", "lab": word, "notes": f"{word} \x00 {prose}",
        "vehicle": Vehicle(word, word, vin=word), "system": {word: prose * 5}, "extra": {"a\nb": "c\n" * 90},
        "instruments": (Instrument(word, word, word, word),),
    }  # fmt: skip
    keep(
        store, drive("fcw-decelerating", info=info, faults=["headway", "pov_speed", "sv_braking", "gps_fix"])
    )
    store.add([replace(stored.strike(rig=word, session=word), by=word, reason=prose)])
    return write_report(store, word, tmp_path)


def test_long_text_is_neither_clipped_nor_printed_over_its_neighbour(wordy):
    assert misplaced_words(wordy[0]) == []


def test_the_page_loads_nothing_and_fits_a_phone(wordy):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs Chromium")
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page(
            viewport={"width": 390, "height": 800}
        )
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(wordy[1].as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        page.click("td a")
        playwright.expect(page.locator("#run-1 > svg")).to_be_in_viewport()
    assert requests == [wordy[1].as_uri()]


def test_photographs_are_upright_captioned_in_order_and_stripped(store, tmp_path):
    keep(store, drive("static-zero"))
    photos, exif = tmp_path / "photos", Image.Exif()
    photos.mkdir()
    exif[0x0112], exif[0x010F] = 6, "Camera maker"  # held on its side
    Image.new("RGB", (4000, 2000), "red").save(photos / "2 front_view.JPG", exif=exif)
    Image.new("RGBA", (300, 200)).save(photos / "10-#placard.png")
    (photos / "Thumbs.db").write_text("")
    pdf, html, *_ = write_report(store, "simulated", tmp_path, photos=photos)
    assert re.search("Front view.*#placard", " ".join(pdf_pages(pdf)))
    first, clear = (base64.b64decode(data) for data in re.findall(r'base64,([^"]+)', html.read_text("utf-8")))
    assert Image.open(io.BytesIO(first)).size == (800, 1600) and b"Camera maker" not in first
    assert Image.open(io.BytesIO(clear)).getpixel((0, 0)) == (255, 255, 255)


@pytest.mark.parametrize(
    ("name", "message"), [("side.heic", r"side\.heic cannot be read"), ("notes.txt", "holds 0 pictures")]
)
def test_photographs_that_cannot_be_used_stop_the_report_before_it_is_written(name, message, store, tmp_path):
    keep(store, drive("static-zero"))
    (tmp_path / name).write_text("not a picture")
    with pytest.raises(InputError, match=message):
        write_report(store, "simulated", tmp_path / "out", photos=tmp_path)
    assert not (tmp_path / "out").exists()
