// What is removed leaves an Undo in its place, so that nothing slides under the pointer.

import { element } from "./dom.js";

// For each place that is held, a test of whether the corpus can still bring its thing back.
const places = new Map();

/**
 * Puts an Undo in place of `item`, and at its start, which is away from the button that removed it.
 * `size` has the CSS that holds the place. `undo` brings it back, and `canUndo` is given the corpus.
 */
export function leaveUndo(item, { label, note = [], size, undo, canUndo }) {
  const button = element("button", "Undo");
  button.className = "undo";
  button.title = button.ariaLabel = `Undo removing ${label}`;
  button.addEventListener("click", undo);
  const place = element(item.localName, button, element("span", ...note));
  place.className = "gone";
  Object.assign(place.style, size);
  item.replaceWith(place);
  places.set(place, canUndo);
  button.focus({ preventScroll: true });
}

/** Clears those that have been undone. With no `corpus`, it clears them all. */
export function clearUndos(corpus = null) {
  for (const [place, canUndo] of places) {
    if (corpus && place.isConnected && canUndo(corpus)) continue;
    place.remove();
    places.delete(place);
  }
}
