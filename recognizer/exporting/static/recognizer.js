// Hears the exported model's words in the browser. recognizer.d.ts describes each name.

import { openMicrophone } from "./capture.js";

const NO_WORKER = "The recognizer can't start. Serve its whole folder over HTTP, and open it there.";
const NO_AUDIO = "That file is no recording that this browser can read.";

export async function load({ onProgress = () => {}, offline = true } = {}) {
  const recognizer = await new Recognizer(onProgress).configure({});
  if (offline) await keepForOffline().catch(() => {}); // A private window keeps nothing.
  return recognizer;
}

async function keepForOffline() {
  await navigator.serviceWorker.register(new URL("offline.js", import.meta.url));
  const { installing, active } = await navigator.serviceWorker.getRegistration(import.meta.url);
  (installing ?? active).postMessage(location.href);
}

class Recognizer extends EventTarget {
  #worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
  #waiting = new Map();
  #asked = 0;
  #session = null;

  constructor(onProgress) {
    super();
    this.#worker.onerror = () => this.#waiting.forEach(({ reject }) => reject(new Error(NO_WORKER)));
    this.#worker.onmessage = ({ data: { id, progress, value, error } }) => {
      if (progress !== undefined) return onProgress(progress);
      const { resolve, reject } = this.#waiting.get(id);
      this.#waiting.delete(id);
      if (error === undefined) resolve(value);
      else reject(new Error(error));
    };
  }

  get isListening() {
    return this.#session !== null;
  }

  async configure({ only, threshold }) {
    return Object.assign(this, await this.#ask("choose", { only, threshold }));
  }

  async start() {
    if (this.isListening) return;
    const { signal } = (this.#session = new AbortController());
    try {
      await openMicrophone(signal, {
        begin: (rate) => this.#ask("begin", { rate }),
        onSamples: (samples, level) => {
          this.#tell("level", level);
          this.#hear(this.#ask("feed", {}, samples));
        },
        onMute: (message) => message && this.#tell("problem", message),
        onLost: (message) => this.#fail(message),
      });
    } catch (error) {
      if (signal.aborted) return;
      await this.stop();
      throw error;
    }
  }

  async stop() {
    if (!this.isListening) return;
    this.#session.abort();
    this.#session = null;
    await this.#hear(this.#ask("end"));
    this.#tell("stop");
  }

  async recognize(file) {
    const decoder = new OfflineAudioContext(1, 1, this.sampleRate);
    const sound = await decoder.decodeAudioData(await new Response(file).arrayBuffer()).catch(() => {
      throw new Error(NO_AUDIO);
    });
    const { length, numberOfChannels: channels, sampleRate: rate } = sound;
    const samples = new Float32Array(channels * length);
    for (let number = 0; number < channels; number++) {
      samples.set(sound.getChannelData(number), number * length);
    }
    return { ...(await this.#ask("recognize", { channels, rate }, samples)), file: file.name ?? null };
  }

  #ask(method, options = {}, samples = undefined) {
    const id = ++this.#asked;
    this.#worker.postMessage({ id, method, options, samples });
    return new Promise((resolve, reject) => this.#waiting.set(id, { resolve, reject }));
  }

  async #hear(results) {
    try {
      for (const result of await results) this.#tell("result", result);
    } catch (error) {
      this.#fail(error.message);
    }
  }

  #fail(message) {
    this.stop();
    this.#tell("problem", message);
  }

  #tell(type, detail) {
    this.dispatchEvent(new CustomEvent(type, { detail }));
  }
}
