"""The procedure as it was applied, made from the scenarios' declarations."""

from collections.abc import Iterator, Sequence

from trackside_schemas.ledger import RunResult, is_zero_check
from trackside_schemas.scenario import ScenarioSheet, Scoring, Setup
from trackside_schemas.units import UnitSystem, show
from trackside_sinks.plots.panels import ALERT_NAMES
from trackside_sinks.report.document import Block, Cell, Heading, Paragraph, Section, table
from trackside_sinks.report.session import Session, sentence

Term = tuple[str, str, str]  # its name or code, what must hold, and when
_HEADERS, _SHARES = ("Item", "Requirement", "When"), (0.8, 1.9, 1.7)
_TERMS = (
    "SV is the subject vehicle, POV the principal other vehicle, and TTC the time to collision. A run that"
    " breaks a rule is invalid, and is neither a pass nor a fail. Limits are compared unrounded, and what"
    " happens outside a rule's window never counts. Missing data makes a run invalid."
)


def procedure(session: Session) -> Section:
    blocks: list[Block] = [Paragraph(_TERMS)]
    if logged := session.logged:
        which = session.which(logged)
        blocks.append(Paragraph(f"From a run log, and so held only against what it takes to pass: {which}."))
    for name in filter(None, session.programmes):
        blocks += _programme(session, name)
    checks = [result for result in session.results if is_zero_check(result.verdict)]
    for sheet in _sheets(session, checks):
        blocks += [Heading(sheet.title), _table(_terms(sheet, session.units))]
    rows = [
        (choice.name, choice.text.replace("`", ""))
        for choice in session.choices
        if not choice.programme or choice.programme in session.programmes
    ]
    blocks += [
        Heading("Trackside's choices"),
        Paragraph("The procedures leave these points open. The decisions are Trackside's, and not NHTSA's."),
        table(("Point", "Decision"), rows, (1, 4.5)),
    ]
    return Section("Procedure as applied", blocks)


def _programme(session: Session, name: str) -> Iterator[Block]:
    """A term is stated once, for all the tests or conditions that share it."""
    yield Heading(session.programme_title(name))
    sheets = _sheets(session, [result for result in session.programmes[name] if result.series])
    if not sheets or not (scoring := sheets[0].scoring):
        yield Paragraph("This release of Trackside does not declare these tests.", "wary")
        return
    yield Paragraph(f"The rules are those of {sheets[0].authority}. {_scoring(scoring)}")
    terms = {sheet: _terms(sheet, session.units) for sheet in sheets}
    alike: dict[object, list[ScenarioSheet]] = {}  # conditions that differ only in their figures
    for sheet in sheets:
        outline = tuple((name, window) for name, _, window in terms[sheet])
        alike.setdefault((sheet.name, outline), []).append(sheet)
    first, *others = terms.values()
    everywhere = [term for term in first if len(alike) > 1 and all(term in other for other in others)]
    if everywhere:
        yield from (Heading("In every test", minor=True), _table(everywhere))
    for group in alike.values():
        yield from _test(
            {sheet: [term for term in terms[sheet] if term not in everywhere] for sheet in group}
        )


def _test(terms: dict[ScenarioSheet, list[Term]]) -> Iterator[Block]:
    """One test, in one or more conditions whose terms match line for line."""
    lines = list(zip(*terms.values(), strict=True))
    if not lines:
        return
    title = next(iter(terms)).title
    conditions = [sheet.scoring.condition if sheet.scoring else "" for sheet in terms]
    yield Heading(f"{title}: {conditions[0]}" if len(terms) == 1 and conditions[0] else title, minor=True)
    varying = [line for line in lines if len(set(line)) > 1]
    yield _table(
        [(line[0][0], "by condition, below", line[0][2]) if line in varying else line[0] for line in lines]
    )
    if len(terms) > 1:
        rows = [
            [name, *(sentence(line[place][1]) for line in varying)] for place, name in enumerate(conditions)
        ]
        yield Heading(f"{title}, by condition", minor=True)
        yield table(("Condition", *(line[0][0] for line in varying)), rows, [1] * (len(varying) + 1))


def _sheets(session: Session, results: Sequence[RunResult]) -> list[ScenarioSheet]:
    sheets = dict.fromkeys(filter(None, map(session.sheet_of, results)))
    order = [series.scenario for series in session.standing.series] + [sheet.name for sheet in sheets]
    return sorted(sheets, key=lambda sheet: (order.index(sheet.name), sheet.setup.sv_speed_mps))


def _scoring(scoring: Scoring) -> str:
    text = f"A series passes when {scoring.passes} of its first {scoring.trials} valid trials pass."
    if scoring.trials == 1:
        text = "The first valid trial decides each condition."
    if scoring.total_passes:
        text += f" In all, {scoring.total_passes} counted trials must pass."
    if scoring.zero_checked:
        text += " A failed zero check voids the trials since the last check that passed."
    return text


def _terms(sheet: ScenarioSheet, units: UnitSystem) -> list[Term]:
    alerts = ", ".join(ALERT_NAMES[kind].lower() for kind in sheet.alerts)
    terms = [
        ("Staging", "" if sheet.scoring and sheet.scoring.condition else _staging(sheet.setup, units), ""),
        ("Starts", sheet.starts, ""),
        ("Ends", sheet.ends, ""),
        ("Warning", alerts and f"the earliest of: {alerts}", ""),
        ("To pass", "\n".join(sheet.criteria), ""),
        *((rule.code, rule.rule, rule.window) for rule in sheet.rules),
    ]
    return [(name, demand.replace("`", ""), window) for name, demand, window in terms if demand]


def _staging(setup: Setup, units: UnitSystem) -> str:
    if setup.target == "static":
        return "the SV stands touching the target, or with its tyre on the line"
    ahead = {"plate": "over a steel trench plate", "line": "drifting out of its lane"}
    pov = (
        f"behind a POV at {show(setup.pov_speed_mps, 'speed', units)}"
        if setup.pov_speed_mps
        else "toward a stopped POV"
    )
    text = f"SV at {show(setup.sv_speed_mps, 'speed', units)}, {ahead.get(setup.target, pov)}"
    if setup.pov_decel_mps2:
        text += f", which brakes at {show(setup.pov_decel_mps2, 'acceleration', units)}"
    return text


def _table(terms: list[Term]) -> Block:
    rows: list[list[Cell | str]] = [
        [Cell(name, "code"), sentence(demand), window] if window else [name, sentence(demand)]
        for name, demand, window in terms
    ]
    return table(_HEADERS, rows, _SHARES)
