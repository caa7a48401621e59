// Past sessions from the store, and one session's series and run log.

import { fill, h } from "./dom.js";
import { seriesGrid } from "./grid.js";
import {
  asking,
  badge,
  empty,
  joined,
  link,
  remarksOn,
  runBadge,
  runLink,
  scenarioOf,
  sessionLink,
  sourceTag,
  table,
} from "./parts.js";
import { address } from "./server.js";

export function sessionsPage(root, { search = "" }) {
  document.title = "Sessions · Trackside";
  const box = h("input", {
    type: "search",
    value: search,
    placeholder: "Vehicle, rig, date…",
    "aria-label": "Search",
  });
  const onsubmit = (event) => {
    event.preventDefault();
    location.hash = link("sessions", { search: box.value });
  };
  const [form, list] = [h("form.buttons", { onsubmit }, box, h("button", "Search")), h("div")];
  fill(root, h("header.heading", h("h1", "Sessions"), form), list);
  return asking(list, "sessions", { search }, ({ sessions, more }) => {
    if (!sessions.length)
      return empty("No sessions", search ? "None matches the search." : "The store holds no run yet.");
    const headers = [
      "Session",
      "Vehicle",
      "Rig",
      "Date",
      "Programmes",
      "Runs",
      "Passed",
      "Failed",
      "Invalid",
    ];
    const rest = more && h("p.muted", `These are the newest ${sessions.length}. Search to find older ones.`);
    return h("section.panel", table(headers, sessions.map(sessionRow), [0, 0, 0, 0, 0, 1, 1, 1, 1]), rest);
  });
}

function sessionRow(one) {
  const name = [h("a", { href: sessionLink(one) }, one.session), sourceTag(one.source)];
  const programmes = Object.entries(one.programmes).map(([programme, status]) =>
    badge(status, `${programme}: ${status}`),
  );
  return [
    name,
    one.vehicle,
    one.rig,
    one.date,
    h("div.chips", programmes),
    one.runs,
    one.passes,
    one.fails,
    one.invalid,
  ];
}

export function sessionPage(root, query) {
  document.title = `${query.session} · Trackside`;
  return asking(root, "session", query, (grid) => {
    const runRow = (run) => [
      h("a", { href: runLink(grid, run.run) }, `Run ${run.run}`),
      scenarioOf(run),
      runBadge(run),
      [run.reasons.join("; "), remarksOn(run).map((text) => h("span.aside", text))],
    ];
    const version = grid.runs.map((run) => run.outcome?.[0]).join(""); // or the browser keeps its old picture
    const speeds = {
      src: address("speeds", { ...query, version }),
      alt: "The outcome of each run against its speed",
    };
    return [
      h(
        "header.heading",
        h("div", h("p.muted", joined(grid.rig, grid.vehicle)), h("h1", grid.session, sourceTag(grid.source))),
      ),
      h("section.panel.grid", seriesGrid(grid)),
      grid.by_speed && h("section.panel", h("h2", "Outcome against speed"), h("img.speeds", speeds)),
      h(
        "section.panel.log",
        h("h2", "Run log"),
        table(["Run", "Scenario", "Outcome", "Why"], grid.runs.map(runRow)),
      ),
    ];
  });
}
