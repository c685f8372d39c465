// The map of the lot, and the history of the specimen that is picked on it.

import { legend, linearAxis, logAxis, plot, responsive, through } from "./chart.js";
import { button, card, fill, h, s, table } from "./dom.js";
import * as format from "./format.js";
import { actionForm } from "./forms.js";

// Each has a sign of its own, so that colour is never needed.
const STANDINGS = {
  good: ["✓", "good"],
  failed: ["✕", "failed"],
  suspect: ["?", "suspect"],
  doubtful: ["!", "unconfirmed"],
  intermittent: ["≈", "intermittent"],
  withdrawn: ["–", "withdrawn"],
  excluded: ["⊘", "excluded"],
  untested: ["·", "not read yet"],
};
const MOST_ROWS = 200;

const lookOf = (one) =>
  one.standing === "good" && one.intermittent ? "intermittent" : one.standing;

export function specimenPanels(run) {
  let [specimens, picked, story, check, shown] = [[], null, null, null, null];
  const [map, counts, tools, about, rows] = [
    h("div.map"),
    h("ul.legend"),
    h("div.row"),
    h("div.prose"),
    h("div.scroll"),
  ];
  const chart = responsive((width) => story && check && drawHistory(story, check, width));
  const chooser = h("select", {
    "aria-label": "Check",
    onchange: () => ((check = chooser.value), showStory()),
  });
  const historyCard = card(
    "history",
    "Specimen",
    chooser,
    about,
    chart.node,
    h("details", h("summary", "Readings"), rows),
    tools,
  );
  const current = () => picked ?? (specimens.find((one) => one.failure) ?? specimens[0]).specimen;

  async function load() {
    specimens = await run.get("specimens");
    showMap();
    await loadStory();
  }

  async function loadStory() {
    const name = current();
    const answer = await run.get("history", { specimen: name });
    const version = JSON.stringify([answer, run.writable, run.status.state]);
    if (name !== current() || version === shown) return;
    shown = version;
    if (answer.specimen !== story?.specimen && answer.failure) check = answer.failure.check;
    story = answer;
    if (!(check in story.checks)) check = mostRead(story);
    showStory();
  }

  async function pick(name) {
    picked = name;
    showMap();
    await loadStory().catch(() => {}); // The page says so itself when the daemon is gone.
    historyCard.scrollIntoView({ block: "nearest", behavior: "smooth" });
  }

  function showMap() {
    const labels = shortened(specimens.map((one) => one.specimen));
    const chosen = current();
    map.style.setProperty(
      "--letters",
      Math.min(12, Math.max(...labels.map((label) => label.length))),
    );
    fill(
      map,
      specimens.map((one, place) => {
        const [sign, word] = STANDINGS[lookOf(one)];
        const label = `${one.specimen}: ${word}`;
        const attributes = {
          type: "button",
          title: label,
          "aria-label": label,
          "aria-pressed": String(one.specimen === chosen),
        };
        return h(
          `button.cell.${lookOf(one)}`,
          { ...attributes, "data-key": one.specimen, onclick: () => pick(one.specimen) },
          h("b", sign),
          h("span", labels[place]),
        );
      }),
    );
    fill(
      counts,
      Object.entries(STANDINGS).map(([look, [sign, word]]) => {
        const count = specimens.filter((one) => lookOf(one) === look).length;
        return count && h("li", h(`i.sign.${look}`, sign), `${count} ${word}`);
      }),
    );
  }

  function showStory() {
    const rule = story.checks[check];
    fill(historyCard.querySelector("h2"), `Specimen ${story.specimen}`);
    fill(
      chooser,
      Object.keys(story.checks).map((name) => h("option", { value: name }, format.words(name))),
    );
    Object.assign(chooser, { value: check, hidden: !check });
    fill(
      about,
      h("p", format.sentence(story.reason)),
      rule &&
        h("p.muted", `Limit for ${check}: ${rule.rule}${rule.source && ` (${rule.source})`}.`),
    );
    fill(rows, readingsTable(story, check));
    fill(tools, run.writable && specimenTools(run, story));
    chart.redraw();
  }

  return { node: [card("lot", "Specimens", counts, map), historyCard], load };
}

function mostRead({ checks, readings }) {
  const count = (name) =>
    readings.filter((one) => one.check_name === name).length * (checks[name].unit ? 2 : 1);
  return Object.keys(checks).sort((a, b) => count(b) - count(a))[0] ?? null;
}

/** Without the lettering that every id begins with. */
function shortened(ids) {
  const shared = ids[0].match(/^.*\D(?=\d+$)/)?.[0] ?? "";
  return ids.every((id) => id.startsWith(shared) && id !== shared)
    ? ids.map((id) => id.slice(shared.length))
    : ids;
}

function specimenTools(run, { specimen, standing, failure }) {
  const act = (label, action) =>
    button(label, () => actionForm(run, action, specimen), {
      class: "change",
      "data-key": label + specimen,
    });
  return [
    act("Note on this specimen", "note"),
    standing === "suspect" && act("Rule on it", "rule"),
    failure && act("Failure analysis", "analysis"),
    !failure &&
      standing !== "withdrawn" &&
      run.status.state !== "finished" &&
      act("Withdraw", "withdraw"),
  ];
}

function readingsTable(story, check) {
  const readings = story.readings.filter((one) => one.check_name === check);
  const thinned = story.left_out > 0 || readings.length > MOST_ROWS;
  const rows = readings
    .slice(-MOST_ROWS)
    .map((one) => [
      format.moment(one.time_utc),
      format.exposure(one.exposure, story.basis),
      format.reading(one, story.checks[check].unit),
      one.superseded ? "corrected" : (one.verdict ?? "none"),
      one.author ?? "bench",
    ]);
  return [
    table(["Time", "Exposure", "Reading", "Verdict", "By"], rows),
    thinned &&
      h("p.muted", "Some scans are left out. ", h("code", "chamberd query"), " lists them all."),
  ];
}

function drawHistory(story, check, width) {
  const { unit, allowed, quantity } = story.checks[check];
  const readings = story.readings.filter(
    (one) =>
      one.check_name === check &&
      !one.superseded &&
      one.value != null &&
      ["good", "at_least", "at_most"].includes(one.quality),
  );
  if (!readings.length) return h("p.empty", "No reading of this check can be trusted yet.");
  const values = [...readings.map((one) => one.value), ...allowed.filter((limit) => limit != null)];
  const positive = values.filter((value) => value > 0);
  const label = (value) => format.amount(value, unit);
  const wide =
    (unit === "Ω" || positive.length === values.length) &&
    Math.max(...positive) > 30 * Math.min(...positive);
  const counts = ["defects", "lifted_lands", "breakdown"].includes(quantity);
  const up = wide
    ? logAxis(positive, label)
    : linearAxis(counts ? [...values, 1] : values, label, { whole: counts });
  const exposures = [0, story.life.lower || 1, ...readings.map((one) => one.exposure)];
  const across = {
    ...linearAxis(exposures, (value) => format.decimal(value, 1), { margin: 0.03 }),
    title: `Exposure (${format.unitOf(story.basis)})`,
  };
  const { svg, x, y, left, right, top, bottom, box, draw } = plot(
    `${check} of ${story.specimen}`,
    width,
    270,
    across,
    up,
  );
  const height = (value) => (wide && value <= 0 ? bottom - 4 : y(value));
  const [least, most] = allowed;
  const size = readings.length > 60 ? 2 : 4;
  const ordered = readings.toSorted((a, b) => a.exposure - b.exposure);
  draw(
    least != null && box("rect.beyond", [left, right], [height(least), bottom]),
    most != null && box("rect.beyond", [left, right], [top, height(most)]),
    allowed.map(
      (limit) => limit != null && s("path.limit", { d: `M${left} ${height(limit)}H${right}` }),
    ),
    s("path.trace", { d: through(ordered.map((one) => [x(one.exposure), height(one.value)])) }),
    ordered.map((one) =>
      mark(
        one,
        x(one.exposure),
        height(one.value),
        size,
        `${format.reading(one, unit)} at ${format.exposure(one.exposure, story.basis)}`,
      ),
    ),
  );
  const bounded = readings.some((one) => one.quality !== "good");
  return [
    svg,
    legend(
      { look: "pass", text: "Pass" },
      { look: "fail", text: "Fail" },
      bounded && { look: "bound", text: "Out of range" },
      { look: "limit", text: "Limit" },
    ),
  ];
}

function mark({ verdict, quality }, x, y, size, title) {
  const tip = quality === "at_least" ? -1 : 1;
  const r = verdict === "fail" ? 4 : size;
  const d =
    quality !== "good"
      ? `M${x - r} ${y - tip * r}h${2 * r}l${-r} ${2 * tip * r}z`
      : verdict === "fail"
        ? `M${x - r} ${y - r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`
        : `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
  return s(`path.mark.${verdict ?? "none"}`, { d }, s("title", title));
}
