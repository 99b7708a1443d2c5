// What the paper shows. Each view brings only what is new, and the page keeps as much as the monitor.

export class History {
  timeS = -1;
  intervalsS = [];
  irregularS = [];
  traces = {}; // by label: samples up to timeS, with null where there is no signal

  constructor(rateHz, keptS) {
    this.rateHz = rateHz;
    this.keptS = keptS;
  }

  get query() {
    const latest = (spansS) => spansS.at(-1)?.[0] ?? -1;
    return `time_s=${this.timeS}&beat_s=${latest(this.intervalsS)}&irregular_s=${latest(this.irregularS)}`;
  }

  add(view) {
    const isKept = ([start]) => start > view.time_s - this.keptS;
    this.timeS = view.time_s;
    this.intervalsS = this.intervalsS.concat(view.intervals_s).filter(isKept);
    this.irregularS = this.irregularS.concat(view.irregular_s).filter(isKept);
    for (const [label, samples] of Object.entries(view.traces)) {
      this.traces[label] = (this.traces[label] ?? []).concat(samples).slice(-this.keptS * this.rateHz);
    }
    this.marks = view.marks;
    this.tachyarrhythmiasS = view.tachyarrhythmias_s;
  }
}
