// The page that starts a test: pick a plan, read its check, and start it.

import { describe, get, post, Refused } from "./api.js";
import { field, toast } from "./dialog.js";
import { button, card, facts, fill, h, table } from "./dom.js";
import * as format from "./format.js";
import { signedForm } from "./forms.js";
import { mayOperate } from "./person.js";
import { latestReply } from "./replies.js";
import { notice, simulatedPill } from "./standing.js";

/** Returns a field that lists the bench's plan files, or says where to save one. */
export async function planChooser(label, onchange) {
  const { folder, plans } = await get("api/plans");
  if (!plans.length) return h("p.muted", "There is no plan file in ", h("code", folder), ".");
  const options = [
    ["", ""],
    ...plans.map(({ file, saved_utc: saved }) => [file, `${file}, saved ${format.moment(saved)}`]),
  ];
  return field({ name: "file", label, tag: "select", required: true, options, onchange });
}

export function startPage(askAgain) {
  let [bench, checked, file] = [null, null, ""];
  const [chooser, verdict, details] = [h("div.fields"), h("div.stack"), h("div.stack")];
  const ask = latestReply((reply) => {
    checked = reply;
    fill(details, checked?.to_start && outlook(checked));
    showVerdict();
  });

  function check() {
    file = chooser.querySelector("select").value;
    const refused = (error) => ({
      problems: error instanceof Refused ? error.problems : [{ cause: "chamberd did not answer" }],
    });
    ask(file ? get("api/plans/check", { file }).catch(refused) : null, {});
  }

  function showVerdict() {
    if (!checked) return fill(verdict, file && h("p.muted", "Checking…"));
    const again = button("Check again", check);
    if (checked.problems) {
      const problems = checked.problems.map((one) => notice("bad", "Mend this", describe(one)));
      return fill(verdict, problems, h("div.row", again));
    }
    const busy = bench.runs.find((r) => r.station === checked.station && r.state !== "finished");
    const start = button("Start", () => startForm(checked, askAgain), { class: "change primary" });
    fill(
      verdict,
      h(
        "p.lead",
        `If it starts now, it ends on ${format.weekday(checked.end_utc)}, `,
        `in ${format.span(checked.elapsed_h * 3600)}.`,
      ),
      checked.warnings.map((one) => notice("warn", "Warning", describe(one))),
      checked.deviations.length &&
        notice(
          "note",
          "Not as the method",
          `${format.counted(checked.deviations.length, "deviation")}, listed below`,
        ),
      busy && notice("warn", "Not free", `Station ${busy.station} is running ${busy.run}`),
      h("div.row", !busy && bench.takes_runs && mayOperate() && start, again),
    );
  }

  function update(answer) {
    document.title = "Start a test · chamberd";
    if (!bench)
      planChooser("Plan", check).then(
        (node) => fill(chooser, node),
        (error) => fill(chooser, h("p.problem", error.message)),
      );
    bench = answer;
    showVerdict();
  }

  const heading = h("div", h("p", h("a", { href: "#/" }, "Stations")), h("h1", "Start a test"));
  const node = h("div.stack.narrow", heading, h("section.card", chooser, verdict), details);
  return { node, update };
}

function startForm({ to_start: plan, station, lot, specimens }, askAgain) {
  signedForm({
    title: "Start the test",
    subject: `Station ${station} · lot ${lot}`,
    verb: "Start",
    anonymous: true,
    body: h(
      "p",
      `The rig begins at once. Check that ${format.counted(specimens, "specimen")} are loaded, `,
      "that the door is shut, and that nobody is working on the rig.",
    ),
    async send() {
      const { run } = await post("api/runs", plan);
      toast(`Started ${run}.`);
      await askAgain();
      location.hash = `#/runs/${encodeURIComponent(run)}`;
    },
  });
}

const listed = (headings, rows) => h("div.scroll.wrapping", table(headings, rows));
const listCard = (title, headings, rows) =>
  rows.length > 0 && card("listed", title, null, listed(headings, rows));

const outlook = (checked) => [
  card(
    "outlook",
    checked.plan,
    simulatedPill(checked),
    facts([
      checked.method && ["Method", checked.method],
      ["Station", checked.station],
      ["Lot", `${checked.lot}, ${format.counted(checked.specimens, "specimen")}`],
      ["Exposure", format.exposure(checked.exposure, checked.basis)],
    ]),
    listed(
      ["Check", "Limit", "Specimens", "Made"],
      checked.checks.map((one) => [one.name, one.rule, String(one.specimens), one.made]),
    ),
  ),
  checked.groups.length > 1 &&
    listCard(
      "Groups",
      ["Group", "Role", "Specimens", "Bias", "Its own limits"],
      checked.groups.map(({ name, role, specimens, bias, checks }) => [
        name,
        role,
        String(specimens),
        bias ?? "none",
        Object.entries(checks).map(([check, rule]) => h("p", `${check}: ${rule}`)),
      ]),
    ),
  listCard(
    "Deviations from the method",
    ["Of", "What", "Reason"],
    checked.deviations.map((one) => [one.key, `${one.plan}, instead of ${one.method}`, one.reason]),
  ),
  listCard("Not confirmed by the lab", ["Of", "Figure"], Object.entries(checked.unconfirmed)),
  listCard(
    "Schedule, if nothing interrupts it",
    ["Begins", "Step", "What"],
    checked.schedule.map((one) => [
      format.weekday(one.start_utc),
      one.step + (one.checkpoint == null ? "" : ` (checkpoint ${one.checkpoint})`),
      one.what,
    ]),
  ),
];
