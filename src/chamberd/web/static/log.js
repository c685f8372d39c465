// The event log, newest first.

import { button, card, fill, h } from "./dom.js";
import * as format from "./format.js";
import { latestReply } from "./replies.js";

const ALARMS = [
  "hold",
  "harm",
  "instrument_lost",
  "excursion",
  "gap",
  "doubt",
  "sensor_frozen",
  "warning",
  "late",
  "interrupted",
  "cycle_irregular",
];
const SPECIMENS = [
  "failure",
  "intermittent",
  "excluded",
  "reinstated",
  "withdrawn",
  "ruling",
  "failure_analysis",
];
const PEOPLE = [
  "note",
  "attachment",
  "amended",
  "entered",
  "correction",
  "waiver",
  "acknowledged",
  "wiring_checked",
  "filled",
  "request",
  "entries_due",
  "done",
  "released",
  "stopping",
];
const ROUTINE = [
  ...["stage", "at_conditions", "bias", "instrument", "analysis", "request", "done"],
  ...["bias_shown", "channels_shown"],
];
const FILTERS = {
  Notable: (kind) => !ROUTINE.includes(kind),
  Alarms: (kind) => ALARMS.includes(kind),
  Specimens: (kind) => SPECIMENS.includes(kind),
  People: (kind) => PEOPLE.includes(kind),
  All: () => true,
};
const TONES = {
  failure: "bad",
  hold: "bad",
  harm: "bad",
  instrument_lost: "bad",
  checkpoint: "busy",
  decision: "busy",
};
const [PAGE, ROWS] = [2000, 100];

export function logPanel(run) {
  const events = [];
  let most = ROWS;
  const list = h("ol.events");
  const filter = h(
    "select",
    { "aria-label": "Kind of event", onchange: show },
    Object.keys(FILTERS).map((name) => h("option", name)),
  );
  const search = h("input", {
    type: "search",
    placeholder: "Search",
    "aria-label": "Search the events",
    oninput: show,
  });

  const ask = latestReply((page) => {
    const added = page.filter((event) => event.seq > (events.at(-1)?.seq ?? 0));
    events.push(...added);
    if (added.length) show();
  });

  async function load() {
    const before = events.length;
    await ask(run.get("events", { after: events.at(-1)?.seq, limit: PAGE }));
    if (events.length - before === PAGE) await load();
  }

  function show() {
    const sought = search.value.toLowerCase();
    const found = events.filter(
      (event) =>
        FILTERS[filter.value](event.kind) &&
        `${event.message} ${event.specimen ?? ""}`.toLowerCase().includes(sought),
    );
    fill(
      list,
      found
        .slice(-most)
        .reverse()
        .map((event) => row(event, run.status.basis)),
      found.length > most &&
        h(
          "li.more",
          button("Show older", () => ((most += 5 * ROWS), show())),
        ),
      !found.length && h("li.more.muted", "No such events."),
    );
  }

  return { node: card("log", "Events", h("div.row", filter, search), h("div.scroll", list)), load };
}

function row({ time_utc: time, exposure, kind, specimen, message, detail }, basis) {
  const signed = kind === "note" && [specimen, detail.author].filter(Boolean).join(", ");
  return h(
    "li",
    h("time.muted", { datetime: time, title: time }, format.moment(time)),
    h("span.muted", format.exposure(exposure, basis)),
    h(
      "span",
      h(
        `span.pill.${TONES[kind] ?? (ALARMS.includes(kind) ? "warn" : "plain")}`,
        format.words(kind),
      ),
    ),
    h("span.message", message, signed && h("span.muted", ` (${signed})`)),
  );
}
