// The page that comes with an export: it listens, and shows each word.

import { load } from "./recognizer.js";

const SHOWN_RESULTS = 8;
const SHOWN_WORDS = 30;
const REFUSALS = { unknown: "not one of the words", no_speech: "no speech" };

const [about, progress, listen, level, problem, heard, file] =
  ["about", "progress", "listen", "level", "problem", "heard", "file"].map((id) => document.getElementById(id));

function show({ word, status, confidence, intent, slots, wake }) {
  const [row, text, note] = ["li", "bdi", "small"].map((tag) => document.createElement(tag));
  text.textContent = word ?? REFUSALS[status];
  if (word) note.textContent = wake ? "wake word" : `${Math.round(100 * confidence)}%`;
  if (intent) row.title = `${intent} ${JSON.stringify(slots)}`;
  row.classList.toggle("refused", !word);
  row.append(text, note);
  heard.prepend(row);
  heard.children[SHOWN_RESULTS]?.remove();
}

function listed(words) {
  return words.slice(0, SHOWN_WORDS).join(", ") + (words.length > SHOWN_WORDS ? " and more" : "");
}

async function attempt(work) {
  problem.textContent = "";
  await work().catch((error) => (problem.textContent = error.message));
}

attempt(async () => {
  about.textContent = "Loading the recognizer…";
  const recognizer = await load({ onProgress: (share) => (progress.value = share) });
  const { words, wakeWords } = recognizer;
  const waking = wakeWords.length ? `First say “${listed(wakeWords)}”. ` : "";
  about.textContent = `${waking}It knows ${listed(words)}.`;
  progress.hidden = true;
  listen.disabled = file.disabled = false;

  const showState = () => {
    listen.textContent = recognizer.isListening ? "Stop" : "Listen";
    level.hidden = !recognizer.isListening;
  };
  recognizer.addEventListener("result", ({ detail }) => show(detail));
  recognizer.addEventListener("level", ({ detail }) => (level.value = detail));
  recognizer.addEventListener("problem", ({ detail }) => (problem.textContent = detail));
  recognizer.addEventListener("stop", showState);
  listen.onclick = () => attempt(() => recognizer[recognizer.isListening ? "stop" : "start"]().then(showState));
  file.onchange = () => file.files[0] && attempt(() => recognizer.recognize(file.files[0]).then(show));
});
