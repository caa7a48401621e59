"""The cover: what was tested, how it came out, and where the figures come from."""

from collections.abc import Iterator

from trackside_schemas import __version__
from trackside_schemas.events import now
from trackside_schemas.run import Source
from trackside_sinks.plots.lettering import shorten
from trackside_sinks.report.document import Banner, Block, Document, Paragraph, Section, facts, status
from trackside_sinks.report.session import Session, grouped

_HEADER_PT, _HEADER_SIZE = 290, 7.5
_STAMPS: dict[Source, str] = {"simulated": "SIMULATED DATA", "imported": "IMPORTED FIGURES"}


def bind(session: Session, sections: list[Section], cautions: list[str]) -> Document:
    standing = session.standing
    vehicles = dict.fromkeys(str(result.verdict.info.vehicle) for result in session.results)
    named = [vehicle for vehicle in vehicles if vehicle]
    subject = named[0] if len(named) == 1 else "Several vehicles" if named else "Vehicle not recorded"
    return Document(
        title="Confirmation test report",
        subject=shorten(subject, 60, 1),
        stamp=_stamp(session),
        header=shorten(f"{subject} · {standing.rig}/{standing.session}", _HEADER_PT, _HEADER_SIZE),
        footer=f"Written by Trackside {__version__}. Not issued or endorsed by NHTSA.",
        cover=list(_cover(session, cautions)),
        sections=sections,
    )


def _stamp(session: Session) -> str:
    for source, words in _STAMPS.items():
        if runs := session.runs_from(source):
            return words if len(runs) == len(session.results) else f"INCLUDES {words}"
    return ""


def _cover(session: Session, cautions: list[str]) -> Iterator[Block]:
    for programme in session.standing.programmes:
        yield Banner(session.programme_title(programme.programme), status(programme.status))
    if cautions:
        yield Paragraph('Points that bear on these results stand under "Read first", in section 1.', "wary")
    measured = session.runs_from("measured")
    # Only a measured run can speak for a laboratory.
    lab = [("Laboratory", session.fact(lambda info: info.lab if info.source == "measured" else None))]
    yield facts(
        [
            *(lab if measured else []),
            ("VIN", session.fact(lambda info: info.vehicle.vin)),
            ("System setting", session.fact(lambda info: info.system_setting)),
            ("Test dates", session.dates()),
            ("Session", session.standing.session),
            ("Rig", session.standing.rig),
            ("Report written", str(now().date())),
        ]
    )
    yield from _provenance(session)
    if measured:
        yield facts([("Reviewed by, and date", "")])


def _provenance(session: Session) -> Iterator[Block]:
    if runs := session.runs_from("simulated"):
        yield Paragraph(
            f"Simulated: {session.which(runs)}. No vehicle was driven for a simulated run, and its result is"
            " no evidence about any real vehicle, even one that is named here.",
            "wary",
        )
    imported = (result.verdict.info for result in session.results if result.verdict.info.source == "imported")
    sources = (
        (
            (f"the run log of report {info.report}" if info.report else "a run log")
            + (f" ({info.lab})" if info.lab else ""),
            info.run,
        )
        for info in imported
    )
    for source, runs in grouped(sources).items():
        yield Paragraph(
            f"The figures of {session.which(runs)} come from {source}. This document is not that source,"
            " and was not issued by its authors. Validity is as the log gives it; pass and fail are worked"
            " out afresh from the figures. A log holds no signals, so these runs have no time histories."
        )
    if runs := session.runs_from("measured"):
        yield Paragraph(f"Trackside judged {session.which(runs)} from the recorded signals.")
    yield Paragraph("This is not an NHTSA report, a safety rating or a certification.", "faint")
