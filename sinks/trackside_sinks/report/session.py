"""The session that a report is about, and the ways in which its parts speak of runs."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

from trackside_schemas.events import Standing, Strike
from trackside_schemas.ledger import Ledger, RunResult, is_zero_check
from trackside_schemas.run import RunInfo, Source
from trackside_schemas.scenario import Choice, ScenarioSheet, TimeHistory
from trackside_schemas.standings import standing
from trackside_schemas.units import UnitSystem
from trackside_schemas.verdict import Verdict
from trackside_sinks.report.document import NOT_RECORDED, Cell


@dataclass(frozen=True)
class Session:
    """One session of one rig, with what the report needs from the evaluator."""

    ledger: Ledger  # holds at least one run
    units: UnitSystem
    sheet: Callable[[str, dict[str, float | bool]], ScenarioSheet | None]  # None if it cannot be declared
    history: Callable[[Verdict], TimeHistory]  # raises TracksideError
    choices: Sequence[Choice]
    rules_version: str

    @cached_property
    def results(self) -> list[RunResult]:
        return self.ledger.results()

    @cached_property
    def standing(self) -> Standing:
        return standing(self.results)

    @cached_property
    def strikes(self) -> list[Strike]:
        return [entry for entry in self.ledger.entries if isinstance(entry, Strike)]

    @cached_property
    def programmes(self) -> dict[str, list[RunResult]]:
        """Each programme's runs, and under "" those of none. A zero check goes with the trial before it."""
        named = [result.verdict.scoring.programme for result in self.results if result.verdict.scoring]
        groups: dict[str, list[RunResult]] = {}
        latest = named[0] if named else ""
        for result in self.results:
            if scoring := result.verdict.scoring:
                latest = scoring.programme
            groups.setdefault(latest if scoring or is_zero_check(result.verdict) else "", []).append(result)
        return dict(sorted(groups.items(), key=lambda group: (not group[0], group[0])))

    @property
    def logged(self) -> list[int]:
        """The runs that are known only by their figures."""
        return [result.run for result in self.results if not result.verdict.data_hash]

    def sheet_of(self, result: RunResult) -> ScenarioSheet | None:
        return self.sheet(result.verdict.scenario, result.verdict.info.parameters)

    def title_of(self, result: RunResult) -> str:
        return sheet.title if (sheet := self.sheet_of(result)) else result.verdict.scenario

    def programme_title(self, name: str) -> str:
        sheets = filter(None, map(self.sheet_of, self.programmes[name]))
        title = next((sheet.programme_title for sheet in sheets if sheet.programme), "")
        return f"{title} ({name})" if title and "(" not in title else title or name or "Other runs"

    def runs_from(self, source: Source) -> list[int]:
        return [result.run for result in self.results if result.verdict.info.source == source]

    def which(self, runs: Iterable[int]) -> str:
        """Such as "run 4", "runs 1–3, 7" or "all runs"."""
        numbers = sorted(set(runs))
        if len(numbers) > 1 and numbers == [result.run for result in self.results]:
            return "all runs"
        return f"run{'s' * (len(numbers) > 1)} {spans(numbers)}"

    def fact(self, read: Callable[[RunInfo], object]) -> Cell:
        """What the runs say of something. Where they differ, each answer names its runs."""
        answers = grouped(
            ("" if (answer := read(result.verdict.info)) is None else str(answer).strip(), result.run)
            for result in self.results
        )
        if len(answers) > 1:
            lines = (
                f"{answer or NOT_RECORDED.text} ({self.which(runs)})" for answer, runs in answers.items()
            )
            return Cell("\n".join(lines))
        return Cell(answer) if (answer := next(iter(answers))) else NOT_RECORDED

    def dates(self) -> Cell:
        days = sorted({day for result in self.results if (day := result.verdict.info.test_date)})
        return Cell(" to ".join(dict.fromkeys(map(str, (days[0], days[-1]))))) if days else NOT_RECORDED


def grouped(pairs: Iterable[tuple[str, int]]) -> dict[str, list[int]]:
    """The runs of which each thing is said."""
    runs: dict[str, list[int]] = {}
    for text, run in pairs:
        runs.setdefault(text, []).append(run)
    return runs


def spans(numbers: Iterable[int]) -> str:
    """Rising numbers as "1–3, 7"."""
    stretches = ([n for _, n in group] for _, group in groupby(enumerate(numbers), lambda p: p[1] - p[0]))
    return ", ".join(f"{one[0]}–{one[-1]}" if len(one) > 2 else ", ".join(map(str, one)) for one in stretches)


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]
