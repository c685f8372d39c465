// Scales, ticks and axes, for charts that are drawn at their size in pixels.

import { h, s } from "./dom.js";
import * as format from "./format.js";

const MARGIN = { left: 62, right: 12, top: 10, bottom: 24 };
const TIME_STEPS = [
  60, 300, 900, 1800, 3600, 10800, 21600, 43200, 86400, 172800, 345600, 604800, 1209600, 2419200,
];
let clips = 0;

/** A box that calls `draw(width)` whenever its width changes, and on `redraw()`. */
export function responsive(draw) {
  const node = h("div.chart");
  let width = 0;
  const redraw = () => width && node.replaceChildren(...[draw(width)].flat(2).filter(Boolean));
  new ResizeObserver(() => {
    if (node.clientWidth === width) return;
    width = node.clientWidth;
    requestAnimationFrame(redraw);
  }).observe(node);
  return { node, redraw };
}

/** Each axis is { domain, log, ticks(count) → [[value, label]], title }. */
export function plot(label, width, height, across, up) {
  const { left, top } = MARGIN;
  const right = width - MARGIN.right;
  const bottom = height - (across.bare ? 6 : MARGIN.bottom) - (across.title ? 16 : 0);
  const [x, y] = [scale(across, left, right), scale(up, bottom, top)];
  const within =
    (at, a, b) =>
    ([value]) =>
      at(value) >= a - 0.5 && at(value) <= b + 0.5;
  const columns = across.ticks(Math.max(2, (right - left) / 90)).filter(within(x, left, right));
  const rows = up.ticks(Math.max(2, (bottom - top) / 30)).filter(within(y, top, bottom));
  const id = `clip${clips++}`;
  const area = s("g", { "clip-path": `url(#${id})` });
  const anchor = (value) => (x(value) > width - 26 ? "end" : "middle");
  const svg = s(
    "svg",
    { width, height, role: "img", "aria-label": label },
    s(
      "clipPath",
      { id },
      s("rect", { x: left, y: top, width: right - left, height: bottom - top }),
    ),
    s("path.grid", {
      d: rows.map(([value]) => `M${left} ${Math.round(y(value)) + 0.5}H${right}`).join(""),
    }),
    s("path.axis", {
      d:
        `M${left} ${bottom + 0.5}H${right}` +
        columns.map(([value]) => `M${x(value)} ${bottom}v4`).join(""),
    }),
    rows.map(([value, text]) =>
      s("text", { x: left - 8, y: y(value) + 4, "text-anchor": "end" }, text),
    ),
    !across.bare &&
      columns.map(([value, text]) =>
        s("text", { x: x(value), y: bottom + 17, "text-anchor": anchor(value) }, text),
      ),
    across.title &&
      s("text", { x: (left + right) / 2, y: height - 3, "text-anchor": "middle" }, across.title),
    area,
  );
  const box = (tag, [x0, x1], [y0, y1] = [top, bottom], ...children) =>
    s(tag, { x: x0, y: y0, width: Math.max(x1 - x0, 1), height: Math.max(y1 - y0, 1) }, children);
  const draw = (...shapes) => area.append(...shapes.flat(2).filter(Boolean));
  return { svg, clip: `url(#${id})`, x, y, left, right, top, bottom, box, draw };
}

/**
 * A titled plot in a stack of them. What follows the pointer is drawn on a `cover` of its own, so
 * that the many curves beneath are not painted again.
 */
export function strip(title, width, room, across, up) {
  const height = Math.round(room + (across.bare ? 0 : 18) + (across.title ? 16 : 0));
  const frame = plot(title, width, height, across, up);
  const [cursor, readout] = [s("path.cursor"), h("span.readout")];
  const coverArea = s("g", { "clip-path": frame.clip }, cursor, s("path.selection"));
  const cover = s("svg.cover", { width, height, "aria-hidden": "true" }, coverArea);
  return {
    node: h("div.strip", h("header", h("h3", title), readout), frame.svg, cover),
    frame: { ...frame, cover, coverArea },
    readout,
    cursorAt: (x) => cursor.setAttribute("d", x == null ? "" : `M${x} 0V${height}`),
  };
}

/** Returns the lines at the least and the most that pass, and shades what lies beyond them. */
export const limitShapes = ({ y, left, right, top, bottom, box }, [least, most]) =>
  [
    [least, (at) => [at, bottom]],
    [most, (at) => [top, at]],
  ]
    .filter(([limit]) => limit != null)
    .flatMap(([limit, beyond]) => [
      box("rect.beyond", [left, right], beyond(y(limit))),
      s("path.limit", { d: `M${left} ${y(limit)}H${right}` }),
    ]);

/** Returns the path of a "dot", a "fail", or a bound, which points to where the true value lies. */
export function markPath(kind, x, y, r) {
  if (kind === "dot")
    return `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
  if (kind === "fail") return `M${x - r} ${y - r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`;
  const tip = kind === "at_least" ? -1 : 1;
  return `M${x - r} ${y - tip * r}h${2 * r}l${-r} ${2 * tip * r}z`;
}

/** On a logarithmic axis, a reading of zero or less is drawn at the foot. */
function scale({ domain, log }, from, to) {
  const warp = log ? (value) => Math.log10(value > 0 ? value : domain[0] * 1.1) : (value) => value;
  const [low, high] = log ? domain.map(Math.log10) : domain;
  const at = (value) =>
    Math.max(-1e4, Math.min(1e4, from + ((warp(value) - low) / (high - low)) * (to - from)));
  at.inverse = (pixel) => low + ((pixel - from) / (to - from)) * (high - low);
  return at;
}

export const through = (points) =>
  points.map(([x, y], place) => `${place ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`).join("");

const extent = (values) =>
  values.reduce(
    ([low, high], value) => [Math.min(low, value), Math.max(high, value)],
    [Infinity, -Infinity],
  );

export function linearAxis(values, label, { whole = false, margin = 0.08 } = {}) {
  const [low, high] = values.length ? extent(values) : [0, 1];
  const room = (high - low) * margin || (high > low ? 0 : Math.abs(high) * 0.05 || 1);
  const domain = [low - room, high + room];
  function ticks(count) {
    const rough = Math.max((domain[1] - domain[0]) / count, whole ? 1 : 0);
    const decade = 10 ** Math.floor(Math.log10(rough));
    const step = decade * [1, 2, 5, 10].find((times) => times * decade >= rough * 0.75);
    return multiples(step, domain).map((value) => [value, label(value)]);
  }
  return { domain, ticks };
}

export function logAxis(values, label) {
  const [low, high] = extent(values);
  const domain = [low / 1.5, high * 1.5];
  function ticks(count) {
    const decades = Math.log10(domain[1] / domain[0]);
    const digits = decades * 2.2 <= count ? [1, 2, 5] : [1];
    const powers = multiples(Math.ceil(decades / count / 1.3), [
      Math.log10(domain[0]) - 1,
      Math.log10(domain[1]),
    ]);
    return powers.flatMap((power) =>
      digits.map((digit) => [digit * 10 ** power, label(digit * 10 ** power)]),
    );
  }
  return { domain, ticks, log: true };
}

/** An axis for readings: logarithmic for insulation and for any that span decades. */
export function valueAxis(values, unit, options) {
  const positive = values.filter((value) => value > 0);
  const [low, high] = extent(positive);
  const label = (value) => format.amount(value, unit);
  const wide = high > 30 * low || (unit === "Ω" && low > 1e5);
  return wide && high > 0 && (unit === "Ω" || positive.length === values.length)
    ? logAxis(positive, label)
    : linearAxis(values, label, options);
}

export function timeAxis(domain) {
  function ticks(count) {
    const rough = (domain[1] - domain[0]) / count;
    const step = TIME_STEPS.find((one) => one >= rough * 0.75) ?? Math.ceil(rough / 86400) * 86400;
    const offset = (time) => new Date(time * 1000).getTimezoneOffset() * 60;
    return multiples(
      step,
      domain.map((time) => time - offset(time)),
    ).map((local) => {
      const time = local + offset(local);
      return [time, local % 86400 ? format.clock(time) : format.day(time)];
    });
  }
  return { domain, ticks };
}

function multiples(step, [low, high]) {
  const first = Math.ceil(low / step);
  return Array.from(
    { length: Math.max(0, Math.floor(high / step) - first + 1) },
    (_, n) => (first + n) * step,
  );
}

export const legend = (...keys) =>
  h(
    "ul.legend",
    keys
      .flat()
      .filter(Boolean)
      .map(({ look, text }) => h("li", h(`i.key.${look}`), text)),
  );
