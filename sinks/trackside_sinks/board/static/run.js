// One run: its verdict and figures, each rule with its margin, its time histories, and its strikes and notes.

import { fill, h, percent } from "./dom.js";
import {
  asking,
  badge,
  icon,
  joined,
  remarksOn,
  runLink,
  scenarioOf,
  sessionLink,
  shapeOf,
  sourceTag,
  table,
  toneOf,
  wordFor,
} from "./parts.js";
import { address } from "./server.js";
import { askOperator } from "./strike.js";

const STATUSES = {
  ok: ["pass", "Met"],
  broken: ["fail", "Broken"],
  not_applicable: ["none", "Does not apply"],
  not_recorded: ["none", "Not recorded"],
  waived: ["none", "Waived"],
};
const RULE_COLUMNS = ["Rule", "Status", "Window", "At", "Measured", "Allowed", "Margin", ""];
const ACTIONS = { strike: "Struck out", note: "Note", undo: "Undone" };

export function runPage(root, query) {
  document.title = `${query.rig}, run ${query.run} · Trackside`;
  return asking(root, "run", query, draw, { awaits: (run) => run.recorded && !run.plots.length });
}

function draw(run) {
  const step = (text, number) => h("a.button", { href: number !== null && runLink(run, number) }, text);
  const section = (title, ...content) => h("section.panel", h("h2", title), content);
  const terms = (pairs) =>
    h(
      "dl",
      pairs.map(([term, value, title]) => h("div", { title }, h("dt", term), h("dd", value))),
    );
  const checks = [
    ...run.criteria.map((one) => checkRow(one, true)),
    ...run.rules.map((one) => checkRow(one, false)),
  ];
  return [
    h(
      "header.heading",
      h(
        "div",
        h(
          "p.muted",
          h("a", { href: sessionLink(run) }, `${run.rig} / ${run.session}`),
          run.vehicle && ` · ${run.vehicle}`,
        ),
        h("h1", `Run ${run.run}: ${joined(run.programme, scenarioOf(run))}`, sourceTag(run.source)),
      ),
      h("div.buttons", step("‹ Previous", run.previous), step("Next ›", run.following)),
    ),
    h(
      `div.verdict.wide.${toneOf(run)}`,
      h("span.disc", icon(shapeOf(run))),
      h("p.word", wordFor(run)),
      h(
        "div.why",
        [...run.reasons, ...remarksOn(run)].map((text) => h("p", text)),
        h("strong", run.advice.join(". ")),
      ),
      h(
        "div.buttons",
        h("button", { onclick: () => askOperator(run, "note") }, "Add note"),
        h("button.primary", { onclick: () => askOperator(run, "strike") }, "Strike out"),
      ),
    ),
    h(
      "div.run",
      h(
        "div",
        checks.length > 0 && section("Rules", table(RULE_COLUMNS, checks, [0, 0, 1, 1, 1, 1, 1])),
        section("Time history", plots(run)),
      ),
      h(
        "div",
        run.history.length > 0 &&
          section(
            "Strikes and notes",
            h(
              "ol.history",
              run.history.map((one) => entry(run, one)),
            ),
          ),
        run.metrics.length > 0 &&
          section("Metrics", terms(run.metrics.map((one) => [one.label, one.value, one.meaning]))),
        section("About this run", terms(run.facts)),
      ),
    ),
  ];
}

function checkRow(check, isCriterion) {
  const aside = (text) => text && h("span.aside", text);
  return [
    isCriterion ? [h("strong", check.label), " ", aside("decides pass or fail")] : check.label,
    badge(...STATUSES[check.status]),
    aside(check.window),
    aside(check.when),
    check.value,
    check.allowed,
    check.status === "broken" ? h("strong", check.margin) : check.margin,
    check.gauge && gauge(check.gauge, STATUSES[check.status][0]),
  ];
}

function gauge({ low, high, at }, tone) {
  const allowed = h("span.allowed", { style: { left: percent(low), width: percent(high - low) } });
  return h(
    `div.gauge.${tone}`,
    { "aria-hidden": "true" },
    allowed,
    h("span.needle", { style: { left: percent(at) } }),
  );
}

function plots(run) {
  if (!run.recorded) return h("p.muted", "This run has no samples to draw.");
  if (!run.plots.length)
    return h("p.muted", "The samples are not in the store yet. The plot appears when they are.");
  return run.plots.map((alert) => {
    const version = `${run.verdict}-${run.outcome}-${run.history.length}`; // or the browser keeps its old picture
    const src = address("plot", {
      rig: run.rig,
      session: run.session,
      run: run.run,
      alert: alert ?? "",
      version,
    });
    const alt = `Time histories of run ${run.run}, with the envelope of each rule`;
    const frame = h("a.plot", { href: src, target: "_blank" });
    const onerror = () =>
      frame.replaceWith(h("p.muted", "The samples of this run cannot be read from the store."));
    return fill(frame, h("img", { src, alt, onerror }));
  });
}

function entry(run, one) {
  return h(
    `li.${one.in_force || one.action === "undo" ? "" : "undone"}`,
    h(
      "p",
      h("strong", ACTIONS[one.action]),
      ` by ${one.by}`,
      !one.in_force && one.action !== "undo" && " (undone)",
    ),
    h("p.text", one.reason),
    h("time.aside", new Date(one.at).toLocaleString([], { dateStyle: "medium", timeStyle: "short" })),
    one.in_force && h("button", { onclick: () => askOperator(run, "undo", one.id) }, "Undo"),
  );
}
