// Every station at a glance, and the runs that came before.

import { card, facts, fill, h, meter, table } from "./dom.js";
import * as format from "./format.js";
import { mayOperate } from "./person.js";
import {
  activity,
  conditions,
  isUndecided,
  nextCheckpoint,
  notice,
  notices,
  simulatedPill,
  statePill,
  verdicts,
} from "./standing.js";

export function stationsPage() {
  const [tools, cards, rest] = [h("div.row"), h("div.stations"), h("div.stack")];

  function update(bench) {
    document.title = [bench.bench, "chamberd"].filter(Boolean).join(" · ");
    const latest = new Map(bench.runs.map((run) => [`${run.bench}/${run.station}`, run]));
    const isCurrent = (run) =>
      run.state !== "finished" || isUndecided(run) || [...latest.values()].includes(run);
    const current = bench.runs.filter(isCurrent).sort((a, b) => a.station.localeCompare(b.station));
    const unused = bench.stations.filter((name) => !current.some((run) => run.station === name));
    const earlier = bench.runs.filter((run) => !isCurrent(run)).reverse();
    fill(cards, current.map(station), unused.map(freeStation));
    fill(tools, bench.takes_runs && mayOperate() && startLink());
    fill(
      rest,
      bench.problems.map((one) => notice("bad", "Not healthy", `${one.message}. ${one.remedy}.`)),
      bench.unreadable.map(({ error }) => notice("bad", "Not read", error)),
      earlier.length && card("earlier", "Earlier runs", null, h("div.scroll", listed(earlier))),
    );
  }

  return {
    node: h("div.stack", h("div.heading", h("h1", "Stations"), tools), cards, rest),
    update,
  };
}

const startLink = () => h("a.button.primary.change", { href: "#/start" }, "Start a test");

export const link = (run, text) =>
  h("a", { href: `#/runs/${encodeURIComponent(run.id)}`, "data-key": run.id }, text);

function station(run) {
  const finished = run.state === "finished";
  return h(
    "section.card.station",
    h("header", h("h2", link(run, run.station)), h("div.row", simulatedPill(run), statePill(run))),
    h("p.muted", `${run.plan} · lot ${run.lot}`),
    h(
      "p.figure",
      format.exposure(run.exposure, run.basis),
      h("small", ` of ${format.exposure(run.duration, run.basis)}`),
    ),
    meter(run.exposure, run.duration, "Exposure"),
    facts([
      !finished && ["Now", format.capital(activity(run))],
      !finished && ["Conditions", conditions(run).join(" · ") || "No reading"],
      !finished && ["Next checkpoint", nextCheckpoint(run)],
      finished
        ? ["Ended", format.moment(run.updated_utc)]
        : ["Expected end", run.expected_end_utc ? format.moment(run.expected_end_utc) : "Unknown"],
      ["Failures", `${run.failures} of ${run.specimens}`],
      ["Decision", verdicts(run)],
    ]),
    notices(run),
  );
}

const freeStation = (name) =>
  h("section.card.station.free", h("header", h("h2", name)), h("p.muted", "Free."));

const listed = (runs) =>
  table(
    ["Run", "Station", "Lot", "Started", "Exposure", "Failures", "Decision"],
    runs.map((run) => [
      [link(run, run.id), " ", simulatedPill(run)],
      run.station,
      run.lot,
      format.date(run.started_utc),
      format.exposure(run.exposure, run.basis),
      `${run.failures} of ${run.specimens}`,
      verdicts(run),
    ]),
  );
