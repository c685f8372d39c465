// The specimens' curves, with the conditions beneath. Zooming asks the daemon for finer points.

import { legend, responsive } from "./chart.js";
import { CONDITION_KEYS, conditionStrips, describeMoment } from "./conditions.js";
import { CURVE_KEYS, curveStrips } from "./curves.js";
import { button, card, chooser, fill, h } from "./dom.js";
import * as format from "./format.js";
import { latestReply } from "./replies.js";
import { zoom } from "./zoom.js";

export function trendsPanel(run) {
  let [trend, curves, curvesOf, strips] = [null, null, null, []];
  const chosen = { check: null, group: "", asChange: null, byExposure: null }; // Null: by default.
  const choices = h("div.row");
  const chart = responsive(draw);
  const span = zoom(() => trend && [trend.start, trend.end], reload);
  const ask = latestReply((reply) => {
    ({ trend, curves, curvesOf } = reply);
    showChoices();
    if (!span.isDragged()) chart.redraw();
  });
  const asChange = () =>
    chosen.asChange ?? (curves.relative && everyCurve().some((curve) => curve.baseline));
  const byExposure = () => chosen.byExposure ?? run.status.basis === "cycles";
  const everyCurve = () => curves?.groups.flatMap((group) => group.curves) ?? [];
  const load = () => ask(fetchBoth());

  /** The curves are large, so they are fetched only if a specimen was read or judged since. */
  async function fetchBoth() {
    const { check } = chosen;
    const query = span.query(new Date(run.status.updated_utc) / 1000);
    const points = Math.min(2000, Math.max(300, chart.node.clientWidth));
    const trend = await run.get("trend", { ...query, points });
    const wanted = JSON.stringify([check, query, trend.judged]);
    const found = wanted === curvesOf ? curves : await run.get("curves", { ...query, check });
    return { trend, curves: found, curvesOf: wanted };
  }

  function reload() {
    chart.redraw();
    load().catch(run.failed);
  }

  function choose(key, value) {
    Object.assign(chosen, key === "check" && { asChange: null }, { [key]: value });
    showChoices();
    reload();
  }

  function showChoices() {
    const either = (key, now, ...labels) =>
      h(
        "div.row.segments",
        labels.map((label, n) =>
          button(label, () => choose(key, Boolean(n)), { "aria-pressed": String(now == n) }),
        ),
      );
    const tested = curves.groups.filter((group) => group.role !== "control");
    const checks = curves.checks.map((name) => [name, format.words(name)]);
    const groups = [["", "All groups"], ...tested.map(({ name }) => [name, name])];
    const exposure = run.status.basis === "cycles" ? "Cycles" : "Exposure";
    fill(
      choices,
      curves.check && [
        checks.length > 1 &&
          chooser("Check shown", checks, chosen.check ?? curves.check, (v) => choose("check", v)),
        tested.length > 1 &&
          chooser("Group shown", groups, chosen.group, (v) => choose("group", v)),
        either("asChange", asChange(), "Value", "Change"),
        either("byExposure", byExposure(), "Time", exposure),
      ],
    );
  }

  function draw(width) {
    if (!trend) return [];
    const range = span.range();
    const isShown = ({ name, role }) =>
      !chosen.group || name === chosen.group || role === "control";
    const groups = curves.groups.filter(isShown);
    const view = { range, width, basis: run.status.basis, pick: run.pick };
    Object.assign(view, { asChange: asChange(), byExposure: byExposure() });
    const above = curveStrips({ ...curves, groups }, { ...view, alone: !trend.series.length });
    const beneath = conditionStrips(trend, range, width, above.length ? 250 : 380);
    strips = [...above, ...beneath];
    if (!strips.length) return h("p.empty", "Nothing was read in this time.");
    const caption = h("p.muted.caption");
    const hint = `Drag to zoom${above.length ? ", and pick a curve for its specimen" : ""}.`;
    const point = (time) => {
      strips.forEach((one) => one.point(time));
      const whole = `${range.map(format.moment).join(" to ")}. ${hint}`;
      fill(caption, time == null ? whole : describeMoment(trend, time));
    };
    strips.forEach((one) => span.listen(one, point));
    point(null);
    single();
    const has = (test) => everyCurve().some(test);
    const curveKeys = legend(
      CURVE_KEYS,
      has((curve) => curve.failed) && { look: "line.failed", text: "Failed specimen" },
      groups
        .filter(({ role }) => role === "control")
        .map(({ name, rule }) => ({ look: "control", text: `${name} (${rule})` })),
      has((curve) => curve.at_least.length) && { look: "at_least", text: "At least this" },
      has((curve) => curve.at_most.length) && { look: "at_most", text: "At most this" },
    );
    return [
      above.length > 0 && curveKeys,
      strips.map((one) => one.node),
      h("div.below", beneath.length > 0 && legend(CONDITION_KEYS), caption),
    ];
  }

  const single = () => strips.forEach((one) => one.single?.(run.picked));
  const node = card("trends", "Readings and conditions", span.tools, choices, chart.node);
  return { node, load, picked: single };
}
