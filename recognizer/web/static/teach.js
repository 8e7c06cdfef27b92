// Teach: a card for each word, where takes are recorded, played and removed.

import { GONE, call, upload } from "./api.js";
import { checkState, watch } from "./connection.js";
import {
  acceptFiles, attempt, byId, counted, element, fromTemplate, oneAtATime, showInOrder, wordList,
} from "./dom.js";
import { MicrophoneButton } from "./microphone.js";
import { rove } from "./roving.js";
import { setSortingWords } from "./sort.js";
import { showTakes } from "./takes.js";
import { clearUndos, leaveUndo } from "./undo.js";
import { UNKNOWN, nameOf } from "./words.js";

const ENOUGH_TAKES = 5;

const [problem, notice] = [byId("teach-problem"), byId("teach-notice")];
const cards = new Map();
// For reading the corpus and for removing, so that an older reply can't overtake a newer one.
const inTurn = oneAtATime();
let alike = [];
// With this, the server knows which word a name meant, even if it has been renamed since.
let renamings = 0;

export function setUpTeaching() {
  byId("add-word").addEventListener("submit", (event) => {
    event.preventDefault();
    attempt(problem, addWord);
  });
  byId("new-word").addEventListener("input", () => (problem.textContent = notice.textContent = ""));
  rove(byId("removed-words"));
  rove(byId("removed-takes"));
  watch(["takes", "words"], () => attempt(problem, refresh));
}

/** Marks the takes that a training doubted, and these groups of words that it found too alike. */
export function showFindings(groups) {
  alike = groups;
  return attempt(problem, refresh);
}

/** After a change that this page made. */
function catchUp() {
  return Promise.all([refresh(), checkState()]);
}

async function addWord() {
  const input = byId("new-word");
  const word = await call("POST", "words", { word: input.value });
  input.value = "";
  await catchUp();
  cards.get(word)?.microphone.button.focus();
}

function refresh() {
  return inTurn(async () => showCorpus(await call("GET", "corpus")));
}

function showCorpus(corpus) {
  byId("folder").textContent = corpus.folder;
  renamings = corpus.renamings;
  clearUndos(corpus);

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

  setSortingWords(words.filter(({ ignored }) => !ignored).map(({ word }) => word));
  showRemoved(corpus);
}

function showRemoved({ removed, removed_words: words }) {
  const counts = [[words.length, "word"], [removed.length, "take"]].filter(([count]) => count);
  byId("removed").hidden = counts.length === 0;
  byId("removed-count").textContent = `Removed: ${counts.map((pair) => counted(...pair)).join(" and ")}`;
  const list = byId("removed-words");
  const present = new Map([...list.children].map((item) => [item.dataset.id, item]));
  showInOrder(list, words.map((word) => present.get(word.id) ?? removedWord(word)));
  showTakes(byId("removed-takes"), removed, { removed: true, act: restore });
}

function removedWord({ id, word, takes }) {
  const button = element("button", "Bring back ", element("b", element("bdi", word)), ` and ${counted(takes, "take")}`);
  button.addEventListener("click", () => bringBack("words/restore", id, word));
  const item = element("li", button);
  item.dataset.id = id;
  return item;
}

/** `word` is the name that it had when it was removed. */
function bringBack(path, id, word) {
  return attempt(problem, async () => {
    const name = await call("POST", path, { id });
    await catchUp();
    notice.textContent = name === word ? "" : `“${word}” is back as “${name}”, since another word has its name.`;
    cards.get(name)?.microphone.button.focus({ preventScroll: name === word });
  });
}

function restore({ id }) {
  return attempt(problem, async () => {
    const word = await call("POST", "takes/restore", { id });
    await catchUp();
    (byId("removed").hidden ? cards.get(word)?.microphone.button : byId("removed-count"))?.focus();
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
      parameters: () => ({ word }),
      onReply: (reply) => this.#attempted(reply),
      onChange: () => this.#advise(),
    });
    acceptFiles(this.root, this.#part(".add-files"), (files) => this.#addFiles(files));
    this.#part(".remove-word").hidden = word === UNKNOWN;
    this.#part(".remove-word").addEventListener("click", () => this.#removeWord());
    this.#setUpRenaming();
    this.#part(".tools").ariaLabel = `Tools of ${nameOf(word)}`;
    rove(this.#part(".tools"));
    rove(this.#part(".takes"));
  }

  show(takes) {
    // What went wrong with a take is no news once the takes have changed.
    if (takes.length !== this.count) this.problem.textContent = "";
    this.count = takes.length;
    this.#part(".count").textContent = counted(takes.length, "take");
    const act = (take, item) => this.#removeTake(take, item);
    showTakes(this.#part(".takes"), takes, { removed: false, act });
    const competitors = alike.filter((group) => group.includes(this.word)).flat();
    const others = wordList(competitors.filter((word) => word !== this.word));
    const warning = ["It sounds too like ", element("b", ...others), ". Record more takes of both, or choose another word."];
    this.#part(".alike").replaceChildren(...(others.length ? warning : []));
    this.#advise();
  }

  #setUpRenaming() {
    const [button, form] = [this.#part(".rename"), this.#part(".renaming")];
    const input = form.querySelector("input");
    const setOpen = (isOpen) => {
      form.hidden = !isOpen;
      this.problem.textContent = "";
      button.ariaExpanded = String(isOpen);
      input.value = this.word;
      (isOpen ? input : button).focus();
      if (isOpen) input.select();
    };
    button.hidden = this.ignored;
    button.addEventListener("click", () => setOpen(form.hidden));
    input.addEventListener("input", () => (this.problem.textContent = ""));
    input.addEventListener("keydown", ({ key }) => key === "Escape" && setOpen(false));
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.microphone.stop();
      attempt(this.problem, async () => {
        const word = await call("PUT", "words", { word: this.word, to: input.value });
        setOpen(false);
        await catchUp();
        cards.get(word)?.microphone.button.focus();
      });
    });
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
    if (reply.status === "saved") attempt(this.problem, catchUp);
    else this.problem.textContent = reply.message;
  }

  async #addFiles(files) {
    notice.textContent = "";
    const troubles = [];
    const parameters = { word: this.word, as_of: renamings };
    for (const [place, file] of files.entries()) {
      try {
        const { clipped, duplicates } = await upload("takes", parameters, file);
        if (clipped) troubles.push(`${file.name}: left out ${counted(clipped, "clipped take")}.`);
        if (duplicates) troubles.push(`${file.name}: this word has that recording already.`);
      } catch (error) {
        if (error.cause === GONE) {
          troubles.push(`“${this.word}” was removed with ${counted(files.length - place, "file")} still to add, from ${file.name} on.`);
          break;
        }
        troubles.push(`${error.message}.`);
      }
    }
    await attempt(this.problem, catchUp);
    (this.root.isConnected ? this.problem : notice).append(...troubles.map((trouble) => `${trouble} `));
  }

  #removeTake({ id }, item) {
    return this.#remove(item, async () => {
      const removedId = await call("DELETE", "takes", { id });
      const { width, height } = item.getBoundingClientRect();
      leaveUndo(item, {
        label: `${id.split("/").at(-1)} of ${nameOf(this.word)}`,
        size: { width: `${width}px`, height: `${height}px` },
        undo: () => bringBack("takes/restore", removedId, this.word),
        canUndo: ({ removed }) => removed.some((take) => take.id === removedId),
      });
    });
  }

  #removeWord() {
    const { word, root } = this;
    this.microphone.stop();
    notice.textContent = "";
    return this.#remove(root, async () => {
      const { id, takes } = await call("DELETE", "words", { word });
      const toolsEnd = this.#part(".tools").getBoundingClientRect().bottom;
      leaveUndo(root, {
        label: word,
        note: ["Removed ", element("b", element("bdi", word)), ` and ${counted(takes, "take")}`],
        size: { minHeight: `${toolsEnd - root.getBoundingClientRect().top}px` },
        undo: () => bringBack("words/restore", id, word),
        canUndo: ({ removed_words: words }) => words.some((removed) => removed.id === id),
      });
      cards.delete(word);
    });
  }

  /** `item` has left the page if this is asked twice. */
  #remove(item, removing) {
    return attempt(this.problem, async () => {
      await inTurn(() => item.isConnected && removing());
      await catchUp();
    });
  }
}
