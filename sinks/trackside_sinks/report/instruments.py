"""The instruments, and whether each was in calibration on the day of each run that used it."""

import datetime as dt
from collections.abc import Iterator

from trackside_schemas.run import Instrument, RunInfo
from trackside_sinks.report.document import NOT_RECORDED, Block, Cell, Heading, Paragraph, table
from trackside_sinks.report.session import Session, grouped, sentence


def instrument_sheet(session: Session) -> Iterator[Block]:
    yield Heading("Instruments")
    rows = [
        [
            one.name,
            *(
                str(x) if x else NOT_RECORDED
                for x in (one.model, one.serial, one.accuracy, one.calibrated, one.due)
            ),
            _state(session, one, uses),
        ]
        for one, uses in _uses(session).items()
    ]
    headers = ("Instrument", "Model", "Serial", "Accuracy", "Calibrated", "Due", "On the test date")
    yield table(headers, rows, (1.2, 1, 1, 1, 0, 0, 1.1)) if rows else Paragraph("Not recorded.", "faint")


def calibration_faults(session: Session) -> Iterator[tuple[str, str]]:
    """Each instrument that was out of calibration, and how."""
    for instrument, uses in _uses(session).items():
        if faults := _faults(session, instrument, uses):
            yield instrument.name, faults


def _uses(session: Session) -> dict[Instrument, list[RunInfo]]:
    uses: dict[Instrument, list[RunInfo]] = {}
    for result in session.results:
        for instrument in result.verdict.info.instruments:
            uses.setdefault(instrument, []).append(result.verdict.info)
    return uses


def _state(session: Session, instrument: Instrument, uses: list[RunInfo]) -> Cell:
    if faults := _faults(session, instrument, uses):
        return Cell(sentence(faults), "bad")
    if instrument.due and all(info.test_date for info in uses):
        return Cell("In date", "good")
    return Cell(f"Unknown: no {'test' if instrument.due else 'due'} date", "wary")


def _faults(session: Session, instrument: Instrument, uses: list[RunInfo]) -> str:
    faults = grouped((_fault(instrument, info.test_date), info.run) for info in uses if info.test_date)
    return "; ".join(f"{fault} for {session.which(runs)}" for fault, runs in faults.items() if fault)


def _fault(instrument: Instrument, day: dt.date) -> str:
    if instrument.due and instrument.due < day:
        return "overdue"
    return "later than the test" if instrument.calibrated and instrument.calibrated > day else ""
