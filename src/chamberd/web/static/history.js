// One specimen: its readings against its limit, and what a person can do to it.

import { attachForm } from "./attachments.js";
import {
  legend,
  limitShapes,
  linearAxis,
  markPath,
  plot,
  responsive,
  through,
  valueAxis,
} from "./chart.js";
import { button, card, chooser, fill, h, s, table } from "./dom.js";
import * as format from "./format.js";
import { actionForm } from "./forms.js";
import { latestReply } from "./replies.js";

const MOST_ROWS = 200;

export function historyPanel(run) {
  let [history, check] = [null, null];
  const [tools, about, rows] = [h("div.row"), h("div.prose"), h("div.scroll")];
  const chart = responsive((width) => history && check && drawHistory(history, check, width));
  const choice = h("div");
  const readings = h("details", h("summary", "Readings"), rows);
  const node = card("history", "Specimen", choice, about, chart.node, readings, tools);

  const ask = latestReply((reply, name) => {
    if (reply?.failure && !history) check = reply.failure.check;
    if (reply && !(check in reply.checks)) check = mostRead(reply);
    history = reply;
    fill(node.querySelector("h2"), `Specimen ${name}`);
    draw();
  });

  function draw() {
    const rule = history?.checks[check];
    const checks = Object.keys(history?.checks ?? {}).map((name) => [name, format.words(name)]);
    fill(choice, rule && chooser("Check", checks, check, (name) => ((check = name), draw())));
    fill(
      about,
      history ? h("p", format.sentence(history.reason)) : h("p.muted", "Loading…"),
      rule &&
        h("p.muted", `Limit for ${check}: ${rule.rule}${rule.source && ` (${rule.source})`}.`),
    );
    fill(rows, history && readingsTable(history, check));
    fill(tools, history && run.writable && specimenTools(run, history));
    chart.redraw();
  }

  return { node, load: (specimen) => ask(run.get("history", { specimen }), specimen) };
}

function mostRead({ checks, readings }) {
  const count = (name) =>
    readings.filter((one) => one.check_name === name).length * (checks[name].unit ? 2 : 1);
  return Object.keys(checks).sort((a, b) => count(b) - count(a))[0] ?? null;
}

function specimenTools(run, { specimen, standing, failure }) {
  const act = (label, action) =>
    button(label, () => actionForm(run, action, specimen), {
      class: "change",
      "data-key": label + specimen,
    });
  return [
    act("Note on this specimen", "note"),
    run.entries &&
      button("Attach a photograph", () => attachForm(run, specimen), { class: "change" }),
    standing === "suspect" && act("Rule on it", "rule"),
    failure && act("Failure analysis", "analysis"),
    !failure &&
      standing !== "withdrawn" &&
      run.status.state !== "finished" &&
      act("Withdraw", "withdraw"),
  ];
}

function readingsTable(history, check) {
  const readings = history.readings.filter((one) => one.check_name === check);
  const thinned = history.left_out > 0 || readings.length > MOST_ROWS;
  const rows = readings
    .slice(-MOST_ROWS)
    .map((one) => [
      format.moment(one.time_utc),
      format.exposure(one.exposure, history.basis),
      format.reading(one, history.checks[check].unit),
      one.superseded ? "corrected" : (one.verdict ?? "none"),
      one.author ?? "bench",
    ]);
  return [
    table(["Time", "Exposure", "Reading", "Verdict", "By"], rows),
    thinned &&
      h("p.muted", "Some scans are left out. ", h("code", "chamberd query"), " lists them all."),
  ];
}

function drawHistory(history, check, width) {
  const { unit, allowed, quantity } = history.checks[check];
  const readings = history.readings.filter(
    (one) =>
      one.check_name === check &&
      !one.superseded &&
      one.value != null &&
      ["good", "at_least", "at_most"].includes(one.quality),
  );
  if (!readings.length) return h("p.empty", "No reading of this check can be trusted yet.");
  const values = [...readings.map((one) => one.value), ...allowed.filter((limit) => limit != null)];
  const counts = ["defects", "lifted_lands", "breakdown"].includes(quantity);
  const up = valueAxis(counts ? [...values, 1] : values, unit, { whole: counts });
  const exposures = [0, history.life.lower || 1, ...readings.map((one) => one.exposure)];
  const across = {
    ...linearAxis(exposures, (value) => format.decimal(value, 1), { margin: 0.03 }),
    title: `Exposure (${format.unitOf(history.basis)})`,
  };
  const frame = plot(`${check} of ${history.specimen}`, width, 270, across, up);
  const { svg, x, y, draw } = frame;
  const size = readings.length > 60 ? 2 : 4;
  const ordered = readings.toSorted((a, b) => a.exposure - b.exposure);
  draw(
    limitShapes(frame, allowed),
    s("path.trace", { d: through(ordered.map((one) => [x(one.exposure), y(one.value)])) }),
    ordered.map((one) =>
      mark(
        one,
        x(one.exposure),
        y(one.value),
        size,
        `${format.reading(one, unit)} at ${format.exposure(one.exposure, history.basis)}`,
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
  const kind = quality !== "good" ? quality : verdict === "fail" ? "fail" : "dot";
  const d = markPath(kind, x, y, verdict === "fail" ? 4 : size);
  return s(`path.mark.${verdict ?? "none"}`, { d }, s("title", title));
}
