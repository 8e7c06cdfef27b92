// A row of Sort: one sound, what the model made of it, and the choices.

import { address } from "./api.js";
import { element, fromTemplate, percent } from "./dom.js";
import { playFrom } from "./player.js";
import { STEPS } from "./roving.js";
import { UNKNOWN } from "./words.js";

// No word can be mistaken for these.
export const THROW_AWAY = Symbol("throw away");
export const UNDO = Symbol("undo");

const MENU_STEPS = { ...STEPS, PageUp: -10, PageDown: 10 };
const VERDICTS = { accepted: "accepted", inside_talk: "inside talk", between_words: "between words" };

export class SoundRow {
  /** `choose` is given the row, and a word, `THROW_AWAY` or `UNDO`. */
  constructor(id, choose) {
    Object.assign(this, { id, root: fromTemplate("sound"), sound: null, words: [], isBrowsing: false });
    this.root.dataset.id = id;
    this.problem = this.#part(".problem");
    const [play, menu] = [this.#part(".play"), this.#part("select")];
    this.#part("img").src = address("heard/waveform", { id });
    play.addEventListener("click", () => playFrom(address("heard/audio", { id }), play));
    this.#part(".as-heard").addEventListener("click", () => choose(this, this.sound.word));
    this.#part(".ignore").addEventListener("click", () => choose(this, UNKNOWN));
    this.#part(".throw-away").addEventListener("click", () => choose(this, THROW_AWAY));
    menu.addEventListener("change", () => choose(this, menu.value));
    menu.addEventListener("keydown", (event) => this.#onMenuKey(event, choose));
    for (const name of ["blur", "pointerdown"]) menu.addEventListener(name, () => this.#setBrowsing(false));
    this.#part(".undo").addEventListener("click", () => {
      play.focus(); // This button is about to go.
      choose(this, UNDO);
    });
    this.root.addEventListener("click", ({ target }) => target.closest("button, select") || play.focus());
  }

  get isSorted() {
    return this.sound.state !== "unsorted";
  }

  /** `words` are those of the corpus. */
  show(sound, words) {
    Object.assign(this, { sound, words });
    const { word, confidence, verdict, time, state, kept_as: keptAs } = sound;
    const heard = `${percent(confidence)} · ${VERDICTS[verdict] ?? "refused"}`;
    this.root.classList.toggle("accepted", verdict === "accepted");
    this.root.classList.toggle("sorted", this.isSorted);
    this.#part(".heard-word").textContent = this.#part(".heard-word").title = word;
    this.#part(".verdict").textContent = heard;
    if (this.isBrowsing) this.#showFate(["Enter keeps it as ", element("bdi", this.#part("select").value)]);
    else this.#showFate(this.isSorted ? fate(keptAs) : [when(new Date(time))]);
    this.#part(".play").ariaLabel = `Play what was heard as ${word}, ${heard}`;
    this.#part(".undo").hidden = !this.isSorted;

    // A word that the corpus lacks is only in the menu, since choosing it adds that word.
    const asHeard = this.#part(".as-heard");
    asHeard.hidden = !words.includes(word);
    asHeard.firstElementChild.textContent = word;
    asHeard.title = asHeard.ariaLabel = `Keep as ${word}`;
    asHeard.ariaPressed = String(keptAs === word);
    this.#part(".ignore").ariaPressed = String(keptAs === UNKNOWN);
    this.#part(".throw-away").ariaPressed = String(state === "thrown_away");
    this.#showMenu(words.filter((other) => other !== word), asHeard.hidden);
  }

  /** A browser takes each arrow or letter in a closed menu for a choice. Here, only Enter is one. */
  #onMenuKey(event, choose) {
    const { key, target: menu } = event;
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    if (key === "Escape" || key === " ") {
      this.#setBrowsing(false);
    } else if (key === "Enter" && this.isBrowsing) {
      event.preventDefault();
      this.isBrowsing = false;
      choose(this, menu.value);
    } else if (key in MENU_STEPS || [...key].length === 1) {
      event.preventDefault();
      menu.selectedIndex = optionFor(key, menu);
      this.#setBrowsing(menu.selectedIndex > 0);
    }
  }

  #setBrowsing(isBrowsing) {
    if (!isBrowsing && !this.isBrowsing) return;
    this.isBrowsing = isBrowsing;
    this.show(this.sound, this.words);
  }

  #showFate(parts) {
    const [place, wanted] = [this.#part(".fate"), element("span", ...parts)];
    // Or a screen reader would say it again.
    if (place.textContent !== wanted.textContent) place.replaceChildren(wanted);
  }

  #showMenu(others, isNewWord) {
    const { word, kept_as: keptAs } = this.sound;
    const menu = this.#part("select");
    const contents = JSON.stringify([others, isNewWord, word]);
    if (menu.dataset.contents !== contents) { // So that an open menu stays open.
      menu.dataset.contents = contents;
      this.isBrowsing = false;
      const title = new Option(isNewWord ? "Keep as…" : "Other…", "");
      title.disabled = true;
      menu.replaceChildren(title, ...others.map((other) => new Option(other, other)));
      if (isNewWord && word) menu.append(new Option(`${word} (a new word)`, word));
    }
    menu.hidden = menu.length === 1;
    const chosen = others.includes(keptAs) ? keptAs : "";
    if (!this.isBrowsing && (menu.value !== chosen || menu.selectedIndex < 0)) menu.value = chosen;
    menu.classList.toggle("chosen", chosen !== "");
  }

  #part(selector) {
    return this.root.querySelector(selector);
  }
}

/** The place that a key moves to. A letter finds the next word that starts with it. The title is at 0. */
function optionFor(key, { options, selectedIndex: place }) {
  if (key in MENU_STEPS) return Math.min(Math.max(place + MENU_STEPS[key], 1), options.length - 1);
  const found = [...options].filter(({ value }) => value.toLowerCase().startsWith(key.toLowerCase()));
  return (found.find(({ index }) => index > place) ?? found[0])?.index ?? place;
}

function fate(keptAs) {
  if (keptAs === null) return ["Thrown away"];
  return keptAs === UNKNOWN ? ["Kept to ignore"] : ["Kept as ", element("bdi", keptAs)];
}

function when(time) {
  const isToday = time.toDateString() === new Date().toDateString();
  return time.toLocaleString([], isToday ? { timeStyle: "medium" } : { dateStyle: "medium", timeStyle: "short" });
}
