// Small pieces that several pages share. An outcome always has a shape and a word as well as a colour.

import { fill, h, redraw } from "./dom.js";
import { ask, day } from "./server.js";

const SHAPES = {
  pass: "M4.5 12.5l5 5 10-11",
  fail: "M6 6l12 12M18 6 6 18",
  invalid: "M12 4.5v9.5M12 19.4v.1",
  struck: "M18 5 6 19",
  open: "M5 12h.1M12 12h.1M19 12h.1",
  driving: "M12 7a5 5 0 1 0 .01 0",
  none: "M7 12h10",
  next: "M4 12h15M13 6l6 6-6 6",
  undo: "M9 5 4 10l5 5M4 10h10a5 5 0 0 1 0 10h-3",
};
export const PHASES = { run_up: "Run-up", test: "In test", run_out: "Run-out", silent: "Gone silent" };

export function icon(name) {
  const [svg, path] = ["svg", "path"].map((tag) =>
    document.createElementNS("http://www.w3.org/2000/svg", tag),
  );
  path.setAttribute("d", SHAPES[name]);
  svg.setAttribute("viewBox", "0 0 24 24");
  svg.setAttribute("class", "icon");
  svg.setAttribute("aria-hidden", "true");
  return fill(svg, path);
}

export const link = (page, query) => `#/${page}?${new URLSearchParams(query)}`;
export const runLink = ({ rig, session }, run) => link("run", { rig, session, run });
export const sessionLink = ({ rig, session }) => link("session", { rig, session });
export const joined = (...parts) => parts.filter(Boolean).join(" · ");
export const scenarioOf = (run) => [run.title, run.condition].filter(Boolean).join(", ");

export const toneOf = (run) => run.outcome ?? "none";
export const shapeOf = (run) => (run.struck ? "struck" : toneOf(run));
export const wordFor = (run) =>
  run.struck
    ? "Struck out"
    : { pass: "Pass", fail: "Fail", invalid: "Invalid", none: "No figure" }[toneOf(run)];
export const remarksOn = (run) => [
  ...(run.spare ? ["Not counted: the series already has its trials"] : []),
  ...(run.conflict ? ["Other data has the same run number, and was not counted"] : []),
  ...run.notes.map((note) => `Note from ${note}`),
];

export const badge = (tone, text, shape = tone) => h(`span.badge.${tone}`, icon(shape), text);
export const runBadge = (run) => badge(toneOf(run), wordFor(run), shapeOf(run));
export const statusBadge = (status) =>
  badge(status, { pass: "Passed", fail: "Failed", open: "Open" }[status]);
export const sourceTag = (source) => source !== "measured" && h(`span.tag.${source}`, source);
export const empty = (heading, text) => h("div.panel.empty", h("h2", heading), h("p", text));

/** A cell is a node or text. `numeric` marks the columns that are set to the right. */
export function table(headers, rows, numeric = []) {
  const cell = (tag) => (content, index) => h(`${tag}.${numeric[index] ? "number" : ""}`, [content]);
  const body = rows.map((cells) => h("tr", cells.map(cell("td"))));
  return h("div.scroll", h("table", h("thead", h("tr", headers.map(cell("th")))), h("tbody", body)));
}

let toastTimer;

export function toast(text) {
  const element = fill(document.getElementById("toast"), text);
  element.hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (element.hidden = true), 6000);
}

/**
 * Draws the answer to a request into `element`, and returns the page's update function, which asks again
 * when results have changed. Asking takes at most a fifth of the time, so a large store is not hammered.
 */
export function asking(element, name, query, draw, { awaits = () => false } = {}) {
  let asked,
    answer,
    busy,
    notBefore = 0;
  fill(element, h("p.muted", "Loading…"));
  return async function update() {
    const state = JSON.stringify([day.connections, day.parts.get("results")]);
    if (busy || performance.now() < notBefore || (asked === state && answer && !awaits(answer))) return;
    const began = performance.now();
    [asked, busy] = [state, true];
    try {
      answer = await ask(name, query);
      redraw(element, answer, draw);
    } catch (error) {
      if (!(answer && day.stale))
        redraw(element, error.message, (text) => empty("This cannot be shown", text));
      asked = null;
    }
    busy = false;
    notBefore = performance.now() + 4 * (performance.now() - began);
  };
}
