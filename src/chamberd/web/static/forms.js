// Dialogs that sign an action with a name, and send it with the token.

import { describe, get, keepToken, post, Refused, storedToken } from "./api.js";
import { button, fill, h } from "./dom.js";

const TOAST_MS = 6000;
const reason = (required) => ({
  name: "reason",
  label: required ? "Reason" : "Reason (optional)",
  required,
});
const CONDITIONS = {
  temperature: "Temperature (°C)",
  humidity: "Humidity (%RH)",
  bias: "Bias (V)",
  cycles: "Cycles done in this stage",
};

const ACTIONS = {
  note: () => [
    "Add note",
    "It goes into the event log and the report, and cannot be taken out.",
    [{ name: "text", label: "Note", tag: "textarea", required: true }],
  ],
  pause: () => [
    "Pause",
    "The sources go off and the exposure clock stops. The chamber stays as it is.",
    [reason(false)],
  ],
  resume: ({ status }) => [
    "Resume",
    status.hold
      ? `This ends the hold: ${status.hold.message}.`
      : `This says that the task is done: ${status.waiting_for}.`,
    [reason(false)],
  ],
  conditions: ({ entries }) => [
    "Enter conditions",
    "What the instruments show now.",
    [...entries.conditions.map((name) => ({ name, label: CONDITIONS[name] })), reason(false)],
  ],
  withdraw: () => [
    "Withdraw",
    "It leaves the test for good, as a survivor up to its last good reading.",
    [reason(true)],
  ],
  rule: () => [
    "Rule",
    "It failed after over-stress or condensation.",
    [
      {
        name: "counts",
        label: "The failure is",
        tag: "select",
        required: true,
        options: { "": "", yes: "the specimen's own, and counts", no: "the rig's doing" },
      },
      reason(true),
    ],
  ],
  analysis: () => [
    "Attach analysis",
    "Fill in what is known.",
    ["Mode", "Site", "Mechanism", "Cause", "Remedy"].map((label) => ({
      name: label.toLowerCase(),
      label,
    })),
  ],
};

export function actionForm(run, action, specimen) {
  const [verb, about, fields] = ACTIONS[action](run);
  const body = [h("p.muted", about), fields.map(field)];
  signedForm(run, specimen ? `${verb}: ${specimen}` : verb, verb, body, (values) => {
    const given = fields.map(({ name }) => [name, values.get(name)]).filter(([, value]) => value);
    return { do: action, specimen, ...Object.fromEntries(given) };
  });
}

export const field = ({ label, tag = "input", options = {}, ...attributes }) =>
  h(
    "label",
    h("span", label),
    h(
      tag,
      { autocomplete: "off", ...attributes },
      Object.entries(options).map(([value, text]) => h("option", { value }, text)),
    ),
  );

/** `compose` makes the action from the form's values. `place` may reword where a problem is. */
export function signedForm(run, title, verb, body, compose, place = (text) => text) {
  const author = field({
    name: "author",
    label: "Your name",
    required: true,
    maxlength: 100,
    value: localStorage.getItem("author"),
  });
  const token = h("div.fields");
  const askForToken = () =>
    fill(
      token,
      !storedToken() && tokenFields(run.status.database.replace(/[^/\\]+[/\\][^/\\]+$/, "token")),
    );
  askForToken();
  dialog(title, verb, [body, author, token], true, async (values) => {
    takeToken(values);
    localStorage.setItem("author", values.get("author"));
    try {
      const { events } = await post(run.actions, {
        ...compose(values),
        author: values.get("author"),
      });
      toast(
        events.length
          ? `On record: ${events[0].message}`
          : "Nothing was new, so nothing was recorded.",
      );
      run.changed();
    } catch (error) {
      if (error.status === 401) askForToken();
      if (!(error instanceof Refused))
        throw new Error("chamberd did not answer. See in the event log whether it was recorded.");
      throw new Error(
        error.problems
          .map((problem) => describe({ ...problem, place: place(problem.place) }))
          .join("\n"),
      );
    }
  });
}

export function signIn() {
  const body = [
    h("p.muted", "From another device, the dashboard needs the bench's token."),
    tokenFields(),
  ];
  return dialog("Sign in", "Sign in", body, false, async (values) => {
    takeToken(values);
    await get("api/runs");
  });
}

const tokenFields = (path) => [
  field({
    name: "token",
    label: "Token",
    type: "password",
    required: true,
    pattern: String.raw`\s*[\w\-]+\s*`,
  }),
  h(
    "p.muted",
    "It is in the file ",
    h("code", path ?? "token"),
    path ? "." : " of the bench's data folder.",
  ),
  h("label.tick", h("input", { type: "checkbox", name: "remember" }), "Remember it on this device"),
];

function takeToken(values) {
  if (values.has("token")) keepToken(values.get("token").trim(), values.has("remember"));
}

/** It stays open, with all that was typed, until `submit` succeeds. */
function dialog(title, verb, body, mayCancel, submit) {
  const problem = h("p.problem", { role: "alert" });
  const send = h("button.primary", { type: "submit" }, verb);
  const cancel = mayCancel && button("Cancel", () => box.close());
  const form = h(
    "form.fields",
    { onsubmit },
    h("h2", title),
    body,
    h("div.ending", problem, h("div.row", cancel, send)),
  );
  const box = h("dialog", { "aria-label": title }, form);

  async function onsubmit(event) {
    event.preventDefault();
    send.disabled = true;
    await submit(new FormData(form)).then(
      () => box.close(),
      (error) => fill(problem, error.message),
    );
    send.disabled = false;
  }

  document.body.append(box);
  box.showModal();
  return new Promise((closed) => (box.onclose = () => closed(box.remove())));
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
