"""The run log: as pages, and as the spreadsheets that `import` reads back."""

import io
import re
from collections.abc import Collection, Iterator

import openpyxl
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from trackside_schemas.ledger import RunResult
from trackside_schemas.runlog import NO_WARNING, NOTES, RESULT, RUN, SOURCE, VALID, layout_of, unguard
from trackside_sinks.plots.lettering import printable
from trackside_sinks.report.document import Block, Cell, Heading, Paragraph, Section, share_for, status, table
from trackside_sinks.report.histories import anchor_of
from trackside_sinks.report.session import Session
from trackside_sinks.spreadsheet import write_csv

Grid = list[list[str]]  # a header row, then a row for each run
_MOST_COLUMNS, _NOTES_SHARE = 13, 36
_FIGURE = re.compile(r"-?\d+(?:\.(\d+))?")


def grids(session: Session) -> dict[str, Grid]:
    """Each programme's log, in that programme's columns."""
    logs = {}
    for name, results in session.programmes.items():
        first = next((result for result in results if result.series), results[0])
        rows = layout_of(first.verdict.scenario).table(results, session.units)
        logs[name] = [list(map(printable, row)) for row in rows]
    return logs


def run_log(session: Session, drawn: Collection[int]) -> Section:
    """A run in `drawn` links to its time history."""
    blocks: list[Block] = []
    for name, (headers, *rows) in grids(session).items():
        results = session.programmes[name]
        by_header = [dict(zip(headers, row, strict=True)) for row in rows]
        cells = [_page_row(session, *pair, drawn) for pair in zip(results, by_header, strict=True)]
        if len({result.verdict.info.source for result in session.results}) == 1:
            headers = [header for header in headers if header != SOURCE]  # the stamp on the page says it
        blocks += [Heading(session.programme_title(name)), *_tables(headers, cells)]
    return Section("Run log", blocks, landscape=True)


def _tables(headers: list[str], rows: list[dict[str, Cell]]) -> Iterator[Block]:
    """Where one table would be too wide for the page, the valid runs' figures follow in a second."""
    figures = headers[headers.index(VALID) + 1 : headers.index(RESULT)]
    parts = [(headers, rows)]
    if len(headers) > _MOST_COLUMNS:
        valid = [row for row in rows if any(row[header].text for header in figures)]
        parts = [
            ([header for header in headers if header not in figures], rows),
            ([RUN, *figures, RESULT], valid),
        ]
    for shown, runs in parts:
        shares = [
            _NOTES_SHARE if h == NOTES else 0 if h in (*headers[:2], SOURCE) else share_for(h) for h in shown
        ]
        if runs:
            yield table(shown, [[row[header] for header in shown] for row in runs], shares)
    if any(cell.text == NO_WARNING for row in rows for cell in row.values()):
        yield Paragraph(f"{NO_WARNING}: no warning was detected.", "faint")


def _page_row(
    session: Session, result: RunResult, row: dict[str, str], drawn: Collection[int]
) -> dict[str, Cell]:
    verdict = result.verdict
    notes = [violation.describe(session.units) for violation in result.violations]
    if result.outcome == "fail":
        notes.append(verdict.reason(session.units))
    if verdict.info.notes and verdict.info.notes not in notes:
        notes.append(verdict.info.notes)
    notes += [f"Note by {one.by}: {one.reason}" for one in result.strikes if one.action == "note"]
    if verdict.waivers:
        notes.append(f"Waived: {', '.join(verdict.waivers)}")
    if result.series and result.outcome in ("pass", "fail") and not result.counted:
        notes.append("Not counted: the series already has its trials")
    if result.conflict:
        notes.append("Other data has the same run number")
    return {header: Cell(unguard(text)) for header, text in row.items()} | {
        RUN: Cell(row[RUN], link=anchor_of(result.run) if result.run in drawn else ""),
        VALID: Cell(row[VALID], "wary" if result.outcome == "invalid" else "plain"),
        RESULT: Cell(row[RESULT], status(result.outcome).tone),
        NOTES: Cell("; ".join(notes)),
    }


def as_csv(grid: Grid) -> bytes:
    """With the byte-order mark that Excel needs to read UTF-8."""
    text = io.StringIO(newline="")
    write_csv(text, grid[0], grid[1:])
    return text.getvalue().encode("utf-8-sig")


def as_xlsx(logs: dict[str, Grid], stamp: str) -> bytes:
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.worksheets[0])
    book.properties.creator = "Trackside"
    for name, grid in logs.items():
        sheet = book.create_sheet(re.sub(r"[^\w ]", " ", name)[:31] or "Other runs")
        _fill(sheet, grid)
        sheet.freeze_panes, sheet.print_title_rows, sheet.page_setup.orientation = "B2", "1:1", "landscape"
        sheet.page_setup.fitToHeight, sheet.sheet_properties.pageSetUpPr.fitToPage = 0, True
        sheet.oddHeader.center.text = stamp
    book.save(content)
    return content.getvalue()


def _fill(sheet: Worksheet, grid: Grid) -> None:
    for column, (header, *texts) in enumerate(zip(*grid, strict=True), 1):
        head = sheet.cell(1, column, header)
        head.font, head.fill = Font(bold=True), PatternFill("solid", fgColor="E3E6EA")
        head.alignment = Alignment(wrap_text=True, vertical="top")
        longest = max(map(len, (*texts, *header.split())))
        sheet.column_dimensions[get_column_letter(column)].width = min(max(longest + 3, 11), 70)
        for row, text in enumerate(texts, 2):
            if header != NOTES and (figure := _FIGURE.fullmatch(text)):
                cell = sheet.cell(row, column, float(text))
                cell.number_format = f"0.{'0' * len(figure[1])}" if figure[1] else "0"
            elif text:
                cell = sheet.cell(row, column, text)
                cell.data_type = "s"  # never a formula or an error value, whatever it looks like
                cell.alignment = Alignment(wrap_text=header == NOTES)
