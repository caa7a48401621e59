// The series grid: a row for each series, and in it a chip for each run and each trial still owed.

import { h } from "./dom.js";
import { icon, joined, runLink, scenarioOf, shapeOf, statusBadge, toneOf, wordFor } from "./parts.js";

export function chips(where, runs, owed = 0) {
  const chip = (run) => {
    const told = `Run ${run.run}: ${wordFor(run)}${run.spare ? ", not counted" : ""}. ${run.reasons.join("; ")}`;
    const attributes = { href: runLink(where, run.run), title: told, "aria-label": told };
    return h(
      `a.chip.${toneOf(run)}.${run.struck ? "struck" : run.spare ? "spare" : ""}`,
      attributes,
      icon(shapeOf(run)),
      run.run,
    );
  };
  const slots = Array.from({ length: owed }, () => h("span.chip.owed", { title: "Trial still owed" }));
  return h("div.chips", runs.map(chip), slots);
}

export function seriesGrid(grid) {
  const row = (title, middle, tally, status) =>
    h("div.series", h("div.name", title), middle, h("div.tally", tally), h("div.status", status));
  const series = (one) => {
    const tally = joined(`${one.passes} passed, needs ${one.needed}`, one.owed && `${one.owed} owed`);
    return row(scenarioOf(one), chips(grid, one.runs, one.owed), tally, statusBadge(one.status));
  };
  const programme = (one) =>
    h(
      "div.programme",
      h(
        "header",
        h("h4", one.name),
        h("span.muted", joined(one.title, one.progress)),
        statusBadge(one.status),
      ),
      one.series.map(series),
      one.not_started.length > 0 && row("Not started", h("div.waiting", one.not_started.join(" · "))),
    );
  const checks = grid.checks.length > 0 && row("Static checks", chips(grid, grid.checks));
  return [grid.programmes.map(programme), checks && h("div.programme", checks)];
}
