// Try: shows each word that the model in use hears, from the microphone or a file.

import { call, upload } from "./api.js";
import { acceptFiles, attempt, byId, element, percent } from "./dom.js";
import { MicrophoneButton } from "./microphone.js";

const RUNNERS_UP = 2;
const REMEMBERED = 6;
const SHOWN_WORDS = 40;
const INVITATION = byId("answer-detail").textContent;

const problem = byId("try-problem");
let microphone;
let latest = null;

export function setUpTrying() {
  microphone = new MicrophoneButton({
    button: byId("listen"),
    meter: byId("listen-level"),
    problem,
    path: "listen",
    onReply: show,
    onChange: (isOn) => latest || setAnswer("…", isOn ? "Listening. Say a word." : INVITATION),
  });
  acceptFiles(byId("try"), byId("choose"), recognizeFiles);
  byId("model").addEventListener("change", ({ target }) =>
    attempt(problem, async () => showModels(await call("PUT", "models/in-use", { id: target.value }))));
  refreshModels();
}

export function refreshModels() {
  return attempt(problem, async () => showModels(await call("GET", "models")));
}

export function startListening() {
  byId("try").scrollIntoView({ block: "nearest" });
  byId("listen").focus();
  microphone.start();
}

function showModels(models) {
  const options = models.map((model) => new Option(model.name, model.id, false, model.in_use));
  byId("model").replaceChildren(...options);
  const { words } = models.find((model) => model.in_use);
  const chips = words.slice(0, SHOWN_WORDS).map((word) => element("li", element("bdi", word)));
  if (words.length > SHOWN_WORDS) chips.push(element("li", `and ${words.length - SHOWN_WORDS} more`));
  byId("vocabulary").replaceChildren(...chips);

  latest = null;
  byId("history").replaceChildren();
  setAnswer("…", INVITATION);
  // An open stream keeps the model that it began with.
  if (microphone.isOn) microphone.start();
}

async function recognizeFiles(files) {
  problem.textContent = "";
  for (const file of files) {
    try {
      show({ ...(await upload("recognize", {}, file)), file: file.name });
    } catch (error) {
      problem.append(element("div", error.message));
    }
  }
}

function show(result) {
  if (latest) remember(latest);
  latest = result;
  const detail = {
    ok: `${percent(result.confidence)} sure`,
    unknown: `Only ${percent(result.confidence)} sure of the nearest word`,
    no_speech: "Nothing here sounds like a word",
  }[result.status];
  const about = [detail, result.file, ...(result.warnings ?? [])].filter(Boolean).join(" · ");
  setAnswer(verdict(result), about, rivals(result), result.word);
}

function setAnswer(text, detail, others = [], word = null) {
  byId("answer").classList.toggle("ok", word !== null);
  byId("answer-word").textContent = text;
  byId("answer-detail").textContent = detail;
  byId("answer-rivals").replaceChildren(...others);
  for (const chip of byId("vocabulary").children) {
    chip.classList.toggle("heard", chip.textContent === word);
  }
}

function remember(result) {
  const cells = [
    element("bdi", verdict(result)),
    element("span", percent(result.confidence)),
    element("span", ...rivals(result)),
  ];
  const row = element("li", ...cells);
  row.classList.toggle("ok", result.status === "ok");
  byId("history").prepend(row);
  byId("history").children[REMEMBERED]?.remove();
}

function verdict(result) {
  return result.word ?? result.status.replace("_", " ");
}

/** The runners-up to a word, or the nearest words to something unknown. */
function rivals({ status, alternatives }) {
  const first = status === "ok" ? 1 : 0;
  const words = status === "no_speech" ? [] : alternatives.slice(first, first + RUNNERS_UP);
  const lead = status === "ok" ? "next: " : "nearest: ";
  return words.flatMap(({ word }, rank) => [rank ? ", " : lead, element("bdi", word)]);
}
