"""Judges stored samples again, under today's rules or with corrected settings.

It first shows which runs and series would change, and writes only once you agree, or with --apply.
Each changed verdict becomes a new revision. Old ones stay in the revisions view, and strike-outs hold.

  trackside reevaluate --session day-1 --run 4 --scenario fcw-slower
  trackside reevaluate --session day-1 --auditory-hz 2100 --set driver=D2 --apply
"""

import argparse
import sys
from collections.abc import Iterator

import msgspec

from trackside.reevaluation import Plan, select
from trackside.settings import BUS_FLAGS, Settings, add_flags
from trackside.terminal import print_table, progress, say, warn
from trackside_schemas.errors import InputError
from trackside_schemas.ledger import Ledger, RunResult
from trackside_schemas.metrics import METRICS
from trackside_schemas.standings import standing
from trackside_schemas.units import UnitSystem
from trackside_sinks.store import Store


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--rig", metavar="NAME", help="only this rig's runs")
    parser.add_argument("--session", metavar="NAME", help="only this session's runs")
    parser.add_argument("--run", metavar="N", type=int, nargs="+", action="extend", help="only these runs")
    parser.add_argument("--scenario", metavar="NAME", help="judge them as this scenario")
    parser.add_argument("--auditory-hz", metavar="HZ", help="the tone of the auditory alert")
    parser.add_argument("--haptic-hz", metavar="HZ", help="the frequency of the haptic alert")
    parser.add_argument(
        "--set",
        metavar="KEY=VALUE",
        action="append",
        help="any key of run.toml, such as conditions.wind_speed_mps=4; an empty value unsets it",
    )
    parser.add_argument("--take", metavar="ID", help="of a run in conflict, make this take the current one")
    parser.add_argument("--apply", action="store_true", help="store the new verdicts without asking")
    add_flags(parser, "data", "units", *BUS_FLAGS)


def run(args: argparse.Namespace, settings: Settings) -> int:
    plan = Plan(Store(settings.data), _overrides(args), args.take)
    chosen = select(plan.store, args.rig, args.session, args.run or ())
    absent = sorted(set(args.run or ()) - {run_id.run for run_id in chosen})
    if absent or not chosen:
        raise InputError(
            f"{settings.data} has no such recorded run{f' {absent[0]}' if absent else ''} (imported runs "
            'have no samples); `trackside sql "FROM sessions"` lists what it holds'
        )
    with progress("Judging", len(chosen)) as step:
        for run_id in chosen:
            plan.judge(run_id)
            step()
    for before, after in plan.sessions():
        _show(before, after, settings.units)
    for run_id in plan.partial:
        warn(f"{run_id} is left alone, as it never arrived whole")
    for problem in plan.problems:
        warn(problem)
    say(f"{len(plan.verdicts)} verdict(s) would change, and {plan.unchanged} would not.")
    if plan.verdicts and (args.apply or _agreed()):
        _apply(plan, settings)
    elif plan.verdicts:
        say("Nothing was written. Add --apply to store the new verdicts.")
    return 1 if plan.problems else 0


def _overrides(args: argparse.Namespace) -> dict[str, str]:
    named = {
        "scenario": args.scenario,
        "alert.auditory_hz": args.auditory_hz,
        "alert.haptic_hz": args.haptic_hz,
    }
    overrides = {key: text for key, text in named.items() if text is not None}
    for pair in args.set or ():
        key, equals, text = pair.partition("=")
        if not equals:
            raise InputError(f"--set {pair}: write KEY=VALUE, such as conditions.wind_speed_mps=4")
        overrides[key.strip()] = text.strip()
    return overrides


def _agreed() -> bool:
    try:
        return sys.stdin.isatty() and input("Store the new verdicts? [y/N] ").strip().lower() in ("y", "yes")
    except EOFError:
        return False


def _apply(plan: Plan, settings: Settings) -> None:
    if settings.bootstrap:  # first, so that after a failure the same command still finds its work to do
        from trackside.sending import publish_events

        publish_events(plan.verdicts, settings)
    plan.apply()
    say(f"Stored {len(plan.verdicts)} new revision(s){', and published them' if settings.bootstrap else ''}.")


def _show(before: Ledger, after: Ledger, units: UnitSystem) -> None:
    """Runs that only feel another's change, such as a zero check's, are shown too."""
    old = {result.run: result for result in before.results()}
    runs = [
        (new.run, _state(was), _state(new), "\n".join(_differences(was, new, units)))
        for new in after.results()
        if (was := old.get(new.run)) and was != new
    ]
    stands = standing(after.results())
    title = f"{stands.rig}/{stands.session} ({stands.source})"
    print_table(["Run", "Was", "Would be", "What changes"], runs, title)
    earlier, later = _standings(before), _standings(after)
    moved = [
        (name, earlier.get(name, "no runs"), later.get(name, "no runs"))
        for name in earlier | later
        if earlier.get(name) != later.get(name)
    ]
    say()
    if moved:
        print_table(["Series or programme", "Was", "Would be"], moved)
    say("" if moved else "No series changes.\n")


def _state(result: RunResult) -> str:
    spare = result.series and result.outcome in ("pass", "fail") and not result.counted
    return f"{result.outcome}{', not counted' if spare else ''}"


def _differences(was: RunResult, new: RunResult, units: UnitSystem) -> Iterator[str]:
    before, after = _facts(was, units), _facts(new, units)
    changes = [name for name in before | after if before.get(name) != after.get(name)]
    for name in changes:
        yield f"{name}: {before.get(name, 'none')} -> {after.get(name, 'none')}"
    yield from (violation.describe(units) for violation in new.violations if violation not in was.violations)
    if was.verdict != new.verdict and not changes:
        yield "only details too small to show"


def _facts(result: RunResult, units: UnitSystem) -> dict[str, object]:
    verdict = result.verdict
    facts: dict[str, object] = {"take": verdict.take, "rules": verdict.rules_version}
    for key, value in msgspec.to_builtins(verdict.info).items():
        facts |= (
            {f"{key}.{inner}": value[inner] for inner in value} if isinstance(value, dict) else {key: value}
        )
    if result.violations:
        facts["Broken rules"] = ", ".join(dict.fromkeys(violation.code for violation in result.violations))
    figures = {METRICS[name]: value for name, value in verdict.metrics.items() if name in METRICS}
    return facts | {m.label: m.show(value, units) for m, value in figures.items() if value is not None}


def _standings(ledger: Ledger) -> dict[str, str]:
    stands = standing(ledger.results())
    return {
        f"{one.scenario} {one.condition}".strip(): (
            f"{one.status} ({one.passes} passed, {one.fails} failed, {one.invalid} invalid)"
        )
        for one in stands.series
    } | {one.programme: one.status for one in stands.programmes}
