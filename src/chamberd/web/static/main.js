// Keeps in touch with the daemon, and shows the page that the address names.

import { get } from "./api.js";
import { fill, h, pill } from "./dom.js";
import * as format from "./format.js";
import { signIn } from "./forms.js";
import { runPage } from "./run.js";
import { stationsPage } from "./stations.js";

const EVERY_MS = 1500;
const SILENCE_MS = 8000;
const [main, contact, stale] = ["page", "contact", "stale"].map((id) =>
  document.getElementById(id),
);

let bench = null;
let heardAt = null;
let page = null;
let asking = false;

function route() {
  const [, kind, id] = location.hash.split("/");
  page = kind === "runs" && id ? runPage(decodeURIComponent(id), ask) : stationsPage();
  main.replaceChildren(page.node);
  scrollTo(0, 0);
  if (bench) page.update(bench);
}

async function ask() {
  if (asking) return;
  asking = true;
  const answer = await get("api/runs", {}, SILENCE_MS).catch((error) => error);
  if (answer.status === 401) {
    main.replaceChildren();
    await signIn();
    route();
  } else if (answer instanceof Error) {
    showLost();
  } else {
    show(answer);
  }
  asking = false;
}

function show(answer) {
  const first = !bench;
  [bench, heardAt] = [answer, Date.now() / 1000];
  document.body.classList.remove("stale");
  stale.hidden = true;
  const daemon = bench.healthy ? pill("good", "Live") : pill("bad", "Polling has stalled");
  fill(contact, bench.daemon ? daemon : pill("plain", "Run files, read-only"));
  fill(document.getElementById("bench"), bench.bench);
  if (first && !location.hash && !bench.takes_runs && bench.runs.length === 1) {
    location.replace(`#/runs/${encodeURIComponent(bench.runs[0].id)}`);
  } else {
    page.update(bench);
  }
}

function showLost() {
  document.body.classList.add("stale");
  stale.hidden = false;
  fill(contact, pill("bad", "No contact"));
  const since = heardAt ? ` since ${format.instant(heardAt)}` : "";
  fill(
    stale,
    h("strong", `No answer from chamberd${since}.`),
    " This page is out of date. It will reconnect by itself.",
  );
  if (!document.title.startsWith("No contact")) document.title = `No contact · ${document.title}`;
}

const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
fill(document.getElementById("zone"), `Times are in this device's zone, ${zone}.`);
addEventListener("hashchange", route);
document.addEventListener("visibilitychange", ask);
setInterval(ask, EVERY_MS);
route();
ask();
