"""The rows of one sheet of a log, among its titles, repeated headers and footnotes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from msgspec.structs import replace

from trackside_producers.files.text import Rows
from trackside_producers.runlogs.figures import read_figures, read_parameters
from trackside_producers.runlogs.header import Header, read_header
from trackside_producers.runlogs.wording import (
    plain,
    says_no_warning,
    scenario_named,
    violations_in,
    yes_or_no,
)
from trackside_schemas.errors import InputError
from trackside_schemas.limits import MAX_RUN_NUMBER
from trackside_schemas.metrics import Metrics
from trackside_schemas.run import RunInfo
from trackside_schemas.runlog import NOTES, RESULT, RUN, SOURCE, STATIC_SCENARIO, VALID, unguard
from trackside_schemas.verdict import Violation

_RUN_NUMBER = re.compile(r"(?:run ?)?(\d{1,10})(?:[.,]0*)?", re.IGNORECASE)
_SIMULATED = re.compile(r"^\W*[Ss]imulated\b|\bSIMULATED\b")
_RESULTS: dict[str, Literal["pass", "fail"]] = {
    "pass": "pass", "passed": "pass", "p": "pass", "fail": "fail", "failed": "fail", "f": "fail",
}  # fmt: skip
_MAX_NOTES = 4000


@dataclass(frozen=True)
class LogRow:
    place: str  # the file and the line, for messages
    info: RunInfo
    metrics: Metrics  # only the figures given, in stored units
    violations: tuple[Violation, ...]  # empty for a valid run
    no_warning: bool  # the log says that none came, which is not the same as giving no figure
    logged_outcome: Literal["pass", "fail"] | None
    logged_margin_s: float | None


class Sheet:
    """Reads from top to bottom, as a blank test type means that of the row above."""

    def __init__(self, table: Rows, name: str, session: RunInfo) -> None:
        self.warnings: list[str] = []
        self.simulated = False  # whether a title or a footnote says so
        self._table, self._name, self._session = table, name, session
        self._header: Header | None = None
        self._test: dict[str, str] = {}

    def rows(self) -> Iterator[LogRow]:
        """Raises InputError, naming the line, for a run that cannot be read beyond doubt."""
        for line, cells in self._table:
            place = f"{self._name}, line {line}"
            try:
                if header := read_header(cells):
                    self._begin(header, place)
                elif self._header and (row := self._row(self._header, cells, place)):
                    yield row
                elif any(map(_SIMULATED.search, cells)):
                    self.simulated = True
            except ValueError as error:
                raise InputError(f"{place}: {error}") from None

    def _begin(self, header: Header, place: str) -> None:
        if self._header is None or header.titles != self._header.titles:
            self._test = {}
            self.warnings += [f"{place}: the column {title!r} is left out" for title in header.unknown]
        self._header = header

    def _row(self, header: Header, cells: list[str], place: str) -> LogRow | None:
        cells = cells + [""] * (len(header.titles) - len(cells))
        run_cell, valid_cell = header.cell(cells, RUN), header.cell(cells, VALID)
        number, valid = _RUN_NUMBER.fullmatch(run_cell.lstrip("'")), yes_or_no(valid_cell)
        if number is None or int(number[1]) > MAX_RUN_NUMBER:
            if number or valid is not None:
                raise ValueError(f"{run_cell!r} is not a run number; give each run a whole number")
            if run_cell[:1].isdigit() or any(cells[at] for at, _ in header.figures.values()):
                self.warnings.append(f"{place}: this row has no run number, and is left out")
            return None
        if any(cells[len(header.titles) :]):
            raise ValueError("the row has more cells than the header; put quotes round text with commas")
        if sum(map(bool, cells)) == 1:
            self.warnings.append(f"{place}: run {number[1]} has nothing but its number, and is left out")
            return None
        scenario = self._scenario(header, cells)
        if valid is None and (plain(valid_cell) not in ("", "na") or scenario != STATIC_SCENARIO):
            raise ValueError(f"{VALID} is {valid_cell!r}; write Y or N")
        notes = unguard(header.cell(cells, NOTES))[:_MAX_NOTES]
        metrics = read_figures(cells, header, self._table)
        margin = metrics.pop("ttc_margin_s", None)
        simulated = plain(header.cell(cells, SOURCE)) == "simulated"
        info = replace(
            self._session,
            run=int(number[1]),
            scenario=scenario,
            source="simulated" if simulated else self._session.source,
            notes=notes or self._session.notes,
            parameters=self._session.parameters | read_parameters(cells, header, self._table),
        )
        unwarned = any(map(says_no_warning, [notes, *(cells[at] for at, _ in header.figures.values())]))
        violations = violations_in(notes) if valid is False else ()
        logged = _RESULTS.get(plain(header.cell(cells, RESULT)))
        return LogRow(place, info, metrics, violations, unwarned, logged, margin)

    def _scenario(self, header: Header, cells: list[str]) -> str:
        titles = header.layout.test_headers
        given = {title: cell for title in titles if (cell := header.cell(cells, title))}
        static = any("static" in plain(cell) for cell in given.values())
        test = self._test | given
        if not static and (blank := [title for title in titles if title not in test]):
            raise ValueError(f"{blank[0]} is blank, and no row above gives it; fill it in")
        self._test = {} if static else test  # a static check ends a block
        return STATIC_SCENARIO if static else scenario_named([test[title] for title in titles], header.layout)
