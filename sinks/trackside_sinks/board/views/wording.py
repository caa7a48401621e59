"""Runs and scenarios in the reader's words and units."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from trackside_schemas.errors import InputError
from trackside_schemas.ledger import RunResult
from trackside_schemas.scenario import ScenarioSheet
from trackside_schemas.units import UnitSystem
from trackside_schemas.verdict import Verdict
from trackside_sinks.notifications.wording import advice

Json = dict[str, Any]
Sheets = Callable[[str, Mapping[str, float | bool]], ScenarioSheet]  # by name and parameters; InputError


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 'es' if noun.endswith('s') else 's'}"


class Wording:
    def __init__(self, units: UnitSystem, sheets: Sheets) -> None:
        self.units, self._sheets = units, sheets
        self._sheet = lru_cache(maxsize=512)(self._look_up)

    def sheet(self, verdict: Verdict) -> ScenarioSheet | None:
        """None for a scenario that this release does not know."""
        return self._sheet(verdict.scenario, *verdict.info.parameters.items())

    def title(self, verdict: Verdict) -> str:
        return sheet.title if (sheet := self.sheet(verdict)) else verdict.scenario

    def title_of(self, scenario: str) -> str:
        """Before there is a verdict. A scenario that needs parameters goes by its name."""
        return sheet.title if (sheet := self._sheet(scenario)) else scenario

    def run(self, result: RunResult) -> Json:
        verdict = result.verdict
        reasons = [violation.describe(self.units) for violation in result.violations]
        return {
            "run": result.run,
            "title": self.title(verdict),
            "programme": verdict.scoring and verdict.scoring.programme,
            "condition": verdict.scoring and verdict.scoring.condition,
            "outcome": result.outcome,
            "spare": bool(result.series) and result.outcome in ("pass", "fail") and not result.counted,
            "struck": any(strike.action == "strike" for strike in result.strikes),
            "conflict": result.conflict,
            "reasons": reasons or list(filter(None, [verdict.reason(self.units)])),
            "advice": advice(result.violations),
            "notes": [f"{one.by}: {one.reason}" for one in result.strikes if one.action == "note"],
        }

    def _look_up(self, scenario: str, *parameters: tuple[str, float | bool]) -> ScenarioSheet | None:
        try:
            return self._sheets(scenario, dict(parameters))
        except InputError:
            return None
