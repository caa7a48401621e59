// The driver's view: one word, why, and what is next, in black on a bright ground.

import { fill, h, redraw } from "./dom.js";
import { PHASES, icon, joined, scenarioOf, sourceTag } from "./parts.js";
import { day, rigState } from "./server.js";
import { play, soundIsOn, switchSound } from "./sound.js";

const SHOWN_LINES = 2; // more cannot be read at a glance

export function driverPage(root, { rig: name = "" }) {
  document.title = `${name} · Trackside`;
  const [who, screen, next] = [h("p.who"), h("div.glance", { role: "status" }), h("footer")];
  const sound = h("button", { onclick: () => (switchSound(), labelSound()) });
  const labelSound = () => fill(sound, soundIsOn() ? "Sound is on" : "Sound is off");
  const view = h(
    "div.driver",
    h("header", h("a.button", { href: "#/" }, "Board"), who, labelSound()),
    screen,
    next,
  );
  fill(root, view);
  const stayAwake = keepingAwake(view);
  let heard;
  return () => {
    const rig = rigState(name);
    const stale =
      day.stale ?? (day.parts.get("link")?.state === "store_only" && { why: "The board has no broker." });
    const glance = stale ? staleGlance(stale) : rig?.live ? liveGlance(rig.live) : verdictGlance(rig, name);
    view.dataset.state = glance.state;
    redraw(who, [rig?.vehicle, rig?.source ?? "measured"], ([car, source]) => [
      joined(name, car),
      sourceTag(source),
    ]);
    redraw(screen, glance, drawGlance);
    redraw(next, !stale && !rig?.live && rig?.next, drawNext);
    stayAwake();
    if (stale || !day.parts.size) return;
    const news = `${glance.state} ${glance.about}`;
    if (heard && news !== heard) play(glance.state);
    heard = news;
  };
}

function staleGlance({ why }) {
  return { state: "stale", shape: "struck", word: "Not live", about: "Ask the test lead", lines: [why] };
}

function liveGlance(live) {
  const about = `Run ${live.run} · ${live.title}`;
  if (live.phase === "silent") {
    return { state: "stale", shape: "struck", word: "No data", about, action: "Check the rig", lines: [] };
  }
  const lines = live.spoiled;
  if (live.spoiled.length)
    return { state: "spoiled", shape: "fail", word: "Spoiled", about, action: live.advice[0], lines };
  return { state: "driving", shape: "driving", word: PHASES[live.phase], about, lines };
}

function verdictGlance(rig, name) {
  const run = rig?.last;
  if (!run)
    return { state: "driving", shape: "open", word: "Ready", about: `No run from ${name} yet`, lines: [] };
  const [about, lines] = [`Run ${run.run} · ${scenarioOf(run)}`, run.reasons];
  if (rig.clashed) {
    const twice = ["This run number was used twice. Only the first counts."];
    return {
      state: "invalid",
      shape: "invalid",
      word: "Conflict",
      about,
      action: "Use a new run number",
      lines: twice,
    };
  }
  if (run.outcome === "invalid") {
    return { state: "invalid", shape: "invalid", word: "Invalid", about, action: run.advice[0], lines };
  }
  if (!run.programme && run.outcome === "fail") {
    return { state: "invalid", shape: "fail", word: "Failed", about, lines };
  }
  const action = run.programme && { pass: "The car passed", fail: "The car FAILED" }[run.outcome];
  return { state: "valid", shape: "pass", word: "Valid", about, action, lines };
}

function drawGlance({ shape, word, about, action, lines }) {
  const more = lines.length - SHOWN_LINES;
  return [
    h("p.about", about),
    h("h1", icon(shape), word),
    action && h("p.action", action),
    lines.slice(0, SHOWN_LINES).map((line) => h("p.line", line)),
    more > 0 && h("p.line", `and ${more} more`),
  ];
}

function drawNext(next) {
  return next && [h("span.label", "Next"), h("div", h("strong", next.action), h("p", next.why))];
}

/** Browsers offer this only over HTTPS and on localhost, and let go of it whenever the page is hidden. */
function keepingAwake(view) {
  let lock;
  addEventListener("hashchange", () => lock?.then((held) => held?.release()), { once: true });
  return () => {
    if (lock || document.hidden || !view.isConnected) return;
    lock = navigator.wakeLock?.request("screen").catch(() => null);
    lock?.then((held) => held?.addEventListener("release", () => (lock = null)));
  };
}
