// Dialogs, their fields, and the brief message that follows one.

import { button, fill, h } from "./dom.js";

const TOAST_MS = 6000;

/** `options` are [value, text] pairs, or an object of them. */
export const field = ({ label, tag = "input", options = {}, ...attributes }) =>
  h(
    "label",
    h("span", label),
    h(
      tag,
      { autocomplete: "off", ...attributes },
      (Array.isArray(options) ? options : Object.entries(options)).map(([value, text]) =>
        h("option", { value }, text),
      ),
    ),
  );

/**
 * Opens a form, and returns a promise of its closing. It stays open, with all that was typed, until
 * `submit(values)` succeeds. `subject` names what the form acts on.
 */
export function dialog({ title, subject, verb, body, submit, mayCancel = true }) {
  const problem = h("p.problem", { role: "alert" });
  const send = h("button.primary", { type: "submit" }, verb);
  const cancel = mayCancel && button("Cancel", () => close(box));
  const form = h(
    "form.fields",
    { onsubmit },
    h("header", h("h2", title), subject && h("p.subject", subject)),
    body,
    h("div.ending", problem, h("div.row", cancel, send)),
  );
  const box = h("dialog", { "aria-label": title }, form);

  async function onsubmit(event) {
    event.preventDefault();
    if (send.disabled) return;
    send.disabled = true;
    fill(problem);
    await submit(new FormData(form)).then(
      () => close(box),
      // The person may have closed the form meanwhile, and must still learn that it failed.
      (error) => (box.open ? fill(problem, error.message) : toast(`${title}: ${error.message}`)),
    );
    send.disabled = false;
  }

  closeDialogs();
  document.body.append(box);
  box.showModal();
  return new Promise((closed) => (box.onclose = () => closed(box.remove())));
}

export const closeDialogs = () => document.querySelectorAll("dialog").forEach(close);

function close(box) {
  box.close();
  box.remove();
}

let toastTimer = null;

export function toast(text) {
  const node = Object.assign(document.getElementById("toast"), {
    textContent: text,
    hidden: false,
  });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (node.hidden = true), TOAST_MS);
}
