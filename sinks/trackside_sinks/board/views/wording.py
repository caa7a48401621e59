"""Runs and scenarios in the reader's words and units."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from trackside_schemas.errors import InputError
from trackside_schemas.ledger import RunResult
from trackside_schemas.scenario import ScenarioSheet
from trackside_schemas.units import UnitSystem
from trackside_sinks.notifications.wording import advice

Json = dict[str, Any]
Sheets = Callable[[str], ScenarioSheet]  # raises InputError for an unknown scenario


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 'es' if noun.endswith('s') else 's'}"


class Wording:
    def __init__(self, units: UnitSystem, sheets: Sheets) -> None:
        self.units, self._sheets = units, sheets
        self.sheet = lru_cache(maxsize=512)(self._look_up)

    def title(self, scenario: str) -> str:
        """A scenario that this release does not know goes by its name."""
        return sheet.title if (sheet := self.sheet(scenario)) else scenario

    def run(self, result: RunResult) -> Json:
        verdict = result.verdict
        reasons = [violation.describe(self.units) for violation in result.violations]
        return {
            "run": result.run,
            "title": self.title(verdict.scenario),
            "programme": verdict.scoring and verdict.scoring.programme,
            "condition": verdict.scoring and verdict.scoring.condition,
            "outcome": result.outcome,
            "spare": bool(result.series) and result.outcome in ("pass", "fail") and not result.counted,
            "struck": any(strike.action == "strike" for strike in result.strikes),
            "conflict": result.conflict,
            "reasons": reasons or list(filter(None, [result.reason(self.units)])),
            "advice": advice(result.violations),
            "notes": [f"{one.by}: {one.reason}" for one in result.strikes if one.action == "note"],
        }

    def _look_up(self, scenario: str) -> ScenarioSheet | None:
        try:
            return self._sheets(scenario)
        except InputError:
            return None
