// The frame: which page is shown, and whether it is live. A page fills `root`, and returns how to update it.

import { dayPage } from "./day.js";
import { fill, h } from "./dom.js";
import { driverPage } from "./driver.js";
import { fleetPage } from "./fleet.js";
import { runPage } from "./run.js";
import { day, follow } from "./server.js";
import { sessionPage, sessionsPage } from "./sessions.js";

const PAGES = new Map([
  ["day", dayPage],
  ["driver", driverPage],
  ["run", runPage],
  ["session", sessionPage],
  ["sessions", sessionsPage],
  ["fleet", fleetPage],
]);
const LINKS = { live: "Live", store_only: "No broker: stored results only", stale: "Stale" };
let updatePage;

function route() {
  const [, wanted, search] = location.hash.match(/^#?\/?([^?]*)\??(.*)$/s);
  const name = PAGES.has(wanted) ? wanted : "day";
  const root = h("div");
  document.body.dataset.page = name;
  for (const tab of document.querySelectorAll("nav [data-pages]")) {
    tab.setAttribute("aria-current", tab.dataset.pages.split(" ").includes(name) ? "page" : "false");
  }
  document.querySelector("dialog")?.close();
  fill(document.getElementById("page"), root);
  updatePage = PAGES.get(name)(root, Object.fromEntries(new URLSearchParams(search)));
  scrollTo(0, 0);
  update();
}

function say(element, text) {
  if (element.textContent !== text) element.textContent = text; // or a screen reader would repeat it
  element.hidden = !text;
}

function update() {
  const { state, fault } = day.parts.get("link") ?? {};
  const link = day.stale ? "stale" : state;
  const stale = day.stale && `Stale. ${day.stale.why} ${day.stale.since ?? ""} Trying again…`;
  document.body.dataset.link = link ?? "";
  say(document.getElementById("link"), LINKS[link] ?? "Connecting…");
  say(document.getElementById("stale"), stale || (fault ? `Results may be missing: ${fault}` : ""));
  updatePage();
}

addEventListener("hashchange", route);
route();
follow(update);
