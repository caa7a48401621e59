"""The audit trail: checks that were not made, what operators did, and what exactly was judged by what."""

import datetime as dt
from collections.abc import Iterator

from trackside_schemas import __version__
from trackside_schemas.events import Strike
from trackside_schemas.verdict import PARTIAL
from trackside_sinks.report.document import Block, Cell, Heading, Paragraph, Section, table
from trackside_sinks.report.session import Session, grouped, sentence

_SKIPPED = {"waived": Cell("Waived by the laboratory", "wary"), "not_recorded": Cell("Not recorded")}


def record(session: Session) -> Section:
    return Section("Audit trail", [*_skipped(session), *_strikes(session), *_hashes(session)])


def _skipped(session: Session) -> Iterator[Block]:
    rows = [
        (label, why, sentence(session.which(runs)))
        for state, why in _SKIPPED.items()
        for label, runs in grouped(
            (f"{check.label} ({check.code})", result.run)
            for result in session.results
            for check in result.verdict.checks
            if check.status == state
        ).items()
    ]
    yield Heading("Waivers, and checks that could not be made")
    if rows:
        yield table(("Check", "Why not", "Runs"), rows, (1.4, 1, 1.2))
    if logged := session.logged:
        yield Paragraph(
            f"From a run log, so that no rule of validity could be checked: {session.which(logged)}."
        )
    elif not rows:
        yield Paragraph("None.", "faint")


def _strikes(session: Session) -> Iterator[Block]:
    undone = {strike.undoes for strike in session.strikes}

    def action(strike: Strike) -> str:
        word = {"strike": "Struck out", "note": "Note", "undo": "Undo"}[strike.action]
        return word + ", later undone" * (strike.id in undone)

    rows = [
        (str(one.run), action(one), one.by, f"{one.at.astimezone(dt.UTC):%Y-%m-%d %H:%M}", one.reason)
        for one in sorted(session.strikes, key=lambda strike: (strike.run, strike.at))
    ]
    yield Heading("Strike-outs and notes")
    headers = ("Run", "Action", "By", "When (UTC)", "Reason")
    yield table(headers, rows, (0, 0, 1, 0, 2.5)) if rows else Paragraph("None.", "faint")


def _hashes(session: Session) -> Iterator[Block]:
    yield Heading("Versions and data hashes")
    yield Paragraph(
        f"This report was written by Trackside {__version__}, with rules version {session.rules_version}."
        " The table gives the versions that judged each run; a revision above 1 has replaced an earlier"
        " verdict. The hash is the SHA-256 of the run's samples, whatever files they came in. A run from a"
        " log has no samples, and shows the shorter fingerprint of its figures and details."
    )
    rows = [
        (
            str(verdict.run),
            verdict.info.source,
            verdict.software_version,
            Cell(
                verdict.rules_version, "plain" if verdict.rules_version == session.rules_version else "wary"
            ),
            "partial" if verdict.revision == PARTIAL else str(verdict.revision),
            Cell(verdict.data_hash or verdict.fingerprint, "code"),
        )
        for verdict in (result.verdict for result in session.results)
    ]
    yield table(("Run", "Source", "Software", "Rules", "Rev.", "Hash"), rows, (0, 0, 0, 0, 0, 1))
