// Asks the monitor for one view after another, and shows each for as long as it is true.

import { History } from "./history.js";
import { drawEnvelope, drawStrip } from "./plots.js";
import { Speaker } from "./sound.js";

const SILENT_MS = 2000; // the monitor answers at least every second
const RENEWAL_MS = 250; // what the next view may take to confirm a rate, or to blank it
const RETRY_MS = 500;
const MARKED_MS = 4000;
const QUIET_DB = -60; // where the level's bar starts

const byId = (id) => document.getElementById(id);
const setup = await (await fetch("setup")).json();
const past = new History(setup.rate_hz, setup.kept_s);
const speaker = new Speaker(setup.rate_hz);

let view = null;
let paper = new URLSearchParams(location.search).get("paper") === "us" ? "us" : "eu";
// By this page's own clock, so that they hold when the monitor stops answering.
let rateExpiresMs = 0;
let viewExpiresMs = 0;
let expiryTimer, markedTimer;

// A screen reader announces every change, so text that stays the same is left alone.
function showText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

function showBar(row, percent, text = `${percent} %`) {
  row.querySelector("b").style.width = `${percent ?? 0}%`;
  row.querySelector("output").textContent = percent === null ? "--" : text;
}

function showGates(answering) {
  byId("depths").hidden = view.gates.length === 0;
  view.gates.forEach(({ number, depth, score_pct, chosen, clipping }, at) => {
    const row = document.querySelectorAll(".gate")[at];
    const note = !answering ? "" : clipping ? " · too loud" : chosen ? " · chosen" : "";
    row.hidden = false;
    row.querySelector("span").textContent = `Gate ${number}, ${depth}${note}`;
    row.classList.toggle("chosen", answering && chosen);
    row.classList.toggle("clipping", answering && clipping);
    showBar(row, answering ? score_pct : null);
  });
}

function showLevel(answering) {
  if (view.level === null) return;
  const row = byId("level");
  const peakDb = answering ? view.level.peak_db : null;
  const clipping = answering && view.level.clipping;
  row.hidden = false;
  row.querySelector("span").textContent = `Input level${clipping ? " · too loud" : ""}`;
  row.classList.toggle("clipping", clipping);
  const percent = Math.min(Math.max(100 * (1 - peakDb / QUIET_DB), 0), 100);
  showBar(row, peakDb === null ? null : percent, `${peakDb} dB`);
}

function showReadings(answering) {
  for (const row of document.querySelectorAll(".reading")) {
    const value = view.readings[row.dataset.label];
    row.hidden = value === undefined;
    row.querySelector("output").textContent = (answering ? value : null) ?? "--";
  }
}

function showWarnings() {
  if (byId("warnings").textContent === view.warnings.join("")) return;
  const paragraph = (textContent) => Object.assign(document.createElement("p"), { textContent });
  byId("warnings").replaceChildren(...view.warnings.map(paragraph));
}

function showFigures() {
  if (view === null) return;
  const nowMs = performance.now();
  const answering = nowMs < viewExpiresMs;
  const fresh = answering && nowMs < rateExpiresMs && view.bpm !== null;
  const remark = fresh || view.bpm === null ? view.remark : "No signal";
  byId("heart").classList.toggle("blank", !fresh && !(answering && view.irregular));
  byId("channel").textContent = view.channel && ` (${view.channel})`;
  byId("rate").textContent = fresh ? view.bpm : "---";
  showText(byId("remark"), answering ? remark : "No monitor");
  showText(byId("rhythm"), answering ? view.rhythm : "");
  showBar(byId("quality"), fresh ? view.quality_pct : null);
  showGates(answering);
  showLevel(answering);
  showReadings(answering);
  showWarnings();
  byId("clock").textContent = view.clock;
  byId("link").textContent = answering ? `Link ${view.link}` : "The monitor does not answer";
  byId("link").classList.toggle("bad", !answering || view.link !== "good");

  clearTimeout(expiryTimer);
  const nextMs = fresh ? Math.min(rateExpiresMs, viewExpiresMs) : viewExpiresMs;
  if (answering) expiryTimer = setTimeout(showFigures, nextMs - nowMs + 1);
}

function showPlots() {
  byId("paper").textContent = `Paper: ${setup.papers[paper].cm_per_minute} cm/min`;
  if (view === null) return;
  drawStrip(byId("strip"), setup.papers[paper], setup.kind === "ctg" ? setup.contractions_cm : 0, past);
  if (setup.kind === "doppler") drawEnvelope(byId("envelope"), view.envelope, view.envelope_hz, past);
}

async function nextView() {
  const askedMs = performance.now();
  view = await (await fetch(`view?${past.query}`)).json();
  past.add(view);
  rateExpiresMs = askedMs + 1000 * view.fresh_s + RENEWAL_MS;
  viewExpiresMs = askedMs + SILENT_MS;
}

async function setMark() {
  clearTimeout(markedTimer);
  try {
    const { mark } = await (await fetch("mark", { method: "POST" })).json();
    byId("marked").textContent = `${mark} set`;
  } catch {
    byId("marked").textContent = "No mark was set";
  }
  markedTimer = setTimeout(() => (byId("marked").textContent = ""), MARKED_MS);
}

function toggleSound() {
  if (speaker.isOn) speaker.stop();
  else speaker.start();
  byId("sound").textContent = `Sound: ${speaker.isOn ? "on" : "off"}`;
  byId("sound").ariaPressed = speaker.isOn;
  byId("volume").hidden = !speaker.isOn;
  speaker.setVolume(byId("volume").value);
}

byId("title").textContent = setup.title;
for (const id of ["envelope", "listening"]) byId(id).toggleAttribute("hidden", setup.kind !== "doppler");
byId("sound").addEventListener("click", toggleSound);
byId("volume").addEventListener("input", () => speaker.setVolume(byId("volume").value));
byId("mark").addEventListener("click", setMark);
byId("paper").addEventListener("click", () => {
  paper = paper === "eu" ? "us" : "eu";
  history.replaceState(null, "", `?paper=${paper}`);
  showPlots();
});
addEventListener("keydown", (event) => {
  if (!["m", "M", " "].includes(event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault(); // or the space bar would also press the button that has the focus
  if (!event.repeat) setMark();
});
addEventListener("resize", showPlots);
document.addEventListener("visibilitychange", showFigures); // a hidden tab's timers run late

for (;;) {
  try {
    await nextView();
  } catch {
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
  showFigures();
  showPlots();
}
