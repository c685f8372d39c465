// Temperature, humidity and bias over one time axis. Zooming asks the daemon for finer points.

import { legend, linearAxis, plot, responsive, through, timeAxis } from "./chart.js";
import { button, card, fill, h, s } from "./dom.js";
import * as format from "./format.js";
import { latestReply } from "./replies.js";

const QUANTITIES = {
  temperature: "Temperature",
  humidity: "Humidity",
  bias_voltage: "Bias",
  pressure: "Pressure",
};
const WINDOWS = { All: null, "7 d": 604800, "24 h": 86400, "3 h": 10800 };
const CAUSES = {
  rest: "no stress: conditioning, recovery or measuring",
  ramp: "ramp",
  excursion: "out of tolerance",
  hold: "held or paused",
  unobserved: "not observed",
  unconfirmed: "no reading vouches for it",
};
const NARROWEST = 300; // Seconds.
const LEAST_DRAG = 8; // Pixels.

export function trendsPanel(run) {
  // A fixed `range`, or a `length` that ends at the latest record. With neither, the whole run.
  let view = {};
  let [data, dragging] = [null, false];
  const tools = h("div.row.segments");
  const chart = responsive(draw);
  const ask = latestReply((reply) => {
    data = reply;
    if (!dragging) chart.redraw();
  });

  function range() {
    const end = Math.max(data.end, data.start + NARROWEST);
    return view.range ?? [Math.max(data.start, end - (view.length ?? Infinity)), end];
  }

  function load() {
    const end = new Date(run.status.updated_utc) / 1000;
    const [since, until] = view.range ?? [view.length && end - view.length];
    const margin = since ? ((until ?? end) - since) / 10 : 0; // So that lines reach the edges.
    const points = Math.min(2000, Math.max(300, chart.node.clientWidth));
    const query = { since: since && since - margin, until: until && until + margin, points };
    return ask(run.get("trend", query));
  }

  function show(next) {
    view = next;
    showTools();
    chart.redraw();
    load().catch(run.failed);
  }

  function zoomTo(since, until) {
    const length = Math.max(until - since, NARROWEST);
    const start = Math.max(data.start, Math.min((since + until - length) / 2, data.end - length));
    show(length >= data.end - data.start ? {} : { range: [start, start + length] });
  }

  function showTools() {
    const move = (label, name, from, to) =>
      button(
        label,
        () => {
          if (!data) return;
          const [since, until] = range();
          zoomTo(since + (until - since) * from, since + (until - since) * to);
        },
        { "aria-label": name, title: name },
      );
    fill(
      tools,
      Object.entries(WINDOWS).map(([label, length]) =>
        button(label, () => show({ length }), {
          "aria-pressed": String(!view.range && view.length == length),
        }),
      ),
      [
        move("‹", "Earlier", -0.5, 0.5),
        move("+", "Zoom in", 0.25, 0.75),
        move("−", "Zoom out", -0.5, 1.5),
        move("›", "Later", 0.5, 1.5),
      ],
    );
  }

  function draw(width) {
    if (!data) return [];
    const present = Object.keys(QUANTITIES).filter((quantity) =>
      data.series.some((one) => one.quantity === quantity),
    );
    if (!present.length) return h("p.empty", "No conditions were read in this time.");
    const height = Math.round((width < 500 ? 330 : 396) / Math.max(present.length, 1.3));
    const strips = present.map((quantity, place) =>
      strip(data, quantity, range(), width, height, place === present.length - 1),
    );
    const caption = h("p.muted.caption");
    const point = (time) => {
      strips.forEach((one) => one.point(time));
      fill(
        caption,
        time == null
          ? `${range().map(format.moment).join(" to ")}. Drag to zoom.`
          : describe(data, time),
      );
    };
    strips.forEach((one) => listen(one, strips, point));
    point(null);
    const keys = legend(
      { look: "band", text: "Tolerance" },
      { look: "checkpoint", text: "Checkpoint" },
      { look: "rest", text: "Not credited, as planned" },
      { look: "lost", text: "Not credited, lost" },
    );
    return [strips.map((one) => one.node), h("div.below", keys, caption)];
  }

  function listen({ frame }, strips, point) {
    const { svg, x } = frame;
    const pixel = (event) =>
      Math.max(frame.left, Math.min(frame.right, event.clientX - svg.getBoundingClientRect().left));
    let from = null;
    const release = () => {
      [from, dragging] = [null, false];
      strips.forEach((one) => one.select(null));
    };
    svg.onpointerdown = (event) => {
      [from, dragging] = [pixel(event), true];
      svg.setPointerCapture(event.pointerId);
      point(x.inverse(from));
    };
    svg.onpointermove = (event) => {
      point(x.inverse(pixel(event)));
      if (from != null) strips.forEach((one) => one.select([from, pixel(event)]));
    };
    svg.onpointerup = (event) => {
      const ends = [from ?? pixel(event), pixel(event)].sort((a, b) => a - b);
      release();
      if (ends[1] - ends[0] >= LEAST_DRAG) zoomTo(...ends.map(x.inverse));
    };
    svg.onpointercancel = release;
    svg.onpointerleave = (event) => event.pointerType === "mouse" && point(null);
  }

  showTools();
  return { node: card("trends", "Conditions", tools, chart.node), load };
}

function strip(data, quantity, [since, until], width, height, last) {
  const series = data.series.filter((one) => one.quantity === quantity);
  const { unit } = series[0];
  const visible = (span) => span.until > since && span.since < until;
  const bands = data.bands.filter((band) => band.quantity === quantity && visible(band));
  const read = series.flatMap((one) =>
    one.points
      .filter(([time]) => time >= since && time <= until)
      .flatMap((point) => point.slice(1)),
  );
  const show = (value) =>
    unit === "Pa" ? format.amount(value, unit) : `${format.decimal(value, 2)} ${unit}`;
  const up = linearAxis([...read, ...bands.flatMap((band) => [band.low, band.high])], (value) =>
    show(value).replace("RH", ""),
  );
  const frame = plot(
    QUANTITIES[quantity],
    width,
    height + (last ? 18 : 0),
    { ...timeAxis([since, until]), bare: !last },
    up,
  );
  const { x, y, top, bottom, box } = frame;
  const [cursor, selection, readout] = [s("path.cursor"), s("path.selection"), h("span.readout")];
  const checkpoints = data.checkpoints.filter(({ time }) => time >= since && time <= until);
  const roomy = checkpoints.length * 24 < width;
  const unseen = data.uncredited.filter((span) => span.cause === "unobserved");
  frame.draw(
    data.uncredited
      .filter(visible)
      .map((span) =>
        box(planned(span) ? "rect.rest" : "rect.lost", [x(span.since), x(span.until)]),
      ),
    bands.map((band) =>
      box("rect.band", [x(band.since), x(band.until)], [y(band.high), y(band.low)]),
    ),
    s("path.checkpoint", {
      d: checkpoints.map(({ time }) => `M${x(time)} ${top}V${bottom}`).join(""),
    }),
    series.map((one, place) =>
      s(`path.series.${place ? "second" : quantity}`, { d: envelope(one.points, unseen, x, y) }),
    ),
    cursor,
    selection,
  );
  if (roomy && quantity === "temperature") {
    frame.svg.append(
      ...checkpoints.map(({ time, number }) =>
        s("text", { x: x(time), y: top - 2, "text-anchor": "middle" }, String(number)),
      ),
    );
  }

  function point(time) {
    cursor.setAttribute("d", time == null ? "" : `M${x(time)} ${top}V${bottom}`);
    fill(
      readout,
      series.map((one, place) => {
        const [, low, high] = one.points.findLast(([at]) => at <= (time ?? until)) ?? [];
        const value =
          low == null
            ? "no reading"
            : show(low) === show(high)
              ? show(low)
              : `${show(low)} to ${show(high)}`;
        return h(
          "span",
          h(`i.key.line.${place ? "second" : quantity}`),
          one.instrument,
          time != null && h("b", value),
        );
      }),
    );
  }

  const select = (ends) =>
    selection.setAttribute("d", ends ? `M${ends[0]} ${top}H${ends[1]}V${bottom}H${ends[0]}z` : "");
  return {
    node: h("div.strip", h("header", h("h3", QUANTITIES[quantity]), readout), frame.svg),
    frame,
    point,
    select,
  };
}

const planned = (span) => span.cause === "rest" || span.cause === "ramp";

/** Returns the path around the least and greatest readings, with a break at each gap. */
function envelope(points, unseen, x, y) {
  const stretches = [];
  points.forEach((point, place) => {
    const [before, now] = [points[place - 1]?.[0], point[0]];
    const blind =
      place &&
      unseen.some((span) => {
        const overlap = Math.min(span.until, now) - Math.max(span.since, before);
        return (
          overlap > (now - before) / 2 &&
          now - before > 2.5 * (before - (points[place - 2]?.[0] ?? before))
        );
      });
    if (!place || blind) stretches.push([]);
    stretches.at(-1).push(point);
  });
  const outline = (stretch) => [
    ...stretch.map(([time, , high]) => [x(time), y(high)]),
    ...stretch.map(([time, low]) => [x(time), y(low)]).reverse(),
  ];
  return stretches.map((stretch) => `${through(outline(stretch))}z`).join("");
}

function describe(data, time) {
  const span = data.uncredited.find(({ since, until }) => since <= time && time <= until);
  return (
    format.moment(time) +
    (span ? `: ${format.span(span.until - span.since)} not credited (${CAUSES[span.cause]})` : "")
  );
}
