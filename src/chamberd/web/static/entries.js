// The form for inspections and readings by hand: one owed set at a time, or one correction.

import { Refused } from "./api.js";
import { field } from "./dialog.js";
import { h } from "./dom.js";
import * as format from "./format.js";
import { runForm } from "./forms.js";
import { sheet } from "./sheet.js";

const UNITS = { Ω: ["mΩ", "kΩ", "MΩ", "GΩ", "TΩ"], F: ["pF", "nF", "µF"], V: ["mV"] };

export function entriesForm(run, { owed, checks, specimens }) {
  const parts = [
    ...owed.map((set) => owedSet(set, checks[set.check])),
    correction(checks, specimens),
  ];
  const options = Object.fromEntries(parts.map((part, place) => [place, part.title]));
  const holder = h("div", parts[0].node);
  let [part, sent] = [parts[0], []];

  function onchange(event) {
    part = parts[event.target.value];
    holder.replaceChildren(part.node);
  }

  function compose(values) {
    sent = part.entries(values);
    if (!sent.length) throw new Refused(400, [{ cause: "No value is filled in" }]);
    return { do: "enter", entries: sent, reason: values.get("reason") ?? "" };
  }

  const place = (text = "") => sent[text.match(/^entry (\d+)$/)?.[1] - 1]?.specimen ?? text;
  const body = [field({ label: "What", tag: "select", options, onchange }), holder];
  runForm(run, { title: "Enter readings", verb: "Record", body, compose, place });
}

function owedSet({ checkpoint, check, specimens }, { unit, defects, rule, required }) {
  const units = UNITS[unit] && [["", unit], ...UNITS[unit].map((one) => [one, one])];
  const cells = sheet(specimens);
  const node = h(
    "div.fields",
    h("p.muted", `Limit: ${rule}.`, defects && " Write pass, fail or a count."),
    cells.node,
    units && field({ name: "unit", label: "Unit of plain numbers", tag: "select", options: units }),
    field({ name: "rest", label: "Value for every specimen left empty above", maxlength: 100 }),
    field({ name: "reason", label: "Reason (to confirm a value that is queried)" }),
  );
  const entries = (values) =>
    cells
      .values(values.get("unit"), values.get("rest").trim())
      .filter(([, value]) => value)
      .map(([specimen, value]) => ({ check, checkpoint, specimen, value }));
  return {
    title: `${check} at checkpoint ${checkpoint}: ${format.counted(specimens.length, "specimen")}${required ? "" : ", optional"}`,
    node,
    entries,
  };
}

function correction(checks, specimens) {
  const choice = (name, label, names) =>
    field({ name, label, tag: "select", options: names.map((one) => [one, one]) });
  const node = h(
    "div.fields",
    h("p.muted", "The old entry stays on record, beside your name and reason."),
    choice("check", "Check", Object.keys(checks)),
    choice("specimen", "Specimen", specimens),
    field({
      name: "checkpoint",
      label: "Checkpoint (0 is the initial one)",
      type: "number",
      min: 0,
      required: true,
    }),
    field({ name: "value", label: "Value", required: true, maxlength: 100 }),
    field({ name: "reason", label: "Reason", required: true }),
  );
  const entries = (values) => [
    Object.fromEntries(
      ["check", "specimen", "checkpoint", "value"].map((name) => [name, values.get(name)]),
    ),
  ];
  return { title: "Correct an earlier entry", node, entries };
}
