// Sort: one list of what Try has heard and of what `listen --save` has kept.

import { call } from "./api.js";
import { checkState, watch } from "./connection.js";
import { attempt, byId, counted, element, oneAtATime, showInOrder } from "./dom.js";
import { focusOn, isPlainKey, rove } from "./roving.js";
import { SoundRow, THROW_AWAY, UNDO } from "./sound-row.js";
import { UNKNOWN } from "./words.js";

const PAGE_ROWS = 8;
const NUMBERED_WORDS = 9;
// A finger gives no sign of where it is, so after a touch the rows hold still for this long.
const TOUCH_MS = 4000;

const [list, problem] = [byId("sounds"), byId("sort-problem")];
const [showSorted, showScraps] = [byId("show-sorted"), byId("show-scraps")];
const rows = new Map();
// Sounds that are listed whatever the filters say: those shown under Try, and those just sorted.
const pinned = new Set();
const inTurn = oneAtATime();
let sounds = [];
let words = [];
let limit = PAGE_ROWS;
let isAiming = false;
let touchTimer = null;
let lastSorted = null;

export function setUpSorting() {
  rove(list);
  watch(["heard", "takes", "words"], () => attempt(problem, refresh));
  for (const filter of [showSorted, showScraps]) filter.addEventListener("change", show);
  byId("more-sounds").addEventListener("click", () => {
    const last = list.lastElementChild;
    limit += PAGE_ROWS;
    show();
    focusOn(last.nextElementSibling);
  });
  list.addEventListener("keydown", onKey);
  list.addEventListener("pointerenter", () => {
    clearTimeout(touchTimer);
    isAiming = true;
  });
  list.addEventListener("pointerleave", ({ pointerType }) => {
    touchTimer = setTimeout(() => {
      isAiming = false;
      show();
    }, pointerType === "mouse" ? 0 : TOUCH_MS);
  });
}

/** Lists a sound that Try has just heard. A scrap is listed only if it `isShown` there. */
export function noteHeard(id, isShown) {
  if (id && isShown) pinned.add(id);
  return attempt(problem, refresh);
}

/** Those of the corpus, apart from things to ignore. */
export function setSortingWords(names) {
  words = names;
  const keys = [...words.slice(0, NUMBERED_WORDS).map((word, place) => [place + 1, word]),
    ["K", "as it was heard"], ["I", "ignore"], ["X", "throw away"], ["U", "undo"], ["Space", "play"]];
  const legend = keys.map(([key, text]) => element("span", element("kbd", key), " ", element("bdi", text)));
  byId("sort-keys").replaceChildren(...legend);
  show();
}

/** After a training, what was sorted for it leaves the list. */
export function tidySorted() {
  for (const { id, state } of sounds) if (state !== "unsorted") pinned.delete(id);
  show();
}

function refresh() {
  return inTurn(async () => {
    sounds = await call("GET", "heard");
    show();
  });
}

function show() {
  const waiting = sounds.filter(({ state }) => state === "unsorted");
  const scraps = waiting.filter(({ scrap }) => scrap).length;
  const sorted = sounds.length - waiting.length;
  byId("sort").hidden = sounds.length === 0;
  byId("sort-count").textContent = `${waiting.length - scraps} to sort`;
  showFilter(showSorted, `Sorted: ${sorted}`);
  showFilter(showScraps, `Scraps: ${scraps}`);

  const wanted = sounds.filter(isWanted);
  const listed = heldStill(wanted);
  for (const id of rows.keys()) if (!listed.some((sound) => sound.id === id)) rows.delete(id);
  for (const sound of listed) {
    if (!rows.has(sound.id)) rows.set(sound.id, new SoundRow(sound.id, choose));
    rows.get(sound.id).show(sound, words);
  }
  showInOrder(list, listed.map(({ id }) => rows.get(id).root));
  byId("more-sounds").hidden = listed.length === wanted.length;
  byId("more-sounds").textContent = `Show more of ${counted(wanted.length, "sound")}`;
}

function showFilter(checkbox, text) {
  checkbox.nextElementSibling.textContent = text;
}

function isWanted({ id, state, scrap }) {
  if (pinned.has(id)) return true;
  return state === "unsorted" ? showScraps.checked || !scrap : showSorted.checked;
}

/** The newest come first. But while someone is aiming at a row, new ones join at the end. */
function heldStill(wanted) {
  const shownIds = [...list.children].map((item) => item.dataset.id);
  const focused = list.querySelector(":scope > :focus-within")?.dataset.id;
  const newest = wanted.filter(({ id }, place) => place < limit || id === focused);
  if (!isAiming) return newest;
  const still = shownIds.flatMap((shown) => wanted.find(({ id }) => id === shown) ?? []);
  return [...still, ...newest.filter((sound) => !still.includes(sound))];
}

/** `choice` is a word, `THROW_AWAY` or `UNDO`. */
async function choose(row, choice) {
  const { id } = row;
  pinned.add(id);
  if (choice !== UNDO) lastSorted = id;
  await attempt(row.problem, () => inTurn(() => {
    if (choice === UNDO) return call("POST", "heard/restore", { id });
    return choice === THROW_AWAY ? call("DELETE", "heard", { id }) : call("PUT", "heard", { id, word: choice });
  }));
  await attempt(problem, () => Promise.all([refresh(), checkState()]));
}

function onKey(event) {
  const row = rows.get(event.target.closest("li").dataset.id);
  if (event.repeat || !isPlainKey(event)) return;
  const key = event.key.toLowerCase();
  if (key === "u") {
    // The focus has moved on from the row that was sorted last.
    const undone = row.isSorted ? row : rows.get(lastSorted) ?? row;
    focusOn(undone.root);
    choose(undone, UNDO);
    return;
  }
  const choices = { k: row.sound.word, i: UNKNOWN, x: THROW_AWAY, delete: THROW_AWAY };
  const choice = /^[1-9]$/.test(key) ? words[key - 1] : choices[key];
  if (!choice) return;
  event.preventDefault();
  choose(row, choice);
  if (!row.root.nextElementSibling) {
    limit += PAGE_ROWS;
    show();
  }
  focusOn(row.root.nextElementSibling);
}
