"""Writes rules.md from the scenario declarations: python docs/rules.py"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path

from trackside_processors.procedures import CHOICES, RULES_VERSION, SCENARIO_NAMES, parameters_of, scenario
from trackside_schemas.metrics import METRICS
from trackside_schemas.scenario import ScenarioSheet

PAGE = Path(__file__).with_suffix(".md")


def page() -> str:
    return "\n\n".join(_blocks()) + "\n"


def _blocks() -> Iterator[str]:
    yield "# Rules and choices"
    yield (
        f"Version {RULES_VERSION} of the rules. `python docs/rules.py` writes this page from the\n"
        "declarations that judge the runs, and a test keeps the two the same.\n"
        "[Procedures](procedures.md) tells how they are applied."
    )
    yield "## Our choices\n\nThe sources leave these points open. Everything after this table is NHTSA's."
    yield _table(
        ("Applies to", "Point", "Decision"), ((c.programme or "all", c.name, c.text) for c in CHOICES)
    )
    sheets = sorted(map(_sheet, SCENARIO_NAMES), key=lambda sheet: (not sheet.programme, sheet.programme))
    for _, group in groupby(sheets, key=lambda sheet: sheet.programme):
        programme = list(group)
        yield from _programme(programme[0])
        for _, alike in groupby(
            programme, key=lambda sheet: (sheet.starts, sheet.ends, sheet.rules, sheet.criteria)
        ):
            yield from _scenarios(list(alike))
    yield "## Metrics"
    yield _table(("Name", "Meaning"), ((f"`{metric.name}`", metric.meaning) for metric in METRICS.values()))


def _sheet(name: str) -> ScenarioSheet:
    example = {one.name: one.ranges[0][0] for one in parameters_of(name) if one.default is None}
    return scenario(name, example).sheet("metric" if parameters_of(name) else "us")


def _programme(sheet: ScenarioSheet) -> Iterator[str]:
    yield f"## {sheet.programme_title or 'Checks'}"
    if scoring := sheet.scoring:
        series = f"A series needs {scoring.passes} of its first {scoring.trials} valid trials to pass"
        total = f", and the programme {scoring.total_passes} passes in all" if scoring.total_passes else ""
        series = series if scoring.trials > 1 else "One valid trial decides each condition"
        yield f"Source: {sheet.authority}.\n{series}{total}."


def _scenarios(sheets: Sequence[ScenarioSheet]) -> Iterator[str]:
    sheet = sheets[0]
    yield "### " + ", ".join(f"`{one.name}`" for one in sheets)
    facts = {"Starts": sheet.starts, "Ends": sheet.ends, "Passes with": "; ".join(sheet.criteria)}
    if sheet.alerts:
        facts["The warning"] = "the earliest alert of these kinds: " + ", ".join(sheet.alerts)
    if sheet.scoring and (parameters := parameters_of(sheet.name)):
        allowed = ", ".join(f"`{one.name}` ({one.allowed})" for one in parameters)
        facts = {"Parameters": allowed, "Figures shown for": sheet.scoring.condition} | facts
    yield "\n".join(f"- **{name}:** {text}" for name, text in facts.items())
    yield _table(
        ("Code", "Rule", "When"), ((f"`{rule.code}`", rule.rule, rule.window) for rule in sheet.rules)
    )


def _table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (headers, ["---"] * len(headers), *rows))


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
