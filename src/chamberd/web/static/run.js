// A run's page. The heading follows every poll. The panels load in turn when the run has changed.

import { amendForm } from "./amend.js";
import { download, get, runPath } from "./api.js";
import { attachForm, attachmentsPanel } from "./attachments.js";
import { decisionPanel } from "./decision.js";
import { toast } from "./dialog.js";
import { button, fill, h, pill } from "./dom.js";
import { entriesForm } from "./entries.js";
import { actionForm } from "./forms.js";
import { instrumentsPanel } from "./instruments.js";
import { lifePanel } from "./life.js";
import { logPanel } from "./log.js";
import { mayOperate } from "./person.js";
import { latestReply } from "./replies.js";
import { specimenPanels } from "./specimens.js";
import { notice, notices, simulatedPill, statePill } from "./standing.js";
import { figures } from "./tiles.js";
import { trendsPanel } from "./trends.js";

const LONGEST_REST_MS = 10_000;

export function runPage(id, askAgain) {
  // What the panels share.
  const run = {
    status: null,
    entries: null,
    writable: false,
    picked: null, // The specimen that a person has picked, on the map or by its curve.
    pick(specimen) {
      run.picked = specimen;
      trends.picked();
      specimens.picked();
    },
    get: (part, query) => get(runPath(id, part), query),
    changed: askAgain,
    failed: showFailure,
    // For a form that opens after a request: the person may have moved on meanwhile.
    mayOpenForm: () => grid.isConnected && run.status && !document.querySelector("dialog"),
  };
  const [title, tools, alerts, tiles, trouble] = [
    "div.title",
    "div.tools",
    "div.stack.alerts",
    "div.tiles",
    "div.alerts",
  ].map((tag) => h(tag));
  const [trends, decision, specimens, life, files, log, instruments] = [
    trendsPanel,
    decisionPanel,
    specimenPanels,
    lifePanel,
    attachmentsPanel,
    logPanel,
    instrumentsPanel,
  ].map((make) => make(run));
  const grid = h(
    "div.panels",
    { hidden: true },
    h("div.column", trends.node, specimens.history, files.node, log.node),
    h("div.column", decision.node, specimens.node, life.node, instruments.node),
  );
  const report = h(
    "div.row",
    button("Report", (event) => saveReport(event.target, "html")),
    button("PDF", (event) => saveReport(event.target, "pdf"), { title: "The report, as a PDF" }),
  );
  let [shown, restUntil] = [null, 0];
  const askEntries = latestReply((entries) => {
    run.entries = entries;
    showTools();
  });
  const loadEntries = () => askEntries(run.get("entries"));
  const showTools = () => fill(tools, run.status && run.writable && controls(run, enterReadings));

  function update(bench) {
    run.status = bench.runs.find((one) => one.id === id);
    run.writable = bench.daemon && mayOperate();
    showTools();
    grid.hidden = report.hidden = !run.status;
    if (!run.status)
      return fill(title, h("a", { href: "#/" }, "Stations"), h("h1", "There is no such run"));
    document.title = `${run.status.plan}${run.status.simulated ? " (simulated)" : ""} · chamberd`;
    fill(title, heading(run.status));
    fill(alerts, notices(run.status));
    fill(tiles, figures(run.status));
    load();
  }

  async function load() {
    const version = `${run.status.commit} ${run.status.live} ${run.writable}`;
    if (performance.now() < restUntil || version === shown || document.hidden) return;
    restUntil = Infinity;
    const began = performance.now();
    let failure = null;
    shown = version;
    async function inTurn(...some) {
      for (const panel of some) {
        if (grid.isConnected) await panel.load().catch((error) => (failure ??= error));
      }
    }
    // The curves take longest, so the rest does not wait for them.
    await Promise.all([
      inTurn(trends),
      inTurn({ load: loadEntries }, decision, specimens, life, files, log),
    ]);
    await inTurn(instruments);
    // However long the run or busy the PC, a page leaves the daemon alone for half of the time.
    restUntil = performance.now() + Math.min(performance.now() - began, LONGEST_REST_MS);
    if (failure) showFailure(failure);
    else if (shown) fill(trouble);
  }

  /** Says that a panel is out of date, and has the next poll load them all again. */
  function showFailure(error) {
    shown = null;
    fill(trouble, notice("warn", "Partly out of date", error.message));
  }

  /** Asks what is owed before it opens the form, since an entry may just have been made. */
  async function enterReadings() {
    await loadEntries().catch(showFailure);
    if (run.mayOpenForm()) entriesForm(run, run.entries);
  }

  async function saveReport(pressed, type) {
    pressed.disabled = true;
    const name = run.status.run;
    toast(`Writing the report of ${name}…`);
    await download(runPath(id, `report?format=${type}`), `${name}.${type}`).then(
      () => toast(`The report of ${name} is among your downloads.`),
      (error) => toast(error.message),
    );
    pressed.disabled = false;
  }

  return {
    node: h(
      "div.stack",
      h("div.heading", title, h("div.row", tools, report)),
      trouble,
      alerts,
      tiles,
      grid,
    ),
    update,
  };
}

const heading = (status) => [
  h("p.muted", h("a", { href: "#/" }, "Stations"), ` / ${status.station} / ${status.run}`),
  h(
    "div.row",
    h("h1", `${status.plan} · lot ${status.lot}`),
    statePill(status),
    status.amended && pill("note", "Amended"),
    simulatedPill(status),
  ),
];

function controls(run, enterReadings) {
  const { state, hold, waiting_for: task } = run.status;
  const open = state !== "finished";
  const unshown =
    ["lead_off", "sensor_frozen"].includes(hold?.cause) ||
    run.status.evidence?.some(({ item, status }) => status === "lacking" && item !== "readings");
  const act = (label, onclick, urgent) =>
    button(label, onclick, { class: urgent ? "change primary" : "change" });
  return [
    run.entries && act("Enter readings", enterReadings, run.entries.owed.length),
    open &&
      run.entries?.conditions.length &&
      act("Enter conditions", () => actionForm(run, "conditions")),
    unshown && act("Record wiring check", () => actionForm(run, "wiring"), !open),
    open &&
      (hold ||
        task ||
        Object.keys({ ...run.status.warnings, ...run.status.lost_instruments })[0]) &&
      act("Acknowledge", () => actionForm(run, "acknowledge")),
    run.entries && act("Attach", () => attachForm(run)),
    act("Add note", () => actionForm(run, "note")),
    open && !hold?.needs_person && act("Pause", () => actionForm(run, "pause")),
    open &&
      (hold || task?.includes("chamberd resume")) &&
      act("Resume", () => actionForm(run, "resume"), true),
    open &&
      state !== "stopping" && [
        act("Amend", () => amendForm(run).catch((error) => toast(error.message))),
        act("Stop", () => actionForm(run, "stop")),
      ],
  ];
}
