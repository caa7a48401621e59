"""The time-history pages, and the page that tells how to read them."""

from collections.abc import Callable
from dataclasses import dataclass, field

from msgspec.structs import replace

from trackside_schemas.errors import TracksideError
from trackside_schemas.ledger import RunResult
from trackside_sinks.plots import alert_pages, draw_svg
from trackside_sinks.report.document import Block, Drawing, Paragraph, Section, table
from trackside_sinks.report.session import Session

_INTRODUCTION = (
    "Each run has a page, in the order of run numbers. A test of the warning alone has one for each kind of"
    " alert that came; the earliest alert decides the run. Traces are as the evaluator saw them, and each"
    " envelope is a rule as it was applied to that run. Time is on the recording's clock."
)
_CONVENTIONS = (
    ("Blue, magenta, brown", "The SV, the POV, and figures between the two, such as headway and TTC."),
    (
        "Warning",
        "Sound and vibration are band-passed and rectified. Each sensor is scaled to its alert's own level.",
    ),
    ("Green envelope", "The trace must stay inside throughout. Red shading shows where it left."),
    (
        "Yellow envelope",
        "The trace must be inside at the marked instants, or on average where the mark is midway.",
    ),
    (
        "Solid black line",
        "A limit that the trace must not pass, or a level that it must reach, within the line's length.",
    ),
    (
        "Dashed black line",
        "For reference: the onset threshold, a pass limit, zero, or a level allowed only briefly.",
    ),
    ("Green circle, red asterisk", "A good and a bad value at one moment."),
    ("Upright lines", "The alert (solid), and the events named above the plots (dashed)."),
    ("Grey ground", "Before the test's start or after its end."),
    (
        "Break in a trace",
        "No samples were recorded there. The filter bridges such a hole in Ax and the yaw rates.",
    ),
    ("Bird's-eye view", "The SV against the lane marking every 2 s, and in yellow at the alert."),
    ("Figures at the right", "Green if within the limit, red if not, and black if no limit applies."),
    (
        "NG",
        "No good: outside its limit. SV or POV says whose, ENV is the POV's braking, and Thr the throttle.",
    ),
    ("No Wng, TTCW, SR", "No warning was detected; time to collision at the alert; speed reduction."),
    ("GPS fix", "The worst of either vehicle during the test. Only RTK fixed is valid."),
)


@dataclass
class Histories:
    pages: list[Block] = field(default_factory=list)
    drawn: set[int] = field(default_factory=set)
    undrawn: dict[int, str] = field(default_factory=dict)  # why not, by run

    def section(self) -> Section | None:
        blocks: list[Block] = [
            Paragraph(f"Run {run} has no plots: {why}.", "wary") for run, why in self.undrawn.items()
        ]
        if self.pages:
            blocks += [
                Paragraph(_INTRODUCTION),
                table(("Sign", "Meaning"), _CONVENTIONS, (1, 4)),
                *self.pages,
            ]
        return Section("Time histories", blocks, landscape=True) if blocks else None


def anchor_of(run: int) -> str:
    return f"run-{run}"


def draw_histories(session: Session, step: Callable[[], None]) -> Histories:
    """Calls `step` after each run. A run whose samples cannot be had is listed, and stops nothing."""
    histories = Histories()
    for result in session.results:
        if result.verdict.data_hash:
            try:
                histories.pages += _pages(session, result)
                histories.drawn.add(result.run)
            except TracksideError as error:
                histories.undrawn[result.run] = str(error)
        step()
    return histories


def _pages(session: Session, result: RunResult) -> list[Drawing]:
    history = session.history(result.verdict)
    # A strike or a failed zero check overrules the verdict, and the page must not say "pass" in spite of it.
    verdict = replace(result.verdict, outcome=result.outcome, violations=result.violations)
    spare = result.series and result.outcome in ("pass", "fail") and not result.counted
    return [
        Drawing(
            draw_svg(verdict, history, session.units, alert),
            f"Run {result.run}: {session.title_of(result)}"
            + (f", {alert} alert" if alert else "")
            + (" (not counted)" if spare else ""),
            anchor_of(result.run) + (f"-{alert}" if place else ""),
        )
        for place, alert in enumerate(alert_pages(verdict))
    ]
