// The strip of CTG paper and the envelope, drawn in pixels into their <svg> elements.

const NORMAL_BPM = [110, 160];
const NEIGHBOUR_SLACK_S = 0.125;
const LOWEST_BPM = 30; // of a scale that has been extended
const HIGHEST_BPM = 320;
const RATE_LABELS = ["MHR", "FHR2", "FHR1"]; // the last is drawn on top
const TOCO = { label: "Toco", highest: 100, fine: 25, bold: 50 };

function element(name, attributes, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  node.textContent = text;
  return node;
}

const path = (kind, parts) => element("path", { class: kind, d: parts.join("") });

function multiples(step, low, high) {
  const values = [];
  for (let value = Math.ceil(low / step) * step; value <= high; value += step) values.push(value);
  return values;
}

const remPx = () => parseFloat(getComputedStyle(document.documentElement).fontSize);

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const bpmOf = ([start, stop]) => 60 / (stop - start);

// The paper's own scale, extended by whole bold lines if a rate since `startS` lies beyond it.
function rateScale(paper, past, startS) {
  const samples = Math.ceil((past.timeS - startS) * past.rateHz);
  const rates = [
    [...past.intervalsS, ...past.irregularS].filter(([, stop]) => stop > startS).map(bpmOf),
    ...RATE_LABELS.map((label) => past.traces[label]?.slice(-samples).filter((bpm) => bpm) ?? []),
  ].flat();
  const least = rates.reduce((a, b) => Math.min(a, b), Infinity);
  const most = rates.reduce((a, b) => Math.max(a, b), 0);
  const { lowest_bpm: lowest, highest_bpm: highest, bold_bpm: bold } = paper;
  return [
    least < lowest ? LOWEST_BPM : lowest,
    most > highest ? Math.min(Math.ceil(most / bold) * bold, HIGHEST_BPM) : highest,
  ];
}

// The paper fills the height and keeps its proportions, on which the shape of a trace depends.
export function drawStrip(svg, paper, contractionsCm, past) {
  const { width, height } = svg.getBoundingClientRect();
  const rem = remPx();
  const nowS = past.timeS;
  const [right, top, axis] = [width - 2.4 * rem, 0.6 * rem, 1.4 * rem];
  const roomPx = height - top - axis - (contractionsCm && top);
  if (!(roomPx > 0 && right > 0)) return;
  const pxPerCmFor = (low, high) => roomPx / ((high - low) / paper.bpm_per_cm + contractionsCm);
  const startFor = (pxPerCm) => nowS - ((right / pxPerCm) * 60) / paper.cm_per_minute;
  // A taller scale shows more time, so look as far back as the tallest would.
  const [lowest, highest] = rateScale(paper, past, startFor(pxPerCmFor(LOWEST_BPM, HIGHEST_BPM)));
  const pxPerCm = pxPerCmFor(lowest, highest);
  const startS = startFor(pxPerCm);
  const bottom = top + ((highest - lowest) / paper.bpm_per_cm) * pxPerCm;
  const x = (timeS) => ((right * (timeS - startS)) / (nowS - startS)).toFixed(1);

  // A ruled scale from `low` to `high`. A value beyond it runs along its edge.
  function panel(low, high, fine, bold, topPx, bottomPx) {
    const y = (value) => topPx + ((high - clamp(value, low, high)) / (high - low)) * (bottomPx - topPx);
    const upright = (timeS) => `M${x(timeS)} ${topPx}V${bottomPx}`;
    const ruling = (kind, step, seconds) =>
      path(kind, [
        ...multiples(step, low, high).map((line) => `M0 ${y(line)}H${right}`),
        ...multiples(seconds, startS, nowS).map(upright),
      ]);
    const labels = multiples(bold, low, high).map((value) =>
      element("text", { x: right + 0.3 * rem, y: y(value) + 0.35 * rem }, value),
    );
    return { y, upright, grid: [ruling("fine", fine, paper.fine_s), ruling("bold", bold, paper.bold_s), ...labels] };
  }

  function sampled(label, y) {
    const shown = past.traces[label].slice(-Math.ceil((nowS - startS) * past.rateHz));
    const parts = shown.map((value, at) => {
      if (value === null) return "";
      const point = `${x(nowS - (shown.length - at) / past.rateHz)} ${y(value).toFixed(1)}`;
      return at > 0 && shown[at - 1] !== null ? `L${point}` : `M${point}h0`;
    });
    return path(`trace ${label}`, parts);
  }

  const { y, upright, grid } = panel(lowest, highest, paper.fine_bpm, paper.bold_bpm, top, bottom);
  const isShown = ([, stop]) => stop > startS;
  const step = (span) => `${x(span[0])} ${y(bpmOf(span)).toFixed(1)}H${x(span[1])}`;
  const steps = past.intervalsS.filter(isShown).map((span, at, shown) => {
    const joined = at > 0 && span[0] - shown[at - 1][1] < NEIGHBOUR_SLACK_S;
    return `${joined ? "L" : "M"}${step(span)}`;
  });
  const clearsTheScale = (timeS) => !contractionsCm || x(timeS) < right - 1.6 * rem;
  const [normalLow, normalHigh] = NORMAL_BPM.map(y);
  svg.replaceChildren(
    element("rect", { class: "normal", y: normalHigh, width: right, height: normalLow - normalHigh }),
    ...grid,
    ...multiples(paper.bold_s, Math.max(startS, 0), nowS).filter(clearsTheScale).map((timeS) =>
      element("text", { x: x(timeS), y: bottom + 1.1 * rem, "text-anchor": "middle" }, elapsed(timeS)),
    ),
    ...past.tachyarrhythmiasS.filter(isShown).map(([start, stop]) => {
      const place = { x: x(start), y: top, width: x(stop) - x(start), height: bottom - top };
      return element("rect", { class: "tachyarrhythmia", ...place });
    }),
    path("marks", past.marks.map(([timeS]) => upright(timeS))),
    ...past.marks.map(([timeS, text], at) => {
      const place = { x: x(timeS) - 0.2 * rem, y: top + (1 + (at % 2)) * rem, "text-anchor": "end" };
      return element("text", { class: "mark", ...place }, text);
    }),
    path("irregular", past.irregularS.filter(isShown).map((span) => `M${step(span)}`)),
    path("trace", steps),
    ...RATE_LABELS.filter((label) => label in past.traces).map((label) => sampled(label, y)),
  );
  if (TOCO.label in past.traces) {
    const lower = panel(0, TOCO.highest, TOCO.fine, TOCO.bold, bottom + axis, height - top);
    svg.append(...lower.grid, sampled(TOCO.label, lower.y));
  }
}

function elapsed(timeS) {
  const minutes = Math.round(timeS / 60);
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60}`;
}

export function drawEnvelope(svg, levels, rateHz, past) {
  const nowS = past.timeS;
  const { width, height } = svg.getBoundingClientRect();
  const rem = remPx();
  const top = 1.2 * rem;
  const spanS = levels.length / rateHz;
  const x = (timeS) => width * (1 - (nowS - timeS) / spanS);
  if (levels.length === 0) return;
  const loudest = Math.max(1, ...levels);
  const level = levels.map((value, at) => {
    if (value === null) return "";
    const pen = at > 0 && levels[at - 1] !== null ? "L" : "M";
    const timeS = nowS - spanS + (at + 0.5) / rateHz;
    return `${pen}${x(timeS)} ${height - (value / loudest) * (height - top)}`;
  });
  const spansS = [...past.intervalsS, ...past.irregularS];
  const beatsS = new Set(spansS.filter(([, stop]) => stop > nowS - spanS).flat());
  const caption = `Envelope, last ${spanS} s. Its beats follow within 3 s.`;
  svg.replaceChildren(
    path("beats", [...beatsS].map((timeS) => `M${x(timeS)} ${top}V${height}`)),
    path("level", level),
    element("text", { class: "caption", x: 0.3 * rem, y: 0.9 * rem }, caption),
  );
}
