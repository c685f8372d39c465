// Temperature, humidity and bias: a strip for each, with its tolerance and what earned no exposure.

import { linearAxis, strip, through, timeAxis } from "./chart.js";
import { fill, h, s } from "./dom.js";
import * as format from "./format.js";

const QUANTITIES = {
  temperature: "Temperature",
  humidity: "Humidity",
  bias_voltage: "Bias",
  pressure: "Pressure",
};
const CAUSES = {
  rest: "no stress: conditioning, recovery or measuring",
  ramp: "ramp",
  excursion: "out of tolerance",
  hold: "held or paused",
  unobserved: "not observed",
  unconfirmed: "no reading vouches for it",
};

export const CONDITION_KEYS = [
  { look: "band", text: "Tolerance" },
  { look: "checkpoint", text: "Checkpoint" },
  { look: "rest", text: "Not credited, as planned" },
  { look: "lost", text: "Not credited, lost" },
];

/** The strips share `room` pixels of height. */
export function conditionStrips(data, range, width, room) {
  const present = Object.keys(QUANTITIES).filter((quantity) =>
    data.series.some((one) => one.quantity === quantity),
  );
  const height = room / Math.max(present.length, 1.5);
  return present.map((quantity, place) =>
    conditionStrip(data, quantity, range, width, height, place === present.length - 1),
  );
}

function conditionStrip(data, quantity, [since, until], width, height, last) {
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
  const across = { ...timeAxis([since, until]), bare: !last };
  const made = strip(QUANTITIES[quantity], width, height, across, up);
  const { frame, readout } = made;
  const { x, y, top, bottom, box } = frame;
  const checkpoints = data.checkpoints.filter(({ time }) => time >= since && time <= until);
  const roomy = checkpoints.length * 24 < width;
  // Some supplies give no reading while they are off.
  const unseen = data.uncredited.filter(
    (span) => span.cause === "unobserved" || quantity === "bias_voltage",
  );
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
  );
  if (roomy && quantity === "temperature") {
    frame.svg.append(
      ...checkpoints.map(({ time, number }) =>
        s("text", { x: x(time), y: top - 2, "text-anchor": "middle" }, String(number)),
      ),
    );
  }

  function point(time) {
    made.cursorAt(time == null ? null : x(time));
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

  return { ...made, point, timeAt: x.inverse };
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

export function describeMoment(data, time) {
  const span = data.uncredited.find(({ since, until }) => since <= time && time <= until);
  return (
    format.moment(time) +
    (span ? `: ${format.span(span.until - span.since)} not credited (${CAUSES[span.cause]})` : "")
  );
}
