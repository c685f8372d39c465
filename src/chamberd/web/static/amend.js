// Amending a run: pick the changed plan, read what it changes, and only then confirm.

import { describe, get } from "./api.js";
import { field } from "./dialog.js";
import { h, pill } from "./dom.js";
import { act, runForm, signedForm, subjectOf } from "./forms.js";
import { notice } from "./standing.js";
import { planChooser } from "./start.js";

export async function amendForm(run) {
  const chooser = await planChooser("The changed plan");
  if (!run.mayOpenForm()) return;
  const { status } = run;
  signedForm({
    title: "Amend the plan",
    subject: subjectOf(status),
    verb: "Show changes",
    body: [
      h("p.muted", "Edit the plan's file and save it first. Nothing changes until you confirm."),
      chooser,
      field({ name: "reason", label: "Reason", required: true }),
    ],
    async send(values, author) {
      const checked = await get("api/plans/check", { file: values.get("file"), amending: true });
      const plan = checked.to_start;
      const action = { do: "amend", reason: values.get("reason"), plan };
      const told = await act(status, { ...action, author, preview: true });
      const body = [
        changes(told),
        checked.warnings.map((w) => notice("warn", "Warning", describe(w))),
      ];
      if (!chooser.isConnected) return; // The person has closed the form.
      runForm(
        { ...run, status },
        { title: "This will change", verb: "Amend", body, compose: () => action },
      );
    },
  });
}

const changes = ({ changes, loosens, events }) => [
  h(
    "ul.bullets",
    changes.map((one) => h("li", one, " ", loosens.includes(one) && pill("warn", "A loosening"))),
  ),
  events
    .filter(({ kind }) => ["deviation", "decision", "as_planned"].includes(kind))
    .map(({ kind, message }) =>
      notice("warn", kind === "deviation" ? "Deviation" : "Verdict", message),
    ),
];
