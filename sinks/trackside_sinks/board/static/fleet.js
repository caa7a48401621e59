// The fleet: each of the store's questions as a chart and a table. Every mark and every row leads to a run.

import { fill, h, percent } from "./dom.js";
import { asking, icon, link, runLink, sourceTag, table } from "./parts.js";

const FILTERS = {
  make: "Make",
  model: "Model",
  model_year: "Model year",
  scenario: "Scenario",
  source: "Source",
};
const SHOWN_LINES = 12; // until the reader asks for the rest
const OUTCOMES = ["pass", "fail", "invalid"];
const unfolded = new Set();

export function fleetPage(root, query) {
  document.title = "Fleet · Trackside";
  const body = h("div");
  const filters = h("div.filters");
  fill(root, h("header.heading", h("h1", "Fleet"), filters), body);
  return asking(body, "fleet", query, ({ choices, questions }) => {
    if (!filters.contains(document.activeElement)) {
      fill(
        filters,
        Object.entries(FILTERS).map(([name, label]) => filter(name, label, choices[name], query)),
      );
    }
    return h("div.questions", questions.map(question));
  });
}

function filter(name, label, choices, query) {
  const onchange = ({ target }) => (location.hash = link("fleet", { ...query, [name]: target.value }));
  const option = (value) => h("option", { value, selected: value === query[name] }, value);
  return h(
    "label",
    label,
    h("select", { name, onchange }, h("option", { value: "" }, "All"), choices.map(option)),
  );
}

/** A <details> that stays open when new results redraw the page. */
function fold(key, summary, content) {
  const ontoggle = ({ target }) => unfolded[target.open ? "add" : "delete"](key);
  return h("details", { open: unfolded.has(key), ontoggle }, h("summary", summary), content);
}

function question({ name, title, meaning, total, charted, panels, nothing, table: answer }) {
  const row = ({ cells: [first, ...rest], source, to }) => [
    [h("a", { href: runLink(to, to.run) }, first), sourceTag(source)],
    ...rest,
  ];
  const part = (rows) =>
    rows < total && h("p.error", `From the first ${rows} of ${total} rows. Filter to see the rest.`);
  const listing = answer && [
    part(answer.rows.length),
    table(answer.headers, answer.rows.map(row), answer.numeric),
  ];
  return h(
    "section.panel.question",
    { id: name },
    h("h2", title),
    h("p.muted", meaning),
    part(charted),
    panels.map((one, index) => chart(one, `${name} ${index}`)),
    !panels.length && h("p.nothing", nothing),
    answer && fold(name, "Table", listing),
  );
}

function chart({ axis, simulated, cut, ticks, lines }, key) {
  const at = (share) => ({ left: percent(share) });
  const line = ({ label, detail, figure, marks, span }) =>
    h(
      "div.line",
      h("p.label", { title: `${label}, ${detail}` }, label, " ", h("span.muted", detail)),
      h(
        "div.track",
        ticks.map((tick) => h(`span.rule.${tick.label === "0" ? "zero" : ""}`, { style: at(tick.at) })),
        span && h("span.span", { style: { ...at(span[0]), width: percent(span[1] - span[0]) } }),
        marks.map((one) => {
          const attributes = {
            href: runLink(one.to, one.to.run),
            title: one.text,
            "aria-label": one.text,
            style: at(one.at),
          };
          return h(
            `a.mark.${one.kind}`,
            attributes,
            OUTCOMES.includes(one.kind) && icon(one.kind),
            one.label && h("span", one.label),
          );
        }),
      ),
      h("p.figure", figure),
    );
  const scale = h(
    "div.track",
    ticks.map((tick) => h("span.tick", { style: at(tick.at) }, tick.label)),
  );
  const rest = lines.slice(SHOWN_LINES);
  return h(
    `figure.chart.${simulated ? "of-simulated" : ""}`,
    h("figcaption", axis, simulated && sourceTag("simulated")),
    h("div.line.scale", h("span"), scale),
    lines.slice(0, SHOWN_LINES).map(line),
    rest.length > 0 &&
      fold(key, `${rest.length} more`, [rest.map(line), cut && h("p.error", "Filter to see the rest.")]),
  );
}
