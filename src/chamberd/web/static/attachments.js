// A run's photographs and documents, and the form that adds one.

import { blobUrl, download, Refused, runPath } from "./api.js";
import { field, toast } from "./dialog.js";
import { button, card, fill, h } from "./dom.js";
import * as format from "./format.js";
import { actionForm, runForm } from "./forms.js";
import { latestReply } from "./replies.js";

const LARGEST = 25 * 2 ** 20; // Bytes. The daemon has the last word.

export function attachmentsPanel(run) {
  const list = h("ul.files");
  const node = Object.assign(card("attachments", "Photographs and documents", null, list), {
    hidden: true,
  });
  const pictures = new Map(); // Number → address. An <img> cannot send the token by itself.
  const path = (number, rest = "") => runPath(run.status.id, `attachments/${number}${rest}`);
  let files = [];
  const ask = latestReply((reply) => ((files = reply), show()));

  async function load() {
    await ask(run.get("attachments"));
    for (const { number, preview } of files) {
      if (!preview || pictures.has(number)) continue;
      pictures.set(number, await blobUrl(path(number, "/preview?pixels=480")));
      show();
    }
  }

  function show() {
    node.hidden = !files.length;
    fill(list, files.map(item).reverse());
  }

  function item({ number, name, caption, specimen, check, author, time_utc: time, preview }) {
    const save = () => download(path(number), name).catch((error) => toast(error.message));
    const detach = () => actionForm(run, "detach", undefined, { number });
    return h(
      "li",
      { "data-key": `file${number}` },
      pictures.has(number)
        ? h("img", { src: pictures.get(number), alt: caption || name })
        : h("p.blank", preview ? "…" : "Document"),
      h("p", h("b", [specimen, check].filter(Boolean).join(", ") || "The run"), " ", caption),
      h("p.muted", `No. ${number} · ${name} · ${author} · ${format.moment(time)}`),
      h(
        "div.row.segments",
        button("Download", save),
        run.writable && button("Detach", detach, { class: "change" }),
      ),
    );
  }

  return { node, load };
}

export function attachForm(run, specimen = "") {
  const { specimens, checks } = run.entries;
  const choice = (name, label, none, names) =>
    field({ name, label, tag: "select", options: [["", none], ...names.map((n) => [n, n])] });
  const which = choice("specimen", "Of", "The whole run", specimens);
  which.querySelector("select").value = specimen;
  runForm(run, {
    title: "Attach a photograph or a document",
    verb: "Attach",
    body: [
      // A phone offers its camera for a field that takes images.
      field({ name: "file", label: "File", type: "file", required: true, accept: ACCEPTED }),
      field({ name: "caption", label: "Caption", maxlength: 4000 }),
      which,
      choice("check", "Inspection", "None", Object.keys(checks)),
    ],
    async compose(values) {
      const file = values.get("file");
      if (file.size > LARGEST)
        throw new Refused(413, [{ cause: `A file may hold ${LARGEST / 2 ** 20} MB at most` }]);
      const [specimen, check] = ["specimen", "check"].map((name) => values.get(name) || null);
      const about = { caption: values.get("caption"), specimen, check };
      return { do: "attach", name: file.name, content: await inBase64(file), ...about };
    },
  });
}

const ACCEPTED = "image/*,.heic,.pdf,.txt,.csv";

const inBase64 = (file) =>
  new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",").at(-1));
    reader.onerror = () => reject(new Refused(400, [{ cause: `${file.name} cannot be read` }]));
    reader.readAsDataURL(file);
  });
