// A bar for each word, with a line at the threshold.

import { byId, element, fromTemplate, percent } from "./dom.js";

const MOST_BARS = 12;
// A word's pale bar halves for each this much that its score is behind the best word's, a frame.
// Words that get mixed up are within about 3 of each other, and most others are over 10 apart.
const HALVING_MARGIN = 3;

const list = byId("vocabulary");

/** The best word's bar is the confidence. The others are pale, and show how near they came to it. */
export function showBars(words, result = null) {
  const nearest = result?.status === "no_speech" ? [] : result?.alternatives ?? [];
  const heights = new Map(nearest.map(({ word, margin }, place) =>
    [word, place === 0 ? result.confidence : 2 ** (-margin / HALVING_MARGIN)]));
  // A model of sentences gives whole sentences, which are not among its words.
  const isSentence = nearest.some(({ word }) => !words.includes(word));
  const isMany = words.length > MOST_BARS && nearest.length > 0;
  const shown = (isMany || isSentence ? nearest.map(({ word }) => word) : words).slice(0, MOST_BARS);
  list.replaceChildren(...shown.map((word) => bar(word, heights.get(word) ?? 0, nearest[0], result)));
  if (words.length > shown.length && !isSentence) {
    list.append(element("li", `and ${words.length - shown.length} more`));
  }
}

export function showThreshold(threshold) {
  list.style.setProperty("--threshold", threshold);
}

function bar(word, height, best, result) {
  const row = fromTemplate("bar");
  row.querySelector("bdi").textContent = word;
  row.style.setProperty("--height", height);
  row.classList.toggle("heard", word === result?.word);
  row.classList.toggle("best", word === best?.word);
  row.classList.toggle("competitor", Boolean(best) && word !== best.word);
  if (word === best?.word) row.querySelector("small").textContent = percent(height);
  return row;
}
