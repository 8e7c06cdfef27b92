// Opens the microphone, and hands on its samples. An exported site uses this file too.

// The browser's processing is off, so that takes sound as they will to `recognizer listen`.
const RAW_AUDIO = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
const FULL_SCALE = 32768;
const MUTE_MS = 3000;

const INSECURE = "Browsers allow the microphone only on localhost or HTTPS. Open this page on the " +
  "computer that serves it, or through an SSH tunnel; or use a file.";
export const MUTE = "The microphone sends only silence. Check that it is not muted, and that your " +
  "system lets the browser use it.";
export const UNPLUGGED = "The microphone went away. Plug it in, and try again.";
export const ADVICE = {
  NotAllowedError: "The microphone is blocked. Allow it with the icon beside the address, and in " +
    "your system's privacy settings, then try again. Files work without it.",
  NotFoundError: "No microphone was found. Plug one in and try again, or use a file.",
  NotReadableError: "The microphone can't be opened. Close other programs that use it, and try again.",
};

// Safari lets an AudioContext start only inside a click. So the page has just one, which the first
// click starts, and a stream can then begin again without a click.
let context = null;

/** The resource is released once `signal` is aborted, even if that was while it opened. */
export function untilStopped(signal, release) {
  if (signal.aborted) release();
  signal.throwIfAborted();
  signal.addEventListener("abort", release);
}

/**
 * `begin` gets the rate, and is awaited. `onSamples` then gets 16-bit samples, and their peak in dB.
 * `onMute` gets a message if there is only silence, and null when that ends.
 */
export async function openMicrophone(signal, { begin, onSamples, onMute, onLost }) {
  if (!navigator.mediaDevices) throw new Error(INSECURE);
  context ??= new AudioContext();
  context.resume(); // Before anything is awaited, which would end the click.
  const media = await navigator.mediaDevices.getUserMedia({ audio: RAW_AUDIO }).catch((error) => {
    throw new Error(ADVICE[error.name] ?? error.message);
  });
  const [track] = media.getAudioTracks();
  untilStopped(signal, () => track.stop());
  track.onended = () => onLost(UNPLUGGED);
  context.resume(); // With the microphone open, Chromium needs no click, as in a kiosk.
  await context.audioWorklet.addModule(new URL("pcm-worklet.js", import.meta.url));
  await begin(context.sampleRate);

  let isMute = false;
  const mute = setTimeout(() => {
    isMute = true;
    onMute(MUTE);
  }, MUTE_MS);
  untilStopped(signal, () => clearTimeout(mute));
  const mono = { numberOfOutputs: 0, channelCount: 1, channelCountMode: "explicit" };
  const worklet = new AudioWorkletNode(context, "pcm", mono);
  worklet.port.onmessage = ({ data: samples }) => {
    if (signal.aborted) return;
    const peak = samples.reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);
    onSamples(samples, 20 * Math.log10(Math.max(peak, 1) / FULL_SCALE));
    if (peak === 0) return;
    clearTimeout(mute);
    if (isMute) onMute(null);
    isMute = false;
  };
  const source = context.createMediaStreamSource(media);
  source.connect(worklet);
  untilStopped(signal, () => {
    source.disconnect();
    worklet.port.postMessage("stop");
  });
}
