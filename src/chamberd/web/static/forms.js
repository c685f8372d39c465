// The forms that change a run. Each names what it acts on, and is signed by a person.

import { describe, post, Refused, runPath } from "./api.js";
import { dialog, field, toast } from "./dialog.js";
import { h } from "./dom.js";
import { signature } from "./person.js";

const reason = (required) => ({
  name: "reason",
  label: required ? "Reason" : "Reason (optional)",
  required,
});
const finding = (name, label) => ({
  name,
  label,
  tag: "select",
  required: true,
  options: { "": "", yes: "yes", no: "no" },
});

const CONDITIONS = {
  temperature: "Temperature (°C)",
  humidity: "Humidity (%RH)",
  bias: "Bias (V)",
  cycles: "Cycles done in this stage",
};

// For each action: its verb, what it does, and its fields.
const ACTIONS = {
  note: () => [
    "Add note",
    "It goes into the event log and the report, and cannot be taken out.",
    [{ name: "text", label: "Note", tag: "textarea", required: true }],
  ],
  acknowledge: () => [
    "Acknowledge",
    "The alerts so far are no longer repeated. Nothing is resumed.",
    [reason(false)],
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
  stop: () => [
    "Stop the test",
    "The test ends for good, after a dry ramp to room conditions. It cannot be resumed.",
    [reason(true)],
  ],
  waive: (_, __, { check, checkpoint }) => [
    "Waive",
    `An accept no longer waits for ${check} at checkpoint ${checkpoint}. The report says so.`,
    [reason(true)],
  ],
  detach: (_, __, { number }) => [
    "Detach",
    `Attachment ${number} leaves the report and this page. The run file keeps it.`,
    [reason(true)],
  ],
  conditions: ({ entries }) => [
    "Enter conditions",
    "What the instruments show now.",
    [...entries.conditions.map((name) => ({ name, label: CONDITIONS[name] })), reason(false)],
  ],
  withdraw: (_, specimen) => [
    "Withdraw",
    `${specimen} leaves the test for good, as a survivor up to its last good reading.`,
    [reason(true)],
  ],
  wiring: () => [
    "Record wiring check",
    "Trace every lead to its specimen, and say what you found before any repair.",
    [
      { name: "faulty", label: "Specimens with a faulty lead, which are withdrawn" },
      finding("bias", "The bias reaches the specimens"),
      finding("sensors", "The sensors agree with a probe"),
      reason(false),
    ],
  ],
  rule: (_, specimen) => [
    "Rule",
    `${specimen} failed after the rig may have harmed it.`,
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

/** `fixed` has the action's keys that the button has settled, such as an attachment's number. */
export function actionForm(run, action, specimen, fixed = {}) {
  const [verb, about, fields] = ACTIONS[action](run, specimen, fixed);
  runForm(run, {
    title: specimen ? `${verb}: ${specimen}` : verb,
    verb,
    body: [h("p.muted", about), fields.map(field)],
    compose(values) {
      const given = fields.map(({ name }) => [name, values.get(name)]).filter(([, text]) => text);
      const made = { do: action, specimen, ...fixed, ...Object.fromEntries(given) };
      return made.faulty
        ? { ...made, faulty: made.faulty.split(/[,;]/).map((id) => id.trim()) }
        : made;
    },
  });
}

export const subjectOf = ({ id, station, lot }) => `Station ${station} · lot ${lot} · run ${id}`;

/** Sends an action. Its `plan` is JSON as text, since parsing would reorder keys such as "10". */
export function act({ id, commit }, { plan, ...action }) {
  const body = JSON.stringify(action);
  const path = `${runPath(id, "actions")}?seen=${commit}`;
  return post(path, plan ? `{"plan":${plan},${body.slice(1)}` : body);
}

/** Opens a form for an action on the run as it is shown now. `compose(values)` makes the action. */
export function runForm(run, { compose, ...form }) {
  const { status } = run;
  const { id } = status;
  signedForm({
    ...form,
    subject: subjectOf(status),
    async send(values, author) {
      const [event] = (await act(status, { ...(await compose(values)), author })).events;
      const about = [id, event?.specimen].filter(Boolean).join(", ");
      toast(event ? `On record (${about}): ${event.message}` : `Nothing was new in ${id}.`);
      run.changed();
    },
  });
}

/** Opens a form that ends in `send(values, author)`. `place` may reword where a problem is. */
export function signedForm({ body, send, anonymous, place = (text) => text, ...form }) {
  const signed = signature(anonymous);

  async function submit(values) {
    try {
      await send(values, await signed.author(values));
    } catch (error) {
      signed.redraw();
      if (!(error instanceof Refused))
        throw new Error("chamberd did not answer. See in the event log whether it was recorded.");
      const problems = error.problems.map((one) => describe({ ...one, place: place(one.place) }));
      throw new Error(problems.join("\n"));
    }
  }

  dialog({ ...form, body: [body, signed.node], submit });
}
