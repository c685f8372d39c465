// Every specimen's curve: a strip for each group, all on one scale, with the controls in each.
// Weight, dashes and marks tell the curves apart, so that nobody has to rely on colour.

import { limitShapes, linearAxis, markPath, strip, timeAxis, valueAxis } from "./chart.js";
import { fill, h, s } from "./dom.js";
import * as format from "./format.js";

const REACH = 14; // Pixels from the pointer to a curve that it picks.
const MOST_NAMED = 8; // Failed curves that are labelled in one strip.
const FEW_POINTS = 30; // A curve with no more has a dot for each.
const SPIKE = 12; // Pixels.
const LIMITS_SHOWN = 2.5; // A change's axis ends at so many times the limit, since an open is huge.

export const CURVE_KEYS = [
  { look: "line.net", text: "Specimen" },
  { look: "fail", text: "Bad reading" },
  { look: "limit", text: "Limit" },
];

/** `view` is { range, width, basis, asChange, byExposure, pick }. */
export function curveStrips({ groups, unit, quantity }, view) {
  const shown = groups.map((group) => ({
    ...group,
    limits: view.asChange ? group.allowed_change : group.allowed,
    curves: group.curves.map((curve) => prepared(curve, group, view)).filter(Boolean),
  }));
  const all = shown.flatMap((group) => group.curves);
  const inRange = (key) => all.flatMap((curve) => curve[key].slice(curve.first, curve.last + 1));
  const heights = inRange("height");
  if (!heights.length) return [];
  const limits = shown.flatMap((group) => group.limits).filter((limit) => limit != null);
  const up = view.asChange ? changeAxis(heights, limits) : valueAxis([...heights, ...limits], unit);
  const across = view.byExposure
    ? {
        ...linearAxis(inRange("exposure"), (value) => format.decimal(value, 2), { margin: 0.01 }),
        title: `Exposure (${format.unitOf(view.basis)})`,
      }
    : timeAxis(view.range);
  const tested = shown.filter((group) => group.role !== "control");
  const controls = tested.length ? all.filter((curve) => curve.control) : [];
  const what = format.capital(`${view.asChange ? "change in " : ""}${format.words(quantity)}`);
  const strips = tested.length ? tested : shown;
  const height = Math.max(140, (view.width < 500 ? 230 : 300) / strips.length ** 0.45);
  return strips.map((group, place) => {
    const last = place === strips.length - 1;
    const bare = !last || !(view.byExposure || view.alone);
    const title = groups.length > 1 ? `${group.name}: ${what.toLowerCase()}` : what;
    const axes = [{ ...across, bare, title: !bare && across.title }, up];
    const made = strip(title, view.width, height, ...axes);
    return groupStrip(made, group, [...group.curves, ...controls], { ...view, unit });
  });
}

function prepared(curve, { role }, { range: [since, until], asChange }) {
  const { baseline, time, value } = curve;
  if (asChange && !baseline) return null;
  const first = time.findIndex((at) => at >= Math.floor(since));
  return {
    ...curve,
    control: role === "control",
    height: asChange ? value.map((one) => ((one - baseline) / Math.abs(baseline)) * 100) : value,
    first: first < 0 ? time.length : first,
    last: time.findLastIndex((at) => at <= until),
  };
}

function changeAxis(changes, limits) {
  const most = LIMITS_SHOWN * Math.max(...limits.map(Math.abs)) || 100;
  const near = changes.map((change) => Math.max(-most, Math.min(most, change)));
  return linearAxis([0, ...near, ...limits], (value) => `${format.decimal(value, 3)} %`);
}

function groupStrip(made, group, curves, { byExposure, asChange, basis, unit, pick }) {
  const { frame, readout } = made;
  const { x, y, top, bottom } = frame;
  made.node.classList.add("specimens");
  // What is off the scale stays in sight, at its edge.
  const pinned = (value) => Math.max(top + 4, Math.min(bottom - 4, y(value)));
  const lines = curves.map((curve) => {
    const [xs, ys] = [curve[byExposure ? "exposure" : "time"].map(x), curve.height.map(pinned)];
    const d = `M${xs.map((at, n) => `${tenths(at)} ${tenths(ys[n])}`).join("L")}`;
    return { ...curve, xs, ys, d };
  });
  const look = (line) => (line.failed ? "failed" : line.control ? "control" : "net");
  const drawn = (name) =>
    lines
      .filter((line) => look(line) === name)
      .map((line) => s(`path.curve.${name}`, { d: line.d, "data-specimen": line.specimen }));
  const few = (line) => (line.xs.length <= FEW_POINTS ? [...line.xs.keys()] : []);
  const turnsBad = ({ bad }) => bad.filter((n, place) => bad[place - 1] !== n - 1);
  const faint = Math.max(0.22, Math.min(0.85, 2.5 / Math.sqrt(lines.length)));
  frame.draw(
    limitShapes(frame, group.limits),
    s("g", { "stroke-opacity": faint }, drawn("net")),
    s("path.mark.dot", { d: marks(lines, few, "dot", 1.6, 2) }),
    s("path.mark.dot.spike", { d: marks(lines, spikes, "dot", 2.5, 5) }),
    drawn("control"),
    drawn("failed"),
    ["at_least", "at_most"].map((kind) =>
      s(`path.mark.bound.${kind}`, { d: marks(lines, (line) => line[kind], kind, 3.5, 14) }),
    ),
    s("path.mark.fail", { d: marks(lines, turnsBad, "fail", 4, 6) }),
    names(lines, frame),
  );
  const [picked, pointed] = [s("path.picked"), s("path.picked")];
  frame.coverArea.append(picked, pointed);
  const rest = `${format.counted(group.curves.length, "specimen")}, ${group.rule}`;

  function hover(px, py) {
    const [line, n] = nearest(lines, px, py);
    pointed.setAttribute("d", line ? line.d + markPath("dot", line.xs[n], line.ys[n], 3) : "");
    frame.cover.classList.toggle("over", Boolean(line));
    if (!line) return fill(readout, rest);
    const quality = ["at_least", "at_most"].find((kind) => line[kind].includes(n)) ?? "good";
    const change = asChange ? ` (${format.figure(line.height[n])} %)` : "";
    fill(
      readout,
      h("b", line.specimen),
      `${format.reading({ value: line.value[n], quality }, unit)}${change}`,
      ` at ${format.exposure(line.exposure[n], basis)}`,
    );
  }

  // On an axis of exposure, the readings themselves say which time a place stands for.
  const guide = lines.reduce((a, b) => (b.xs.length > a.xs.length ? b : a), { xs: [], time: [] });
  const [timeAt, placeOf] = byExposure
    ? [between(guide.xs, guide.time), between(guide.time, guide.xs)]
    : [x.inverse, x];
  return {
    ...made,
    timeAt,
    hover,
    click(px, py) {
      const [line] = nearest(lines, px, py);
      if (line) pick(line.specimen);
    },
    point(time) {
      made.cursorAt(time == null ? null : placeOf(time));
      if (time == null) hover(NaN, NaN);
    },
    single: (name) => picked.setAttribute("d", lines.find((l) => l.specimen === name)?.d ?? ""),
  };
}

/** Returns the points that stand out from both neighbours. A faint line alone could be missed. */
const spikes = ({ ys, failed }) =>
  failed || ys.length <= FEW_POINTS
    ? []
    : [...ys.keys()].filter((n) => {
        const [before, after] = [ys[n] - ys[n - 1], ys[n] - ys[n + 1]];
        return Math.min(before, after) > SPIKE || Math.max(before, after) < -SPIKE;
      });

const tenths = (pixels) => Math.round(pixels * 10) / 10;

/** Returns one path of marks, with at most one in each square of `apart` pixels. */
function marks(lines, places, kind, size, apart) {
  const squares = new Map();
  for (const line of lines) {
    for (const n of places(line)) {
      const [px, py] = [line.xs[n], line.ys[n]];
      squares.set(Math.round(px / apart) * 1e4 + Math.round(py / apart), [px, py]);
    }
  }
  return [...squares.values()].map(([px, py]) => markPath(kind, px, py, size)).join("");
}

/** Labels each failed curve where it first went bad or else ends, unless another label is there. */
function names(lines, { left, right, top }) {
  const taken = [];
  const failed = lines.filter((line) => line.failed);
  return (failed.length > MOST_NAMED ? [] : failed).map(({ specimen, xs, ys, bad }) => {
    const text = specimen.length > 14 ? `…${specimen.slice(-13)}` : specimen;
    const width = text.length * 7;
    const n = bad[0] ?? xs.length - 1;
    const at = xs[n];
    const [px, py] = [at - 8 - width < left ? at + 8 : at - 8 - width, ys[n]];
    const crowded = taken.some(([a, b]) => Math.abs(a - px) < width && Math.abs(b - py) < 12);
    if (crowded || at < left || at > right) return null;
    taken.push([px, py]);
    return s("text.name", { x: px, y: Math.max(py - 5, top + 10) }, text);
  });
}

/** Returns the curve that passes nearest to a place, and its nearest point, if one is in reach. */
function nearest(lines, px, py) {
  let [best, least] = [[], REACH];
  for (const line of lines) {
    const { xs, ys } = line;
    for (let a = 0; a < xs.length; a++) {
      const b = Math.min(a + 1, xs.length - 1);
      if (!(xs[a] - REACH <= px && px <= xs[b] + REACH)) continue;
      const [dx, dy] = [xs[b] - xs[a], ys[b] - ys[a]];
      const along = ((px - xs[a]) * dx + (py - ys[a]) * dy) / (dx * dx + dy * dy || 1);
      const share = Math.max(0, Math.min(1, along));
      const distance = Math.hypot(xs[a] + share * dx - px, ys[a] + share * dy - py);
      if (distance < least) [best, least] = [[line, share < 0.5 ? a : b], distance];
    }
  }
  return best;
}

/** Returns the function that interpolates from the rising values `from` to those of `to`. */
const between = (from, to) => (value) => {
  const b = from.findIndex((one) => one >= value);
  if (b <= 0) return to.at(b);
  return to[b - 1] + ((to[b] - to[b - 1]) * (value - from[b - 1])) / (from[b] - from[b - 1]);
};
