// Polls the server, and shows the page that the address names.

import { get } from "./api.js";
import { closeDialogs } from "./dialog.js";
import { fill, h, pill } from "./dom.js";
import * as format from "./format.js";
import { identify, personBadge, signIn } from "./person.js";
import { plantPage } from "./plant.js";
import { latestReply } from "./replies.js";
import { runPage } from "./run.js";
import { startPage } from "./start.js";
import { stationsPage } from "./stations.js";

const EVERY_MS = 1500;
const SILENCE_MS = 8000;
const [main, contact, stale, person] = ["page", "contact", "stale", "person"].map((id) =>
  document.getElementById(id),
);

let bench = null;
let heardAt = null;
let page = null;
let signingIn = false;
const askOverview = latestReply(show);

function route() {
  const [, kind, id] = location.hash.split("/");
  if (!signingIn) closeDialogs(); // A form belongs to the page that opened it.
  const home = () => (bench?.plant ? plantPage : kind === "start" ? startPage : stationsPage)(ask);
  page = kind === "runs" && id ? runPage(decodeURIComponent(id), ask) : home();
  main.replaceChildren(page.node);
  scrollTo(0, 0);
  if (bench) page.update(bench);
}

async function poll() {
  await ask();
  setTimeout(poll, EVERY_MS);
}

async function ask() {
  if (signingIn) return;
  identify().catch(() => {}); // The poll itself shows a refusal, or a server that is gone.
  try {
    await askOverview(get("api/runs", { current: true, find: page.sought?.() ?? "" }, SILENCE_MS));
  } catch (error) {
    if (error.status === 401) await askToSignIn();
    else showLost();
  }
}

async function askToSignIn() {
  if (signingIn) return;
  [signingIn, bench] = [true, null];
  main.replaceChildren();
  fill(person);
  await signIn();
  signingIn = false;
  route();
  await ask();
}

function show(answer) {
  const first = !bench;
  [bench, heardAt] = [answer, Date.now() / 1000];
  document.body.classList.remove("stale");
  stale.hidden = true;
  const daemon = bench.healthy ? pill("good", "Live") : pill("bad", "Not healthy");
  const source = bench.plant ? "Plant database, read-only" : "Run files, read-only";
  fill(contact, bench.daemon ? daemon : pill("plain", source));
  fill(document.getElementById("bench"), bench.bench);
  fill(person, personBadge());
  if (first && bench.plant) {
    route();
  } else if (first && !location.hash && !bench.takes_runs && bench.runs.length === 1) {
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
route();
poll();
