"""Which rules could be broken, at a glance. Applying one costs far more, and most of the time none could."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from trackside_processors.judging.rules import Rule
from trackside_schemas.channels import CHANNELS
from trackside_schemas.rows import Layout, Rows

_REACH_BACK_S = 7.5  # before the event that places it, the furthest that a window opens


class Watch:
    """A rule that bounds a recorded channel is safe for as long as the samples lie inside its limits.

    A filter can overshoot the samples a little, so every rule must still be applied now and again.
    """

    def __init__(self, rules: Sequence[Rule]) -> None:
        self._rules = tuple(
            r for r in rules if r.shape in ("throughout", "instant") and r.channel in CHANNELS
        )
        # When each rule's channel was last outside its limits. The others are always at risk.
        self._strayed_s = dict.fromkeys(rules, math.inf) | dict.fromkeys(self._rules, -math.inf)
        self._judged_s: dict[Rule, float] = {}

    def add(self, rows: Rows) -> None:
        if not rows.layout.channels:
            return
        lows, highs = (pick.reduceat(rows.values, rows.layout.firsts).tolist() for pick in (np.fmin, np.fmax))
        for rule, row in _watched(self._rules, rows.layout):
            if not (rule.limits.hold(lows[row]) and rule.limits.hold(highs[row])):
                self._strayed_s[rule] = rows.time.item(rows.layout.lasts[row])

    def judged(self, rule: Rule, until_s: float) -> None:
        """The rule's window is placed, and the samples up to here have been held against it."""
        self._judged_s[rule] = until_s

    def at_risk(self, now_s: float) -> list[Rule]:
        return [
            rule
            for rule, strayed_s in self._strayed_s.items()
            if strayed_s >= self._judged_s.get(rule, now_s - _REACH_BACK_S)
        ]


@lru_cache(maxsize=1024)
def _watched(rules: tuple[Rule, ...], layout: Layout) -> list[tuple[Rule, int]]:
    return [(rule, row) for rule in rules for row, name in enumerate(layout.channels) if name == rule.channel]
