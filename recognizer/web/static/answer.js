// The box under Try that shows a result, and why it came out so.

import { byId, counted, element, percent, wordList } from "./dom.js";

const RUNNERS_UP = 2;
// A sound that is more likely its word than not is never called unlike it.
const LIKELY = 0.5;
// From the warning that a file of talk gets.
const SEVERAL_WORDS = "several words";

const box = byId("answer");

export function showMessage(text) {
  fill("…", [text], []);
  box.classList.remove("ok");
}

/** `mayTurnOnAnywhere` is false if that is on, or if the model can't listen so. */
export function showResult(result, fileName, { mayTurnOnAnywhere, usualThreshold }) {
  const more = [fileName, ...(result.warnings ?? [])].filter(Boolean).map((text) => ` · ${text}`);
  const isTalk = result.status === "unknown" && more.some((text) => text.includes(SEVERAL_WORDS));
  if (isTalk && mayTurnOnAnywhere) more.push(". To find a word among them, turn on Anywhere");
  const verdict = result.word ?? result.status.replace("_", " ");
  fill(verdict, [...why(result, mayTurnOnAnywhere, usualThreshold), ...more], beneath(result));
  box.classList.toggle("ok", result.status === "ok");
}

/** Scraps of talk are only counted, so that the result stays. */
export function showScraps(count) {
  box.classList.toggle("earlier", count > 0);
  byId("answer-scraps").textContent = count ? `Refused since then: ${counted(count, "scrap")} unlike any word` : "";
}

function fill(word, detail, rest) {
  byId("answer-word").textContent = word;
  byId("answer-detail").replaceChildren(...detail);
  byId("answer-competitors").replaceChildren(...rest);
}

function why({ status, reason, confidence, alternatives }, mayTurnOnAnywhere, usualThreshold) {
  if (status === "no_speech") return ["Nothing here sounds like a word"];
  if (status === "ok") return [`${percent(confidence)} sure`];
  const [best, second] = alternatives.map(({ word }) => element("b", element("bdi", word)));
  if (!best) return ["It was too unlike any word"];
  const belowThreshold = [percent(confidence), " sure of ", best, ", which is below the threshold"];
  if (confidence >= usualThreshold) return belowThreshold;
  if (reason === "inside_talk") {
    const advice = mayTurnOnAnywhere ? "Pause around it, or turn on Anywhere" : "Pause around it";
    return ["It sounded like ", best, `, but inside talk. ${advice}`];
  }
  if (reason === "between_words" && second) return ["It fell between two words, ", best, " and ", second];
  if (confidence >= LIKELY) return belowThreshold;
  return ["It was too unlike any word: only ", percent(confidence), " sure of ", best];
}

/** What an accepted sentence asks for, or the runners-up to an accepted word. */
function beneath({ status, alternatives, intent, slots }) {
  if (status !== "ok") return [];
  if (intent) {
    const values = Object.entries(slots).map(([name, value]) => `${name}: ${JSON.stringify(value)}`);
    return wordList([intent, ...values]);
  }
  const next = alternatives.slice(1, 1 + RUNNERS_UP).map(({ word }) => word);
  return next.length ? ["next: ", ...wordList(next)] : [];
}
