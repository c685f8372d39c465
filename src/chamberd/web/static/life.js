// The Weibull plot, with its bounds and its estimates.

import { legend, logAxis, plot, responsive, through } from "./chart.js";
import { card, chooser, fill, h, s, table } from "./dom.js";
import * as format from "./format.js";
import { latestReply } from "./replies.js";
import { testedGroups } from "./standing.js";

export function lifePanel(run) {
  let [answer, loadedFor, group] = [null, null, null];
  const [choice, estimates] = [h("div"), h("div")];
  const chart = responsive(
    (width) => answer?.plot?.points.length && draw(answer.plot, run.status.basis, width),
  );
  const ask = latestReply((reply) => {
    answer = reply;
    const cautions = (answer?.life.cautions ?? []).map((one) => h("p.muted", `Caution: ${one}.`));
    const names = testedGroups(run.status).map(({ name }) => [name, name]);
    fill(
      choice,
      names.length > 1 && chooser("Group fitted", names, answer?.group ?? group, choose),
    );
    fill(estimates, answer && describe(answer.life, run.status.basis), cautions);
    chart.redraw();
  });

  function choose(name) {
    [group, loadedFor] = [name, null];
    ask(run.get("life", { group }), group).catch(run.failed);
  }

  async function load() {
    const { phase, checkpoints, failures, suspect, state, commit } = run.status;
    // Midway through a scan its failures are known before its survivors, which would skew the fit.
    if (answer && phase === "measuring") return;
    const occasion = JSON.stringify([
      checkpoints,
      failures,
      suspect,
      state === "finished" ? commit : Math.floor(Date.now() / 60_000),
    ]);
    if (occasion === loadedFor) return;
    await ask(run.get("life", { group }), group);
    loadedFor = occasion;
  }

  return { node: card("life", "Weibull fit", choice, chart.node, estimates), load };
}

function describe(life, basis) {
  if (life.status !== "fitted") return h("p.empty", `No estimate: ${life.reason}.`);
  const shown = (value) => (value && Number.isFinite(value) ? format.figure(value) : "open");
  const unit = format.unitOf(basis);
  const rows = Object.entries({
    shape: "Shape β",
    scale: `Scale η (${unit})`,
    b10: `B10 life (${unit})`,
  }).map(([key, label]) => [
    label,
    shown(life[key].estimate),
    life[key].profile.map(shown).join(" to "),
  ]);
  return table(
    ["Maximum likelihood", "Estimate", `${format.percent(life.confidence)} profile bounds`],
    rows,
  );
}

function draw({ points, line, ticks, confidence, bounds }, basis, width) {
  const times = [...points, ...line].map((one) => one.time).filter(Boolean);
  const read = points.map((one) => one.time);
  // A shallow line runs over many decades, most of them far from any data.
  const near = times.map((time) =>
    Math.max(Math.min(...read) / 30, Math.min(time, Math.max(...read) * 30)),
  );
  const across = {
    ...logAxis(near, (value) => format.figure(value)),
    title: `Exposure (${format.unitOf(basis)})`,
  };
  const heights = [...ticks, ...points].map((one) => one.y);
  const up = {
    domain: [Math.min(...heights), Math.max(...heights)],
    ticks: () =>
      ticks
        .filter((one) => ![30, 70].includes(one.percent))
        .map((one) => [one.y, `${format.figure(one.percent)} %`]),
  };
  const { svg, x, y, left, right, draw } = plot(
    "Weibull probability plot of the share failed",
    width,
    270,
    across,
    up,
  );
  const edge = (key, open) => line.map((one) => [one[key] ? x(one[key]) : open, y(one.y)]);
  draw(
    line.length &&
      s("path.bounds", {
        d: `${through([...edge("lower", left), ...edge("upper", right).reverse()])}z`,
      }),
    s("path.fit", {
      d: through(line.filter((one) => one.time).map((one) => [x(one.time), y(one.y)])),
    }),
    points.map((one) =>
      s(
        "circle.point",
        { cx: x(one.time), cy: y(one.y), r: points.length > 40 ? 2.5 : 4 },
        s("title", `${format.percent(one.fraction)} failed by ${format.exposure(one.time, basis)}`),
      ),
    ),
  );
  const fitted = line.length
    ? [
        { look: "line.fit", text: "Fit" },
        { look: "bounds", text: `${format.percent(confidence)} bounds (${bounds})` },
      ]
    : [];
  return [svg, legend({ look: "point", text: "Share failed" }, fitted)];
}
