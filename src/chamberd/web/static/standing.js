// Where a run stands, in the same words on every page.

import { h, pill } from "./dom.js";
import * as format from "./format.js";

const STATES = {
  running: ["busy", "Running"],
  waiting: ["warn", "Waiting for a person"],
  held: ["bad", "On hold"],
  paused: ["warn", "Paused"],
  interrupted: ["bad", "Interrupted"],
  stopping: ["warn", "Stopping"],
  finished: ["plain", "Finished"],
};
const DECISIONS = {
  accept: ["good", "Accepted"],
  reject: ["bad", "Rejected"],
  inconclusive: ["warn", "Inconclusive"],
  invalid: ["warn", "Invalid"],
  continue: ["plain", "Undecided"],
};

export const statePill = (run) =>
  run.stopped && run.state === "finished" ? pill("plain", "Stopped") : pill(...STATES[run.state]);
export const decisionPill = (run) => pill(...DECISIONS[run.decision]);

/** Returns the groups that get a verdict. A status that the first release stored lists none. */
export const testedGroups = (run) => (run.groups ?? []).filter(({ role }) => role === "test");

/** Whether the run, or one of its groups, still lacks a verdict. */
export const isUndecided = (run) =>
  [run, ...testedGroups(run)].some(({ decision }) => decision === "continue");

/** Returns the run's verdict, or with several groups that of each. */
export function verdicts(run) {
  const groups = testedGroups(run);
  if (groups.length < 2) return decisionPill(run);
  const named = ({ name, decision }) => {
    const [tone, word] = DECISIONS[decision];
    return h(
      `span.pill.named.${tone}`,
      { title: name },
      h("span", name),
      `: ${word.toLowerCase()}`,
    );
  };
  return h("span.verdicts", groups.map(named));
}

export const simulatedPill = (run) =>
  (run.simulated || run.imported) && pill("simulated", run.simulated ? "Simulated" : "Imported");

export const activity = (run) =>
  ["running", "stopping"].includes(run.state) ? run.phase : STATES[run.state][1].toLowerCase();

export function conditions({ conditions: { temperature_c, humidity_pct, bias_v } }) {
  return [
    [temperature_c, "°C"],
    [humidity_pct, "%RH"],
    [bias_v, "V"],
  ]
    .filter(([value]) => value != null)
    .map(([value, unit]) => `${format.decimal(value, 1)}\u00a0${unit}`);
}

export const nextCheckpoint = ({ next_checkpoint: next, basis }) =>
  next ? `No. ${next.number}, at ${format.exposure(next.exposure, basis)}` : "None";

/** Alarms first, then what waits for a person, then warnings. */
export function notices(run) {
  const { hold } = run;
  const sets = (owed) =>
    format.some(
      owed.map((one) => `${one.check} at checkpoint ${one.checkpoint} (${one.specimens.length})`),
      3,
    );
  const open = run.state !== "finished";
  const found = [
    run.state === "interrupted" && [
      "bad",
      "Not running",
      "No daemon is conducting this run. `chamberd serve` or `chamberd run` resumes it",
    ],
    open &&
      run.state !== "interrupted" &&
      run.live === null && [
        "note",
        "From the file",
        `Its last record is of ${format.moment(run.updated_utc)}. This page cannot tell whether a daemon is still at work`,
      ],
    hold && [
      hold.cause === "paused" ? "warn" : "bad",
      `Since ${format.moment(hold.since_utc)}`,
      `${hold.message}. ${hold.remedy}`,
    ],
    ...Object.values(open ? run.lost_instruments : {}).map((message) => [
      "bad",
      "Instrument lost",
      message,
    ]),
    run.waiting_for && ["warn", "To do", run.waiting_for],
    run.suspect.length && [
      "warn",
      "To rule on",
      `These failed after the rig may have harmed them: ${format.some(run.suspect)}`,
    ],
    run.missing.length && !run.waiting_for && ["warn", "Entries owed", sets(run.missing)],
    run.late.length && ["warn", "Measured late", sets(run.late)],
    ...Object.values(open ? run.warnings : {}).map((message) => ["note", "Warning", message]),
  ];
  return found.filter(Boolean).map((parts) => notice(...parts));
}

export const notice = (tone, title, text) =>
  h(`p.notice.${tone}`, h("strong", title), h("span", withCommands(text)));

// The commands that a message may name → the buttons that do the same on a run's page.
const BUTTONS = {
  "chamberd pause": "Pause",
  "chamberd resume": "Resume",
  "chamberd stop": "Stop",
  "chamberd record entry": "Enter readings",
  "chamberd record conditions": "Enter conditions",
  "chamberd record wiring": "Record wiring check",
};

const command = (text) =>
  Object.hasOwn(BUTTONS, text) ? h("b", { title: text }, `“${BUTTONS[text]}”`) : h("code", text);

export const withCommands = (text) =>
  text.split(/`(chamberd[^`]*)`/).map((part, place) => (place % 2 ? command(part) : part));
