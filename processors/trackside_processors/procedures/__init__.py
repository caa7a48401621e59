"""The test procedures. Each module here that has a `SCENARIOS` tuple is one; adding a file adds another."""

import difflib
import pkgutil
from collections.abc import Mapping
from importlib import import_module

from trackside_processors import choices
from trackside_processors.judging.scenario import Family, Parameter, Scenario
from trackside_schemas.errors import InputError
from trackside_schemas.run import RunInfo

__all__ = ["CHOICES", "RULES_VERSION", "SCENARIO_NAMES", "check_info", "parameters_of", "scenario"]

# Raise this with any change that can alter a verdict.
RULES_VERSION = "1"

_DECLARED: dict[str, Scenario | Family] = {
    declaration.name: declaration
    for module in pkgutil.iter_modules(__path__)
    for declaration in getattr(import_module(f"{__name__}.{module.name}"), "SCENARIOS", ())
}
SCENARIO_NAMES = tuple(_DECLARED)
CHOICES = tuple(choices.CHOICES)


def scenario(name: str, parameters: Mapping[str, float | bool] | None = None) -> Scenario:
    """Raises InputError for an unknown scenario, or a parameter that is missing, unknown or out of range."""
    wanted, declaration, given = parameters_of(name), _DECLARED[name], parameters or {}
    if unknown := given.keys() - {parameter.name for parameter in wanted}:
        takes = ", ".join(parameter.name for parameter in wanted) or "none"
        raise InputError(f"[parameters] {min(unknown)}: {name} has no such parameter; it takes {takes}")
    if isinstance(declaration, Scenario):
        return declaration
    return declaration.build(**{p.name: _checked(name, p, given.get(p.name, p.default)) for p in wanted})


def parameters_of(name: str) -> tuple[Parameter, ...]:
    if name not in _DECLARED:
        nearest = difflib.get_close_matches(name.lower(), SCENARIO_NAMES, n=1)
        hint = f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(SCENARIO_NAMES)}"
        raise InputError(f"there is no scenario {name!r}; {hint}")
    declaration = _DECLARED[name]
    return declaration.parameters if isinstance(declaration, Family) else ()


def check_info(info: RunInfo) -> Scenario:
    """The run's scenario. Raises InputError if the run could never be judged as it is described."""
    declared = scenario(info.scenario, info.parameters)
    if not info.waive:
        return declared
    # A waiver is written once a session, so it may name a check of any of the session's scenarios.
    known = {rule.code for one in (declared, *_DECLARED.values()) for rule in getattr(one, "rules", ())}
    if unknown := set(info.waive) - known:
        raise InputError(f"waive: there is no check {min(unknown)!r}; choose from {', '.join(sorted(known))}")
    return declared


def _checked(name: str, parameter: Parameter, value: float | bool | None) -> float | bool:
    ranges, allowed = parameter.ranges, parameter.allowed
    if value is None:
        raise InputError(f"[parameters] {parameter.name} is missing; {name} needs it ({allowed})")
    if isinstance(value, bool) == bool(ranges) or (ranges and not any(a <= value <= b for a, b in ranges)):
        raise InputError(f"[parameters] {parameter.name} is {value:g}; {name} allows {allowed}")
    return value
