// The map of the lot. Picking a specimen on it shows that specimen's history.

import { card, fill, h } from "./dom.js";
import { historyPanel } from "./history.js";
import { latestReply } from "./replies.js";

// The sign and the word for each standing, so that nobody has to rely on colour.
const STANDINGS = {
  good: ["✓", "good"],
  failed: ["✕", "failed"],
  suspect: ["?", "suspect"],
  doubtful: ["!", "unconfirmed"],
  intermittent: ["≈", "intermittent"],
  withdrawn: ["–", "withdrawn"],
  excluded: ["⊘", "excluded"],
  pulled: ["↑", "pulled"],
  waiting: ["…", "yet to join"],
  untested: ["·", "not read yet"],
};

const lookOf = (one) =>
  one.standing === "good" && one.intermittent ? "intermittent" : one.standing;

export function specimenPanels(run) {
  let specimens = [];
  const [map, counts] = [h("div.map"), h("ul.legend")];
  const history = historyPanel(run);
  const current = () =>
    run.picked ?? (specimens.find((one) => one.failure) ?? specimens[0]).specimen;
  const ask = latestReply((reply) => {
    specimens = reply;
    showMap();
  });

  async function load() {
    await ask(run.get("specimens"));
    await history.load(current());
  }

  function picked() {
    if (specimens.length) showMap();
    history.load(run.picked).catch(run.failed);
    history.node.scrollIntoView({ block: "nearest", behavior: "smooth" });
  }

  function showMap() {
    const labels = shortened(specimens.map((one) => one.specimen));
    const chosen = current();
    const groups = [...new Set(specimens.map((one) => one.group))];
    map.style.setProperty(
      "--letters",
      Math.min(12, Math.max(...labels.map((label) => label.length))),
    );
    const cells = specimens.map((one, place) => {
      const [sign, word] = STANDINGS[lookOf(one)];
      const label = `${one.specimen}: ${word}`;
      const attributes = {
        type: "button",
        title: label,
        "aria-label": label,
        "aria-pressed": String(one.specimen === chosen),
      };
      return h(
        `button.cell.${lookOf(one)}`,
        { ...attributes, "data-key": one.specimen, onclick: () => run.pick(one.specimen) },
        h("b", sign),
        h("span", labels[place]),
      );
    });
    fill(
      map,
      groups.map((name) => [
        groups.length > 1 && h("h3", name),
        cells.filter((_, place) => specimens[place].group === name),
      ]),
    );
    fill(
      counts,
      Object.entries(STANDINGS).map(([look, [sign, word]]) => {
        const count = specimens.filter((one) => lookOf(one) === look).length;
        return count && h("li", h(`i.sign.${look}`, sign), `${count} ${word}`);
      }),
    );
  }

  return { node: card("lot", "Specimens", counts, map), history: history.node, load, picked };
}

/** Returns the ids without the prefix that they all share. */
function shortened(ids) {
  const shared = ids[0].match(/^.*\D(?=\d+$)/)?.[0] ?? "";
  return ids.every((id) => id.startsWith(shared) && id !== shared)
    ? ids.map((id) => id.slice(shared.length))
    : ids;
}
