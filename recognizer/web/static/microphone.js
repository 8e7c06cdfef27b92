// Streams the microphone to one of the server's WebSockets. Only one stream runs at a time.

import { address } from "./api.js";
import { checkState } from "./connection.js";
import { clearProblems } from "./dom.js";

// The browser's processing is off, so that takes sound as they will to `recognizer listen`.
const RAW_AUDIO = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
const FULL_SCALE = 32768;
const MUTE_MS = 3000;

const MUTE = "The microphone sends only silence. Check that it is not muted, and that your " +
  "system lets the browser use it.";
const CUT_OFF = "The connection to the server was lost, so the microphone has stopped.";
const UNPLUGGED = "The microphone went away. Plug it in, and try again.";
const INSECURE = "Browsers allow the microphone only on localhost or HTTPS. Open this page on the " +
  "computer that serves it, or through an SSH tunnel; or use a file.";
const ADVICE = {
  NotAllowedError: "The microphone is blocked. Allow it with the icon beside the address, and in " +
    "your system's privacy settings, then try again. Files work without it.",
  NotFoundError: "No microphone was found. Plug one in and try again, or use a file.",
  NotReadableError: "The microphone can't be opened. Close other programs that use it, and try again.",
};

let running = null;
// Safari lets an AudioContext start only inside a click. So the page has just one, which the first
// click starts, and a stream can then begin again without a click.
let context = null;

// Not every browser can be asked for this permission.
navigator.permissions?.query({ name: "microphone" }).then((permission) => {
  permission.onchange = () => permission.state === "denied" || clearProblems(ADVICE.NotAllowedError);
}, () => {});

export function stopMicrophone() {
  running?.stop();
}

/**
 * A button that starts and stops a stream, with its level meter and a place for problems.
 * `parameters` gives the stream's query. `onReply` gets each message.
 */
export class MicrophoneButton {
  constructor({ button, meter, problem, path, parameters, onReply, onChange }) {
    Object.assign(this, { button, meter, problem, path, parameters, onReply, onChange });
    this.label = button.textContent;
    this.session = null;
    this.socket = null;
    this.wasCutOff = false;
    button.addEventListener("click", () => (this.isOn ? this.stop() : this.start()));
  }

  get isOn() {
    return this.session !== null;
  }

  async start() {
    stopMicrophone();
    running = this;
    this.wasCutOff = false;
    const session = (this.session = new AbortController());
    this.problem.textContent = "";
    this.button.textContent = "Stop";
    try {
      await this.#stream(session.signal);
    } catch (error) {
      if (!session.signal.aborted) this.#fail(ADVICE[error.name] ?? error.message);
    }
  }

  /** Sends a message to the open stream, if there is one. */
  tell(message) {
    if (this.isOn && this.socket?.readyState === WebSocket.OPEN) {
      this.socket.send(JSON.stringify(message));
    }
  }

  stop() {
    this.wasCutOff = false;
    if (!this.isOn) return;
    this.session.abort();
    this.session = this.socket = null;
    this.button.textContent = this.label;
    this.button.classList.remove("live");
    this.meter.value = this.meter.min;
    this.onChange(false);
  }

  #fail(message) {
    this.stop();
    this.problem.textContent = message;
  }

  /** Each resource is released once `signal` is aborted, even if that was while it opened. */
  async #stream(signal) {
    const untilStopped = (release) => {
      if (signal.aborted) release();
      signal.throwIfAborted();
      signal.addEventListener("abort", release);
    };
    if (!navigator.mediaDevices) throw new Error(INSECURE);
    context ??= new AudioContext();
    context.resume(); // Before anything is awaited, which would end the click.
    const media = await navigator.mediaDevices.getUserMedia({ audio: RAW_AUDIO });
    const [track] = media.getAudioTracks();
    untilStopped(() => track.stop());
    track.onended = () => this.#fail(UNPLUGGED);
    await context.audioWorklet.addModule("/static/pcm-worklet.js");
    for (const mended of [...Object.values(ADVICE), UNPLUGGED, CUT_OFF]) clearProblems(mended);
    const socket = await this.#connect(signal);
    untilStopped(() => socket.readyState === WebSocket.OPEN && socket.send("end"));
    this.socket = socket;

    const mute = setTimeout(() => (this.problem.textContent = MUTE), MUTE_MS);
    untilStopped(() => clearTimeout(mute));
    const mono = { numberOfOutputs: 0, channelCount: 1, channelCountMode: "explicit" };
    const worklet = new AudioWorkletNode(context, "pcm", mono);
    worklet.port.onmessage = ({ data: samples }) => {
      if (signal.aborted || socket.readyState !== WebSocket.OPEN) return;
      socket.send(samples);
      const peak = samples.reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);
      this.meter.value = 20 * Math.log10(Math.max(peak, 1) / FULL_SCALE);
      if (peak > 0) clearTimeout(mute);
      if (peak > 0 && this.problem.textContent === MUTE) clearProblems(MUTE);
    };
    const source = context.createMediaStreamSource(media);
    source.connect(worklet);
    untilStopped(() => {
      source.disconnect();
      worklet.port.postMessage("stop");
    });
    this.button.classList.add("live");
    this.onChange(true);
  }

  #connect(signal) {
    const path = address(this.path, { ...this.parameters(), rate: context.sampleRate });
    const socket = new WebSocket(location.origin.replace("http", "ws") + path);
    socket.onmessage = ({ data }) => {
      const reply = JSON.parse(data);
      if (signal.aborted && this.isOn) return; // It is from before the stream began again.
      if (reply.status !== "error") this.onReply(reply);
      else if (!signal.aborted) this.#fail(reply.message);
    };
    return new Promise((resolve) => {
      socket.onopen = () => resolve(socket);
      socket.onclose = () => {
        resolve(socket);
        if (signal.aborted) return;
        this.#fail(CUT_OFF);
        this.wasCutOff = true;
        checkState();
      };
    });
  }
}
