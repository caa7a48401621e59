// The day: a card for each rig, the series grid and the alert feed.

import { fill, h, keepChildren, redraw } from "./dom.js";
import { chips, seriesGrid } from "./grid.js";
import {
  PHASES,
  empty,
  icon,
  joined,
  link,
  remarksOn,
  runLink,
  scenarioOf,
  sessionLink,
  shapeOf,
  sourceTag,
  toneOf,
  wordFor,
} from "./parts.js";
import { day, rigNames, rigState } from "./server.js";

// A tone and a shape for each kind of alert that is not a fault of the rig.
const LOOKS = {
  provisional: ["invalid", "invalid"],
  confirmed: ["invalid", "invalid"],
  invalid_run: ["invalid", "invalid"],
  withdrawn: ["none", "undo"],
  series_decided: ["open", "next"],
};

export function dayPage(root) {
  document.title = "The day · Trackside";
  const [notice, cards, grids, feed] = [h("div"), h("div.cards"), h("div.grids"), h("ol.feed")];
  const alerts = h("aside.panel.alerts", { "aria-label": "Alerts" }, h("h2", "Alerts"), feed);
  fill(root, h("div.day", h("div.rigs", h("h1.unseen", "The day"), notice, cards, grids), alerts));
  return () => {
    const names = rigNames();
    const judged = names.filter((name) => day.parts.get(`grid/${name}`));
    redraw(notice, !names.length && day.parts.get("link")?.state, noRigs);
    keepChildren(cards, names, () => h("article.panel.card")).forEach((element, index) => {
      redraw(element, rigState(names[index]), card);
    });
    keepChildren(grids, judged, () => h("section.panel.grid")).forEach((element, index) => {
      redraw(element, day.parts.get(`grid/${judged[index]}`), titledGrid);
    });
    redraw(feed, day.parts.get("alerts") ?? [], (all) =>
      all.length ? all.map(alertItem) : h("li.muted", "None yet."),
    );
  };
}

function noRigs(state) {
  if (state !== "store_only")
    return state && empty("No rig is out yet", "A card appears as soon as a rig starts a run.");
  return empty(
    "No test day in this store",
    "Imported run logs are under Sessions and Fleet. For live runs, start “trackside up”.",
  );
}

function card(rig) {
  return [
    h(
      "header",
      h("h2", rig.rig),
      h("a.button", { href: link("driver", { rig: rig.rig }) }, "Driver's view"),
      h("p.muted", { title: `Session ${rig.session}` }, rig.vehicle || rig.session, sourceTag(rig.source)),
    ),
    rig.live ? driving(rig.live) : h("div.now.idle", h("p.state", "Between runs"), h("p", rig.progress)),
    rig.last ? lastVerdict(rig, rig.last) : h("div.verdict.none", h("p", "No verdict yet")),
    h(
      "footer",
      rig.series && chips(rig, rig.series.runs, rig.series.owed),
      rig.next &&
        h("p.next", h("span.label", "Next"), h("strong", rig.next.action), h("span.muted", rig.next.why)),
    ),
  ];
}

function driving(live) {
  const state = live.phase === "silent" ? "silent" : live.spoiled.length ? "spoiled" : "driving";
  return h(
    `div.now.${state}`,
    { title: [live.title, ...live.spoiled].join("\n") },
    h("p.state", `Run ${live.run}: ${state === "spoiled" ? "Spoiled" : PHASES[live.phase]}`),
    h("p", state === "spoiled" ? (live.advice[0] ?? live.spoiled[0]) : live.title),
  );
}

function lastVerdict(rig, run) {
  return h(
    `a.verdict.${toneOf(run)}`,
    { href: runLink(rig, run.run) },
    h("span.disc", icon(shapeOf(run))),
    h("p.word", wordFor(run), h("span", `Run ${run.run}`)),
    h("p.scenario", scenarioOf(run)),
    h(
      "div.why",
      [...run.reasons, ...remarksOn(run)].map((text) => h("p", text)),
    ),
  );
}

function titledGrid(grid) {
  const title = h("h3", h("a", { href: sessionLink(grid) }, grid.rig), sourceTag(grid.source));
  return [h("header", title, h("span.muted", joined(grid.vehicle, grid.session))), seriesGrid(grid)];
}

function alertItem(alert) {
  const [tone, shape] = LOOKS[alert.kind] ?? ["fail", "invalid"];
  const time = new Date(alert.at).toLocaleTimeString([], { hour12: false });
  return h(
    `li.${tone}`,
    h("span.disc", icon(shape)),
    h("p.heading", h("strong", alert.heading), h("time.muted", time)),
    h(
      "p.place",
      h("a", { href: runLink(alert, alert.run) }, `${alert.rig}, run ${alert.run}`),
      sourceTag(alert.source),
    ),
    h("p", alert.detail, alert.advice.length > 0 && [". ", h("strong", alert.advice.join(". "))]),
  );
}
