// Streams the microphone to one of the server's WebSockets. Only one stream runs at a time.

import { address } from "./api.js";
import { ADVICE, MUTE, UNPLUGGED, openMicrophone, untilStopped } from "./capture.js";
import { checkState } from "./connection.js";
import { clearProblems } from "./dom.js";

const CUT_OFF = "The connection to the server was lost, so the microphone has stopped.";

let running = null;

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
      if (!session.signal.aborted) this.#fail(error.message);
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

  async #stream(signal) {
    await openMicrophone(signal, {
      begin: async (rate) => {
        for (const mended of [...Object.values(ADVICE), UNPLUGGED, CUT_OFF]) clearProblems(mended);
        const socket = await this.#connect(signal, rate);
        untilStopped(signal, () => socket.readyState === WebSocket.OPEN && socket.send("end"));
        this.socket = socket;
      },
      onSamples: (samples, level) => {
        if (this.socket.readyState !== WebSocket.OPEN) return;
        this.socket.send(samples);
        this.meter.value = level;
      },
      onMute: (message) => (message ? (this.problem.textContent = message) : clearProblems(MUTE)),
      onLost: (message) => this.#fail(message),
    });
    this.button.classList.add("live");
    this.onChange(true);
  }

  #connect(signal, rate) {
    const path = address(this.path, { ...this.parameters(), rate });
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
