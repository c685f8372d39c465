// The decision and each group's verdict, what an accept still waits for, and the failure rate.

import { button, card, fill, h, meter, pill } from "./dom.js";
import * as format from "./format.js";
import { actionForm } from "./forms.js";
import { latestReply } from "./replies.js";
import { decisionPill, isUndecided, testedGroups, withCommands } from "./standing.js";

const SHOWN = {
  shown: ["good", "Shown"],
  pending: ["plain", "To come"],
  lacking: ["warn", "To do"],
  refuted: ["bad", "Not shown"],
};
const ROLES = { control: "Controls", unstressed: "Unstressed" };

export function decisionPanel(run) {
  const [verdict, body] = [h("div"), h("div.prose")];
  const ask = latestReply((summary) => {
    const { ltfr, groups, as_planned: planned, at_risk: atRisk, unconfirmed } = summary;
    const drifting = [...new Set(atRisk.map((risk) => risk.specimen))];
    const figures = Object.values(unconfirmed);
    fill(verdict, decisionPill(summary));
    fill(
      body,
      h("p.lead", `${ltfr.reason}.`),
      planned && h("p", "By the original plan: ", decisionPill(planned), ` ${planned.reason}.`),
      groups.length > 1 &&
        h(
          "ul.groups",
          groups.map((one) => groupRow(one, summary)),
        ),
      testedGroups(summary).length === 1 &&
        explain({ ...summary, ...testedGroups(summary)[0], ltfr }),
      drifting.length && h("p.muted", `Drifting towards a limit: ${format.some(drifting)}.`),
      figures.length &&
        h(
          "details",
          h("summary", `${format.counted(figures.length, "figure")} of the method not confirmed`),
          h(
            "ul.bullets",
            figures.map((one) => h("li", one)),
          ),
        ),
      evidenceLists(run, summary),
    );
  });
  return { node: card("decision", "Decision", verdict, body), load: () => ask(run.get("")) };
}

function groupRow(group, summary) {
  const { name, role, parts, specimens, failed_parts: failed, decision, reason } = group;
  const count = `${failed} of ${format.counted(parts, parts < specimens ? "part" : "specimen")} failed`;
  const ownReason = decision && !["continue", "invalid"].includes(decision);
  return h(
    "li",
    h("div", h("b", name), role === "test" ? decisionPill(group) : pill("plain", ROLES[role])),
    h("p.muted", count),
    ownReason && h("p.muted", `${reason}.`),
    role === "test" &&
      testedGroups(summary).length > 1 &&
      h("details", h("summary", "Failure rate"), explain({ ...group, basis: summary.basis })),
  );
}

/** While the decision is open, what it still waits for comes apart from what has been shown. */
function evidenceLists(run, summary) {
  const list = (title, rows) => rows.length > 0 && [h("h3", title), h("ul.evidence", rows)];
  const items = (wanted) =>
    (summary.evidence ?? [])
      .filter(wanted)
      .map(({ claim, status, detail }) => row(status, claim, withCommands(detail)));
  if (!isUndecided(summary)) return list("The evidence", items(Boolean));
  const waiting = [...items(({ status }) => status !== "shown"), ...forAPerson(run, summary)];
  return [
    list("An accept still waits for", waiting),
    list(
      "Already shown",
      items(({ status }) => status === "shown"),
    ),
  ];
}

const row = (status, what, detail) =>
  h("li", pill(...SHOWN[status]), h("span", what, h("small.muted", detail)));

function forAPerson(run, { suspect, late, undecided, missing, state }) {
  const waivable = (sets, why) =>
    sets.map(({ check, checkpoint, specimens }) => {
      const waive = () => actionForm(run, "waive", undefined, { check, checkpoint });
      const key = `waive ${why} ${check} ${checkpoint}`;
      return row("lacking", `${check} at checkpoint ${checkpoint} is ${why}`, [
        `${format.some(specimens)} `,
        run.writable && button("Waive", waive, { class: "change small", "data-key": key }),
      ]);
    });
  return [
    ...(suspect.length
      ? [row("lacking", "A ruling on each suspect failure", format.some(suspect))]
      : []),
    ...waivable(state === "finished" ? missing : run.status.missing, "missing"),
    ...waivable(late, "late"),
    ...waivable(undecided, "undecided"),
  ];
}

function explain({ ltfr, basis, failed_parts: failures, suspect = [] }) {
  const { acceptance_number: allowed, total_exposure: total, required_exposure: needed } = ltfr;
  const units = (value) => `${format.decimal(value)} unit-${basis}`;
  const confidence = `${format.percent(ltfr.confidence)} confidence`;
  const inUse =
    ltfr.acceleration_factor === 1
      ? ""
      : ` in use (acceleration factor ${format.figure(ltfr.acceleration_factor)})`;
  const goal =
    ltfr.rate &&
    `${ltfr.level ? `Level ${ltfr.level}` : "The plan"} asks for ${format.rate(ltfr.rate, basis)}.`;
  const undecided = ltfr.decision === "continue";
  return [
    undecided &&
      allowed != null &&
      h(
        "p",
        `It passes with ${allowed ? `at most ${format.counted(allowed, "failure")}` : "no failure"}, and has had ${failures || "none"}.`,
      ),
    suspect.length &&
      h(
        "p",
        `${format.counted(suspect.length, "suspect failure")} must be ruled on. Until then, the bound counts them.`,
      ),
    h(
      "div",
      h(
        "p",
        h("b", units(total)),
        needed ? ` earned, of ${format.decimal(Math.ceil(needed))} needed` : " earned",
      ),
      needed && meter(total, needed, "Exposure earned"),
    ),
    ltfr.upper_rate
      ? h(
          "p",
          { title: ltfr.method },
          `With ${confidence}, the failure rate${inUse} is at most `,
          h("b", format.rate(ltfr.upper_rate, basis)),
          ". ",
          goal,
          h("span.muted", " Chi-square bound, for a constant rate."),
        )
      : h(
          "p.muted",
          "There is no bound on the failure rate until specimens have been read after some stress.",
        ),
    undecided &&
      ltfr.forecast?.shortfall &&
      h("p.notice.warn", h("span", `Even if nothing else fails: ${ltfr.forecast.shortfall}.`)),
  ];
}
