// The dialogue in which an operator strikes a run out, adds a note or undoes either.

import { fill, h } from "./dom.js";
import { toast } from "./parts.js";
import { ask } from "./server.js";

const WORDS = {
  strike: [
    "Strike out",
    "Reason",
    "The run becomes invalid, and its series follows. You can undo this.",
    "Struck out",
  ],
  note: ["Add note", "Note", "A note stays with the run, and changes no result.", "Note added"],
  undo: ["Undo", "Reason", "The history keeps both the entry and its undoing.", "Undone"],
};
const PLACES = { bus: "sent on the bus", store: "written straight to the store, as no broker is running" };
const NAME_KEY = "trackside.operator";

export function askOperator({ rig, session, run }, action, undoes = null) {
  const [verb, reasonLabel, effect, done] = WORDS[action];
  const known = localStorage.getItem(NAME_KEY);
  const by = h("input", { required: true, maxlength: 120, value: known, autofocus: !known });
  const reason = h("textarea", { required: true, maxlength: 2000, rows: 3, autofocus: Boolean(known) });
  const [problem, confirm] = [h("p.error", { role: "alert" }), h("button.primary", verb)];

  async function submit(event) {
    event.preventDefault();
    confirm.disabled = true;
    try {
      const wish = { rig, session, run, action, undoes, by: by.value, reason: reason.value };
      const { recorded_in: place } = await ask("strikes", {}, wish);
      localStorage.setItem(NAME_KEY, by.value.trim());
      dialog.close();
      toast(`${done}: ${PLACES[place]}.`);
    } catch (error) {
      fill(problem, error.message);
      confirm.disabled = false;
    }
  }

  const form = h(
    "form",
    { onsubmit: submit },
    h("h2", `${verb}: ${rig}, run ${run}`),
    h("p.muted", effect),
    h("label", "Your name", by),
    h("label", reasonLabel, reason),
    problem,
    h("div.buttons", h("button", { type: "button", onclick: () => dialog.close() }, "Cancel"), confirm),
  );
  const dialog = h("dialog.panel", { onclose: () => dialog.remove() }, form);
  document.body.append(dialog);
  dialog.showModal();
}
