import re
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import numpy as np
import pytest
from msgspec.structs import replace
from PIL import Image

from tests.support.reported import SVG, draw, drive, texts
from trackside.simulation import Behaviour, possible_faults
from trackside_processors.evaluate import evaluate, time_history, unjudgeable
from trackside_schemas.errors import InputError
from trackside_schemas.recording import Recording, Trace
from trackside_schemas.run import Vehicle
from trackside_schemas.scenario import TimeHistory
from trackside_schemas.units import MPH
from trackside_sinks.plots import alert_pages, canvas, draw_svg, save_plots
from trackside_sinks.plots.axes import Axes, Scale
from trackside_sinks.plots.pictures import file_stem

FCW = "Warning TTC SV speed POV speed Yaw rate Lateral offset Ax"
CIB = "Warning Headway Speed Yaw rate Lateral offset Ax Accelerator pedal"
LDW = "Warning SV speed Yaw rate Distance to lane edge Lateral velocity Bird's-eye view"


def titles(svg):
    at_left = (e for e in ElementTree.fromstring(svg).iter(f"{SVG}text") if e.get("x") == "12.0")
    return " ".join(e.text for e in at_left if e.get("fill") == canvas.INK and not e.get("font-weight"))


def sub_plot(svg, place):
    """The shapes in a sub-plot as (fill, stroke, points), and its scale from pixels to the ticks' figures."""
    root = ElementTree.fromstring(svg)
    inner = root.findall(f"{SVG}svg")[place]
    top, bottom = float(inner.get("y")), float(inner.get("y")) + float(inner.get("height"))
    ticks = [
        (float(e.get("y")) - 3.3, float(e.text.replace("−", "-")))
        for e in root.iter(f"{SVG}text")
        if e.get("x") == "127.0" and top + 6.1 < float(e.get("y")) < bottom + 0.9
    ]
    shapes = [
        (e.get("fill"), e.get("stroke"), np.array(re.findall(r"-?[\d.]+", e.get("d")), float).reshape(-1, 2))
        for e in inner.iter(f"{SVG}path")
    ]
    return shapes, np.poly1d(np.polyfit(*zip(*ticks, strict=True), 1))


def extent(svg, place, fill):
    shapes, scale = sub_plot(svg, place)
    values = scale(np.concatenate([points[:, 1] for colour, _, points in shapes if colour == fill]))
    return values.min(), values.max()


@pytest.mark.parametrize(
    ("scenario", "expected"),
    [
        ("fcw-stopped", FCW),
        ("fcw-decelerating", f"{FCW} Headway"),
        ("cib-slower-45-20", CIB),
        ("cib-stp-25", CIB),
        ("ldw-botts-right", LDW),
        ("static-zero", "Zero reading"),
    ],
)
def test_each_programme_has_the_sub_plots_that_nhtsas_reports_list(scenario, expected):
    assert titles(draw(drive(scenario))) == expected


def test_a_test_of_the_warning_has_a_page_for_each_alert_that_came():
    three = {"alerts": ("auditory", "haptic", "visual")}
    assert alert_pages(evaluate(drive("ldw-solid-left", sensors=three))) == ["auditory", "haptic", "visual"]
    assert alert_pages(evaluate(drive("fcw-stopped", behaviour=Behaviour(ttc_s={})))) == [None]
    assert alert_pages(evaluate(drive("cib-stopped-25", sensors=three))) == [None]


def test_each_page_has_its_own_alerts_figure_and_says_which_decides():
    run = drive(
        "fcw-stopped", behaviour=Behaviour(ttc_s={"auditory": 2.6, "visual": 2.0}), sensors={"noise": 0}
    )
    heard, seen = texts(draw(run, "auditory")), texts(draw(run, "visual"))
    assert "TTCW 2.60 s" in heard and "an earlier alert decides" not in heard
    assert {"TTCW 2.00 s NG", "an earlier alert decides", "PASS"} <= set(seen)


def test_no_warning_is_said_in_the_usual_words():
    assert {"No Wng", "FAIL"} <= set(texts(draw(drive("ldw-solid-left", behaviour=Behaviour(distance_m={})))))


def test_the_speed_envelope_is_the_procedures_in_either_unit():
    run = drive("fcw-stopped")
    assert extent(draw(run), 2, canvas.GREEN_ENVELOPE[0]) == pytest.approx((44, 46), abs=0.02)
    assert extent(draw(run, units="metric"), 2, canvas.GREEN_ENVELOPE[0]) == pytest.approx(
        (70.81, 74.03), abs=0.03
    )


def test_an_envelope_follows_the_verdict_and_no_limit_of_its_own():
    run = drive("fcw-stopped")
    verdict = evaluate(run)
    wider = tuple(
        replace(c, low=42 * MPH, high=47 * MPH) if c.code == "sv_speed" else c for c in verdict.checks
    )
    svg = draw_svg(replace(verdict, checks=wider), time_history(run), "us")
    assert extent(svg, 2, canvas.GREEN_ENVELOPE[0]) == pytest.approx((42, 47), abs=0.05)


def test_a_rule_on_deceleration_lies_below_zero_on_the_ax_plot():
    svg = draw(drive("fcw-decelerating"))
    assert extent(svg, 6, canvas.YELLOW_ENVELOPE[0]) == pytest.approx((-0.33, -0.27), abs=0.003)


def test_the_povs_trace_is_magenta_and_lies_at_its_speed():
    shapes, scale = sub_plot(draw(drive("fcw-slower")), 3)
    (trace,) = (points for _, stroke, points in shapes if stroke == canvas.POV)
    assert np.median(scale(trace[:, 1])) == pytest.approx(20, abs=0.3)


def test_a_breach_is_shaded_from_the_limit_to_the_worst_value():
    run = drive("fcw-stopped", faults=["lateral_offset"])
    svg, worst_ft = draw(run), evaluate(run).violations[0].check.value / 0.3048
    assert max(extent(svg, 5, canvas.EXCESS), key=abs) == pytest.approx(worst_ft, abs=0.05)
    assert canvas.EXCESS not in draw(drive("fcw-stopped"))


@pytest.mark.parametrize("scenario", ["fcw-decelerating", "cib-decelerating-35", "ldw-dashed-left"])
def test_every_fault_leaves_a_note_at_the_right(scenario):
    for fault in set(possible_faults(scenario)) - {"data_error", "conditions"}:
        words = texts(draw(drive(scenario, faults=[fault])))
        assert "INVALID" in words
        assert any(" NG" in text for text in words), fault


def test_the_worst_fix_stands_in_the_corner():
    assert texts(draw(drive("fcw-slower")))[-1] == "GPS fix: RTK fixed"
    assert texts(draw(drive("fcw-slower", faults=["gps_fix"])))[-1] == "GPS fix: RTK float NG"


@pytest.mark.parametrize("scenario", ["fcw-decelerating", "cib-stopped-25", "ldw-solid-left", "static-zero"])
def test_a_run_is_drawn_whatever_was_lost(scenario):
    run = drive(scenario)
    time = run.signals["gps_fix"].time
    damaged = [{name: s for name, s in run.signals.items() if name != lost} for lost in run.signals]
    for values in (np.nan, 1e30, 0.0):
        damaged.append(
            {name: Trace(time, np.full(len(time), values)) for name in run.signals if name != "microphone"}
        )
    damaged += [{}, {"sv_speed": Trace([3.0], [20.0])}]
    for signals in damaged:
        svg = draw(Recording(run.info, signals))
        assert "Time (s)" in texts(svg)
        assert not re.search(r"\b(nan|inf)\b", " ".join(re.findall(r'="[^"]*"', svg)))


def test_a_run_of_no_known_scenario_is_drawn():
    verdict = unjudgeable(drive("fcw-stopped", info={"scenario": "unheard-of"}), "There is no such scenario")
    words = texts(draw_svg(verdict, TimeHistory({}, {}, 0.5), "us"))
    assert {"There is no such scenario", "not recorded", "GPS fix: not measured"} <= set(words)


def test_thinning_keeps_a_one_sample_spike_and_a_hole_stays_open():
    time = np.delete(np.arange(20_000) / 1000, np.s_[15_000:15_100])
    values = np.zeros(len(time))
    values[7777] = 9
    axes = Axes(canvas.Canvas(100, 100, ""), Scale(0, 20, 0, 100), Scale(0, 10, 100, 0))
    before, after = axes.pieces(Trace(time, values))
    assert min(y for _, y in before) == 10
    assert len(before) + len(after) < 20


def test_users_text_stays_text_and_simulation_is_marked():
    run = drive("fcw-stopped", info={"session": "</text><script>$x^$", "vehicle": Vehicle("A&B\x07")})
    words = texts(draw(run))
    assert "A&B\ufffd · sim-1/</text><script>$x^$" in words
    assert "SIMULATED DATA" in words
    assert "SIMULATED DATA" not in texts(draw(drive("fcw-stopped", info={"source": "measured"})))


def test_threads_draw_the_same_page():
    run = drive("cib-stopped-25")
    verdict, history = evaluate(run), time_history(run)
    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(lambda _: draw_svg(verdict, history, "us"), range(8)))) == 1


def test_pictures_stay_in_their_folder(tmp_path):
    run = drive("fcw-stopped", info={"rig": "../..", "session": "C:\\con/é"})
    paths = save_plots(evaluate(run), time_history(run), tmp_path / "plots", "us")
    assert sorted(tmp_path.rglob("*.png")) == paths
    assert [path.parent.name for path in paths] == ["plots", "plots"]
    with Image.open(paths[0]) as picture:
        assert picture.size == (1650, 1110)


def test_sessions_never_share_a_file_name():
    names = [("a", "b-c"), ("a-b", "c"), ("a", "b c"), ("A", "b-c"), ("a", "b_c"), ("一", "x"), ("二", "x")]
    assert len({file_stem(*pair).lower() for pair in names}) == len(names)
    assert len(file_stem("r" * 120, "s" * 120)) < 100


def test_a_folder_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "taken").write_text("")
    run = drive("static-zero")
    with pytest.raises(InputError, match=r"cannot write .*taken"):
        save_plots(evaluate(run), time_history(run), tmp_path / "taken", "us")
