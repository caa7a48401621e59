"""Quick simulated runs, and reading back the plots and reports made of them."""

import re
import shutil
import subprocess
from html import unescape
from xml.etree import ElementTree

import pytest
from msgspec.structs import replace

from trackside.simulation import Sensors, simulate
from trackside_processors.evaluate import evaluate, time_history
from trackside_schemas.recording import Recording
from trackside_sinks.plots import draw_svg

SVG = "{http://www.w3.org/2000/svg}"


def drive(scenario, run=1, *, info=None, sensors=None, **options):
    """`info` changes the run's metadata."""
    recording = simulate(scenario, run=run, sensors=Sensors(sound_hz=8000, **sensors or {}), **options)
    return Recording(replace(recording.info, **info or {}), recording.signals)


def keep(store, *recordings, **changes):
    """Judges and stores the runs. `changes` are made to each verdict."""
    verdicts = [replace(evaluate(recording), **changes) for recording in recordings]
    for recording, verdict in zip(recordings, verdicts, strict=True):
        store.write_samples(verdict.run_id, verdict.take, recording.signals)
    store.add(verdicts)
    return verdicts


def draw(recording, alert=None, units="us"):
    return draw_svg(evaluate(recording), time_history(recording), units, alert)


def texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).iter(f"{SVG}text")]


def html_text(path):
    """With a bar between table cells, and without the drawings."""
    page = re.sub(
        r"<style>.*?</style>|<svg.*?</svg>(?=<figcaption>)", "", path.read_text("utf-8"), flags=re.S
    )
    return unescape(re.sub(r"<[^>]*>", "", re.sub(r"</t[dh]>|</span>", "|", page)))


def pdftotext(path, *flags):
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext, from Poppler")
    return subprocess.run(["pdftotext", *flags, path, "-"], capture_output=True, check=True).stdout.decode()


def pdf_pages(path, *flags):
    return [" ".join(page.split()) for page in pdftotext(path, *flags).split("\f")[:-1]]


def misplaced_words(path):
    """The words of a PDF that reach into the page's edge, or lie on one another."""
    faults = []
    for number, page in enumerate(pdftotext(path, "-bbox").split("<page ")[1:], 1):
        width, height = map(float, re.match(r'width="([\d.]+)" height="([\d.]+)"', page).groups())
        found = re.findall(r'xMin="(\S+)" yMin="(\S+)" xMax="(\S+)" yMax="(\S+)">(.*?)<', page)
        words = sorted(
            (float(top), float(left), float(right), float(bottom), w) for left, top, right, bottom, w in found
        )
        for place, (top, left, right, bottom, word) in enumerate(words):
            if left < 30 or right > width - 30 or top < 20 or bottom > height - 20:
                faults.append((number, word))
            for other in words[place + 1 :]:
                if other[0] > bottom - 1.5:
                    break
                if min(right, other[2]) - max(left, other[1]) > 1:
                    faults.append((number, word, other[4]))
    return faults
