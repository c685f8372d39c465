// The station's instruments: what they are, and whether they answer.

import { card, fill, h, pill } from "./dom.js";
import * as format from "./format.js";
import { latestReply } from "./replies.js";

export function instrumentsPanel(run) {
  const list = h("ul.instruments");
  const ask = latestReply((instruments) =>
    fill(
      list,
      instruments.map((one) => row(one, run.status)),
    ),
  );
  const load = () => ask(run.get("instruments"));
  return { node: card("equipment", "Instruments", null, h("div.scroll", list)), load };
}

function row(one, status) {
  const { link, calibration_due: due } = one;
  const identity = [one.maker, one.model].filter(Boolean).join(" ") || one.driver;
  const overdue = due && due < status.updated_utc.slice(0, 10);
  const details = [
    one.roles.map(format.words).join(", "),
    one.serial_number && `serial ${one.serial_number}`,
    due && `calibration ${overdue ? "was " : ""}due ${due}`,
    link?.calls &&
      `${format.counted(link.errors, "error")} in ${format.counted(link.calls, "call")}`,
  ];
  return h(
    "li",
    h(
      "div",
      h("b", one.instrument),
      identity !== one.instrument && ` ${identity}`,
      h("p.muted", details.filter(Boolean).join(" · ")),
      h("p.problem", one.lost ?? link?.problem),
    ),
    health(one, overdue, status.live),
  );
}

function health({ driver, lost, link }, overdue, live) {
  if (lost) return pill("bad", "Lost");
  if (link && !link.up) return pill("warn", "Failing");
  if (overdue) return pill("warn", "Out of calibration");
  if (driver === "manual") return pill("plain", "By hand");
  return link?.calls ? pill("good", "Answering") : live && pill("plain", "Idle");
}
