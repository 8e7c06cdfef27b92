// A list of takes: each shows its waveform, plays, and has one more button.

import { address } from "./api.js";
import { element, fromTemplate, showInOrder } from "./dom.js";
import { playFrom } from "./player.js";
import { nameOf } from "./words.js";

/**
 * Makes `list` show `takes`. Items that are there already stay, so that focus stays too.
 * `act` removes a take or brings it back. It is given the take and its item.
 */
export function showTakes(list, takes, { removed, act }) {
  const present = new Map([...list.children].map((item) => [item.dataset.key, item]));
  const items = takes.map((take) => present.get(keyOf(take)) ?? newItem(take, removed, act));
  items.forEach((item, place) => showDoubt(item, takes[place]));
  showInOrder(list, items);
}

function showDoubt(item, { doubt, also_under: others }) {
  let text = doubt ? `This take ${doubt}.` : "";
  if (others.length) {
    const places = others.map((word) => `“${nameOf(word)}”`).join(" and ");
    text = `The same sound is also under ${places}. Remove the one that is wrong.`;
  }
  item.classList.toggle("doubtful", Boolean(text));
  item.querySelector(".doubt").textContent = text;
}

function keyOf(take) {
  return `${take.version} ${take.id}`;
}

function newItem(take, removed, act) {
  const item = fromTemplate("take");
  const [play, other] = item.querySelectorAll("button");
  const parameters = { id: take.id, removed, version: take.version };
  const name = `${take.id.split("/").at(-1)} of ${nameOf(take.word)}`;
  item.dataset.key = keyOf(take);
  item.querySelector("img").src = address("takes/waveform", parameters);
  if (removed) item.prepend(element("bdi", nameOf(take.word)));

  play.title = play.ariaLabel = `Play ${name}`;
  play.addEventListener("click", () => playFrom(address("takes/audio", parameters), play));
  other.textContent = removed ? "Bring back" : "×";
  other.title = other.ariaLabel = `${removed ? "Bring back" : "Remove"} ${name}`;
  other.addEventListener("click", () => act(take, item));
  return item;
}
