// The lot's decision and its failure rate, in plain words.

import { card, fill, h, meter, pill } from "./dom.js";
import * as format from "./format.js";
import { latestReply } from "./replies.js";
import { decisionPill, withCommands } from "./standing.js";

export function decisionPanel(run) {
  const [verdict, body] = [h("div"), h("div.prose")];
  const ask = latestReply((summary) => {
    fill(verdict, decisionPill(summary));
    fill(body, explain(summary), evidenceList(summary));
  });
  return { node: card("decision", "Lot decision", verdict, body), load: () => ask(run.get("")) };
}

const SHOWN = {
  shown: ["good", "Shown"],
  pending: ["plain", "To come"],
  lacking: ["warn", "Waits for a person"],
  refuted: ["bad", "Not shown"],
};

const evidenceList = ({ evidence }) =>
  evidence?.length && [
    h("h3", "What an accept rests on"),
    h(
      "ul.evidence",
      evidence.map(({ claim, status, detail }) =>
        h("li", pill(...SHOWN[status]), h("span", claim, h("small.muted", withCommands(detail)))),
      ),
    ),
  ];

function explain({ ltfr, basis, failures, suspect, at_risk: atRisk }) {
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
  const drifting = [...new Set(atRisk.map((risk) => risk.specimen))];
  return [
    h("p.lead", format.sentence(ltfr.reason)),
    undecided &&
      allowed != null &&
      h(
        "p",
        `The lot passes with ${allowed ? `at most ${format.counted(allowed, "failure")}` : "no failure"}, and has had ${failures || "none"}.`,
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
    drifting.length && h("p.muted", `Drifting towards a limit: ${format.some(drifting)}.`),
  ];
}
