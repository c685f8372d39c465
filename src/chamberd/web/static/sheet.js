// A field for each specimen's value, made for the keyboard, a barcode scanner and the clipboard.

import { Refused } from "./api.js";
import { field } from "./dialog.js";
import { fill, h } from "./dom.js";
import * as format from "./format.js";

const isNumber = (text) => /^[<>≤≥]?\s*[-+]?[\d.,]+(e[-+]?\d+)?$/i.test(text);

/** Returns the node, and `values()`, which lists [specimen, text] for each. */
export function sheet(specimens) {
  let scanning = false; // Whether Enter goes back to the scanner's field, or on to the next one.
  const said = h("p.muted", { role: "status" });
  const scan = field({
    label: "Scan or type an id, then Enter",
    autofocus: true,
    onkeydown: onEnter(() => (finder.value.trim() ? find(finder) : toButton())),
    onpaste: (event) => paste(event, 0),
  });
  const cells = specimens.map((label, place) =>
    field({
      label,
      maxlength: 100,
      enterkeyhint: "next",
      onkeydown: onEnter(() => leave(place)),
      onpaste: (event) => paste(event, place),
      onclick: () => (scanning = false),
      oninput: count,
    }),
  );
  const [finder, ...inputs] = [scan, ...cells].map((label) => label.querySelector("input"));
  const toButton = () => finder.form.querySelector("[type=submit]").focus();
  const refuse = (text) => fill(said, h("span.problem", text));

  /** An id in another case will do, if only one specimen has it. */
  function placeOf(id) {
    const alike = specimens.filter((one) => one.toLowerCase() === id.toLowerCase());
    return specimens.indexOf(alike.length === 1 ? alike[0] : id);
  }

  function count() {
    const filled = inputs.filter((input) => input.value.trim()).length;
    fill(said, `${filled} of ${inputs.length} filled in.`);
  }

  /** Goes to the specimen whose id was typed into `input`. */
  function find(input) {
    const id = input.value.trim();
    const found = inputs[placeOf(id)];
    if (!found) {
      input.select();
      return refuse(`${id} is not among the specimens that owe this reading.`);
    }
    [input.value, scanning] = ["", true];
    found.focus();
    found.select();
    count();
  }

  function leave(place) {
    const text = inputs[place].value.trim();
    if (!isNumber(text) && placeOf(text) >= 0)
      find(inputs[place]); // A scan, in the wrong field.
    else if (scanning) finder.focus();
    else if (inputs[place + 1]) inputs[place + 1].focus();
    else toButton();
  }

  /** Takes rows of id and value, or a column of values from `first` on. It takes all or none. */
  function paste(event, first) {
    const text = event.clipboardData.getData("text").replace(/[\r\n]+$/, "");
    if (!/[\t;\r\n]/.test(text)) return;
    event.preventDefault();
    const rows = text.split(/\r\n?|\n/).map((line) => line.split(/[\t;]/).map((c) => c.trim()));
    const named = rows.some((row) => row.length > 1);
    const values = new Map();
    for (const [number, row] of rows.entries()) {
      if (named && !row.some(Boolean)) continue;
      const place = named ? placeOf(row[0]) : first + number;
      const fault =
        (row.slice(2).some(Boolean) && "has more than an id and a value") ||
        (place < 0 && `begins with “${row[0]}”, which is not a specimen that owes this reading`) ||
        (place >= inputs.length && "goes past the last specimen") ||
        (values.has(place) && `repeats ${specimens[place]}`);
      if (fault) return refuse(`Nothing was pasted: row ${number + 1} ${fault}.`);
      values.set(place, row[named ? 1 : 0] ?? "");
    }
    values.forEach((value, place) => (inputs[place].value = value));
    fill(said, `Pasted ${format.counted(values.size, "row")}. Check them, then record.`);
  }

  fill(said, "You can also paste a column of values, or two columns of id and value.");
  return {
    node: [scan, said, h("div.sheet", cells)],
    /** A plain number is given `unit`, if there is one. */
    values(unit, rest) {
      if (finder.value.trim()) {
        const cause = `“${finder.value.trim()}” is still in the id field, and would be lost`;
        throw new Refused(400, [{ cause, remedy: "Put it beside its specimen, or clear it" }]);
      }
      return inputs.map((input, place) => {
        const text = input.value.trim() || rest;
        return [specimens[place], unit && isNumber(text) ? `${text} ${unit}` : text];
      });
    },
  };
}

/** Enter moves on, as in a spreadsheet, and never sends a half-filled form. Ctrl+Enter sends it. */
const onEnter = (move) => (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  if (event.ctrlKey || event.metaKey) event.target.form.requestSubmit();
  else move();
};
