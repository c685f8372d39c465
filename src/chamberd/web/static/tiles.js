// The four figures at the top of a run's page.

import { h, meter } from "./dom.js";
import * as format from "./format.js";
import { activity, conditions, nextCheckpoint } from "./standing.js";

export function figures(status) {
  const { basis, expected_end_utc: end, uncredited_hours: lost } = status;
  const tile = (label, value, small, ...more) =>
    h(
      "div.card.tile",
      h("h2", label),
      h("p.figure", value, small && h("small", ` ${small}`)),
      more,
    );
  const remark = (text) => h("p.muted", text);
  const finished = status.state === "finished";
  const [first, ...others] = conditions(status);
  const seconds = (from, to) => Math.max(0, new Date(to) - new Date(from)) / 1000;
  return [
    tile(
      "Exposure",
      format.exposure(status.exposure, basis),
      `of ${format.exposure(status.duration, basis)}`,
      meter(status.exposure, status.duration, "Exposure"),
      lost > 0 && remark(`${format.decimal(lost, 1)} h of stress not credited`),
    ),
    tile(
      "Failures",
      String(status.failures),
      `of ${status.specimens}`,
      remark(
        (status.parts < status.specimens
          ? `${status.failed_parts} of ${status.parts} parts · `
          : "") + `${format.counted(status.checkpoints, "checkpoint")} done`,
      ),
    ),
    finished
      ? tile(
          "Started",
          format.date(status.started_utc),
          format.clock(status.started_utc),
          remark(`On bench ${status.bench}`),
        )
      : tile(
          `Now: ${activity(status)}`,
          first ?? "No reading",
          others.join(" · "),
          remark(`Last record ${format.moment(status.updated_utc)}`),
        ),
    finished
      ? tile(
          "Last record",
          format.date(status.updated_utc),
          format.clock(status.updated_utc),
          remark(`After ${format.span(seconds(status.started_utc, status.updated_utc))}`),
        )
      : tile(
          "Expected end",
          end ? format.moment(end) : "Unknown",
          end && `in ${format.span(seconds(status.updated_utc, end))}`,
          remark(`Next checkpoint: ${nextCheckpoint(status).replace("No", "no")}`),
        ),
  ];
}
