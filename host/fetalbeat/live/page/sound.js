// Plays the Doppler sound as it arrives. Nothing is fetched or played until `start`.

// Parts are queued this far ahead, so that a late one leaves no hole. After each hole it is more.
const LEAST_LEAD_S = 0.1;
const LEAD_STEP_S = 0.05;
const MOST_LEAD_S = 0.5;
const LONGEST_QUEUE_S = 0.8; // beyond this the sound lags the probe too much, and a part is dropped
const LEAST_OUTPUT_HZ = 16000; // browsers refuse a context at the board's own rate
const RETRY_MS = 500;

export class Speaker {
  #rateHz;
  #context = null;
  #volume = null;
  #gain = 1;

  constructor(rateHz) {
    this.#rateHz = rateHz;
  }

  get isOn() {
    return this.#context !== null;
  }

  // The gain is fixed, since loudness is what tells that the probe is aimed well.
  setVolume(decibels) {
    this.#gain = 10 ** (decibels / 20);
    if (this.isOn) this.#volume.gain.value = this.#gain;
  }

  start() {
    const repeats = Math.ceil(LEAST_OUTPUT_HZ / this.#rateHz);
    const context = new AudioContext({ sampleRate: repeats * this.#rateHz });
    // Parts join without a click only at the context's own rate. So samples are repeated, and
    // these filters take out the whine that this adds.
    const [first, second] = [0, 1].map(
      () => new BiquadFilterNode(context, { frequency: 0.35 * this.#rateHz, Q: -3 }),
    );
    this.#volume = new GainNode(context, { gain: this.#gain });
    first.connect(second).connect(this.#volume).connect(context.destination);
    this.#context = context;
    this.#play(context, first, repeats);
  }

  stop() {
    this.#context.close();
    this.#context = null;
  }

  async #play(context, input, repeats) {
    let nextSample = -1;
    let nextFrame = 0;
    let leadS = LEAST_LEAD_S;
    while (this.#context === context) {
      let part;
      try {
        part = await (await fetch(`sound?sample=${nextSample}`)).json();
      } catch {
        await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
        continue;
      }
      const isOld = nextSample < 0; // the first part only tells where the present is
      nextSample = part.first + part.samples.length;
      const { currentTime, sampleRate } = context;
      const queuedS = nextFrame / sampleRate - currentTime;
      if (this.#context !== context) return;
      if (isOld || !part.samples.length || queuedS > LONGEST_QUEUE_S) continue;
      if (queuedS <= 0) {
        leadS = Math.min(leadS + LEAD_STEP_S, MOST_LEAD_S);
        nextFrame = Math.round((currentTime + leadS) * sampleRate);
      }
      const buffer = new AudioBuffer({ length: part.samples.length * repeats, sampleRate });
      const frames = buffer.getChannelData(0);
      part.samples.forEach((value, at) => frames.fill(value / 32768, at * repeats, (at + 1) * repeats));
      const source = new AudioBufferSourceNode(context, { buffer });
      source.connect(input);
      source.start(nextFrame / sampleRate);
      nextFrame += buffer.length;
    }
  }
}
