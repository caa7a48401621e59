"""What a log's words mean: yes and no, test types, and the reasons given for an invalid run."""

import re
import unicodedata
from collections.abc import Sequence

from trackside_schemas.runlog import NO_WARNING, STATIC_SCENARIO, Layout
from trackside_schemas.verdict import Violation

# Text copied out of the published reports has Greek capitals for Y and N.
_LOOKALIKES = str.maketrans("\N{GREEK CAPITAL LETTER UPSILON}\N{GREEK CAPITAL LETTER NU}", "YN")
_YES_OR_NO = dict.fromkeys(("y", "yes", "true", "1", "valid", "on"), True) | dict.fromkeys(
    ("n", "no", "false", "0", "invalid", "off"), False
)
_NO_WARNING = re.compile(rf"(?:{NO_WARNING}|no (?:warning|alert|wrng|warn)|nw)\.?", re.IGNORECASE)
_SAME_WORDS = {"braking": "decelerating", "dots": "", "line": "", "mph": "", "vs": "", "v": "", "moving": ""}
_CODED = re.compile(r"(.+?) \[([a-z_]+)\](?:; |$)", re.DOTALL)
# The first pattern that fits a phrase decides.
_REASONS = {
    "conditions": r"wind|weather|rain|visibility|\bsun\b|temperature",
    "gps_fix": r"gps|rtk",
    "data_error": r"\bdata\b|dropout|post.?process",
    "zero_drift": r"zero",
    "turn_signal": r"turn signal|indicator|blinker",
    "lateral_velocity": r"lat\w*\.? (vel|speed)|lane vel",
    "pov_lane_offset": r"pov lane",
    "sv_lane_offset": r"lane (offset|position)",
    "lateral_offset": r"lateral|offset",
    "pov_yaw_rate": r"pov yaw",
    "sv_yaw_rate": r"yaw",
    "headway": r"headway",
    "throttle": r"throttle|accelerator",
    "pov_speed": r"pov speed",
    "sv_speed": r"speed",
    "pov_deceleration": r"pov (brak|decel|accel)",
    "sv_braking": r"brak|sv (decel|accel)",
}


def plain(text: str) -> str:
    """Letters and digits alone, in lower case."""
    return "".join(_words(text))


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", unicodedata.normalize("NFKC", text).translate(_LOOKALIKES).lower())


def yes_or_no(cell: str) -> bool | None:
    return _YES_OR_NO.get(plain(cell))


def says_no_warning(cell: str) -> bool:
    return bool(_NO_WARNING.fullmatch(" ".join(cell.split())))


def scenario_named(cells: Sequence[str], layout: Layout) -> str:
    """The scenario of a row's test type. Raises ValueError, listing the known ones, for any other."""
    words = _gist(cells)
    if "static" in words:
        return STATIC_SCENARIO
    if not layout.wording:
        return "-".join(cells[0].lower().replace("_", " ").split())
    for scenario, wording in layout.wording.items():
        if words in (_gist(wording), _gist([scenario])):
            return scenario
    known = ", ".join(repr(" / ".join(wording)) for wording in layout.wording.values())
    raise ValueError(f"{' / '.join(cells)!r} is no {layout.name} test; choose from {known}")


def _gist(cells: Sequence[str]) -> set[str]:
    return {_SAME_WORDS.get(word, word) for cell in cells for word in _words(cell)} - {""}


def violations_in(notes: str) -> tuple[Violation, ...]:
    """Why the notes say that a run is invalid, in their own words. What fits no rule is `operator`."""
    if _CODED.match(notes):
        return tuple(Violation(code, message) for message, code in _CODED.findall(notes))
    found: dict[str, str] = {}
    for phrase in map(str.strip, re.split(r"[,;/&\n]|\band\b", notes)):
        text = " ".join(phrase.lower().split())
        if code := next((code for code, pattern in _REASONS.items() if re.search(pattern, text)), None):
            found.setdefault(code, phrase)
    found = found or {"operator": notes or "Marked invalid in the run log"}
    return tuple(Violation(code, message) for code, message in found.items())
