// Every bench of a plant: what needs a person, which PC is quiet, and when each chamber is free.

import { card, fill, h, pill, table } from "./dom.js";
import * as format from "./format.js";
import { isUndecided, simulatedPill, statePill, verdicts } from "./standing.js";
import { link } from "./stations.js";

const CONTACT = {
  reporting: ["good", "Reporting"],
  quiet: ["bad", "Quiet"],
  by_hand: ["plain", "Synced by hand"],
};

export function plantPage(ask) {
  const [attention, stations, found] = [h("div.scroll"), h("div.scroll"), h("div.scroll")];
  const search = h("input", { type: "search", "aria-label": "Run, bench or lot", oninput: ask });
  function update({ benches, runs }) {
    document.title = "Plant · chamberd";
    const calls = [...benches.flatMap(benchCalls), ...runs.flatMap(runCalls)];
    fill(attention, calls.length ? table(["Bench", "What", "Details"], calls) : h("p", "Nothing."));
    fill(stations, stationTable(benches, runs));
    const text = search.value.toLowerCase();
    const matches = (run) =>
      [run.id, run.run, run.bench, run.lot].some((one) => one.toLowerCase().includes(text));
    fill(found, text && runTable(runs.filter(matches).reverse()));
  }
  const node = h(
    "div.stack",
    h("h1", "Plant"),
    card("attention", "Needs a person", null, attention),
    card("benches", "Stations", null, stations),
    card("find", "Find a run, by its name, bench or lot", search, found),
  );
  return { node, update, sought: () => search.value };
}

function benchCalls({ bench, contact, seen_utc: seen, health }) {
  const silence = `Last heard from ${seen ? format.moment(seen) : "never"}`;
  return [
    ...(contact === "quiet" ? [[bench, pill("bad", "Quiet"), silence]] : []),
    ...(health?.problems ?? []).map(({ message }) => [bench, pill("bad", "Not healthy"), message]),
  ];
}

function runCalls(run) {
  const finished = run.state === "finished";
  const said = finished
    ? [isUndecided(run) && "The test is over, and its decision waits for a person"]
    : [
        run.state === "interrupted" && "No daemon is conducting it",
        run.hold?.message,
        run.waiting_for,
        ...Object.values(run.lost_instruments ?? {}),
        ...Object.values(run.warnings ?? {}),
      ];
  const text = said.filter(Boolean).join(". ");
  return text ? [[run.bench, [link(run, run.station), " ", statePill(run)], text]] : [];
}

function stationTable(benches, runs) {
  const latest = new Map(runs.map((run) => [JSON.stringify([run.bench, run.station]), run]));
  const rows = benches.flatMap(({ bench, contact, stations }) =>
    stations.map((station) => {
      const run = latest.get(JSON.stringify([bench, station]));
      const busy = run && run.state !== "finished";
      return [
        bench,
        station,
        pill(...CONTACT[contact]),
        run ? [link(run, run.lot), " ", simulatedPill(run)] : "",
        run ? (run.unheard ? pill("warn", "Unknown") : statePill(run)) : "",
        run ? format.exposure(run.exposure, run.basis) : "",
        run ? verdicts(run) : "",
        busy ? (run.expected_end_utc ? format.moment(run.expected_end_utc) : "Unknown") : "Now",
      ];
    }),
  );
  return table(["Bench", "Station", "PC", "Lot", "State", "Exposure", "Decision", "Free"], rows);
}

const runTable = (runs) =>
  runs.length
    ? table(
        ["Run", "Bench", "Lot", "Started", "Failures", "Decision"],
        runs.map((run) => [
          [link(run, run.run), " ", simulatedPill(run)],
          run.bench,
          run.lot,
          format.date(run.started_utc),
          `${run.failures} of ${run.specimens}`,
          verdicts(run),
        ]),
      )
    : h("p", "No run matches.");
