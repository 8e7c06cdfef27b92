// Teach: a card for each word, where takes are recorded, played and removed.

import { call, upload } from "./api.js";
import { acceptFiles, attempt, byId, counted, fromTemplate } from "./dom.js";
import { MicrophoneButton } from "./microphone.js";
import { showInOrder, showTakes } from "./takes.js";

const UNKNOWN = "_unknown_";
const ENOUGH_TAKES = 5;

const problem = byId("teach-problem");
const cards = new Map();
let refreshes = 0;

export function setUpTeaching() {
  byId("add-word").addEventListener("submit", (event) => {
    event.preventDefault();
    attempt(problem, addWord);
  });
  attempt(problem, refresh);
}

async function addWord() {
  const input = byId("new-word");
  const word = await call("POST", "words", { word: input.value });
  input.value = "";
  await refresh();
  cards.get(word)?.microphone.button.focus();
}

async function refresh() {
  const number = ++refreshes;
  const corpus = await call("GET", "corpus");
  if (number !== refreshes) return; // A newer one is on its way.
  byId("folder").textContent = corpus.folder;

  const words = corpus.words.sort((a, b) => a.ignored - b.ignored);
  for (const [word, card] of cards) {
    if (words.some((other) => other.word === word)) continue;
    card.microphone.stop();
    cards.delete(word);
  }
  for (const { word, ignored, takes } of words) {
    if (!cards.has(word)) cards.set(word, new Card(word, ignored));
    cards.get(word).show(takes);
  }
  showInOrder(byId("words"), words.map(({ word }) => cards.get(word).root));

  byId("removed").hidden = corpus.removed.length === 0;
  byId("removed-count").textContent = counted(corpus.removed.length, "removed take");
  showTakes(byId("removed-takes"), corpus.removed, { removed: true, nameOf, act: restore });
}

function nameOf(word) {
  return word === UNKNOWN ? "Things to ignore" : word;
}

function restore({ id, word }) {
  return attempt(problem, async () => {
    await call("POST", "takes/restore", { id });
    await refresh();
    (byId("removed").hidden ? cards.get(word).microphone.button : byId("removed-count")).focus();
  });
}

class Card {
  constructor(word, ignored) {
    Object.assign(this, { word, ignored, root: fromTemplate("word-card"), count: 0 });
    this.problem = this.#part(".problem");
    this.root.classList.toggle("ignored", ignored);
    this.root.ariaLabel = this.#part(".name").textContent = nameOf(word);
    this.microphone = new MicrophoneButton({
      button: this.#part(".record"),
      meter: this.#part("meter"),
      problem: this.problem,
      path: "record",
      parameters: { word },
      onReply: (reply) => this.#attempted(reply),
      onChange: () => this.#advise(),
    });
    acceptFiles(this.root, this.#part(".add-files"), (files) => this.#addFiles(files));
    this.#part(".remove-word").hidden = word === UNKNOWN;
    this.#part(".remove-word").addEventListener("click", () => this.#removeWord());
  }

  show(takes) {
    this.count = takes.length;
    this.#part(".count").textContent = counted(takes.length, "take");
    const act = (take) => this.#removeTake(take);
    showTakes(this.#part(".takes"), takes, { removed: false, nameOf, act });
    this.#advise();
  }

  #part(selector) {
    return this.root.querySelector(selector);
  }

  #advise() {
    const isOn = this.microphone.isOn;
    const missing = ENOUGH_TAKES - this.count;
    let advice = "";
    if (this.ignored) {
      advice = isOn ? "Go ahead, with a pause after each."
        : "Optional: other words and sounds that must not set it off.";
    } else if (isOn) {
      advice = missing > 0 ? `Say it, pause, and say it again. ${missing} to go.`
        : "That is enough to train on. More takes, and more voices, make it surer.";
    }
    this.#part("meter").hidden = !isOn;
    this.#part(".advice").textContent = advice;
  }

  #attempted(reply) {
    if (reply.status === "saved") attempt(this.problem, refresh);
    else this.problem.textContent = reply.message;
  }

  async #addFiles(files) {
    const troubles = [];
    for (const file of files) {
      try {
        const { clipped } = await upload("takes", { word: this.word }, file);
        if (clipped) troubles.push(`${file.name}: left out ${counted(clipped, "clipped take")}.`);
      } catch (error) {
        troubles.push(`${error.message}.`);
      }
    }
    await attempt(this.problem, refresh);
    this.problem.append(...troubles.map((trouble) => `${trouble} `));
  }

  #removeTake({ id }) {
    return attempt(this.problem, async () => {
      await call("DELETE", "takes", { id });
      await refresh();
      this.microphone.button.focus();
    });
  }

  #removeWord() {
    this.microphone.stop();
    return attempt(this.problem, async () => {
      await call("DELETE", "words", { word: this.word });
      await refresh();
      byId("new-word").focus();
    });
  }
}
